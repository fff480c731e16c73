import gzip
import hashlib
import io
import subprocess
import sys
import zipfile
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import xlsxwriter
import xlwt
from pyarrow import parquet

from equity_core.common.errors import AuditError
from equity_core.reading import Upload, limits, read_table, sheet_names
from equity_core.reading.formats.statistical import files as statistical
from equity_core.settings.reading import ReadOptions

FRAME = pd.DataFrame(
    {
        "race": ["Black", "Métis", None, "None", "Black"],
        "age": [61, 47, 80, 33, 0],
        "lactate": [1.234, None, 0.1, -2.5, 1e-7],
        "ward_id": [3, 12, None, 3, 4],
        "zip": ["02134", "60601", "NA", "00501", "60601"],
        "seen": [date(2020, 1, 2), date(1959, 12, 31), None, date(2021, 3, 4), date(2020, 1, 2)],
    }
)


def write_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Visits")
    day = xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for row, cells in enumerate([frame.columns, *frame.itertuples(index=False)]):
        for column, cell in enumerate(cells):
            if not pd.isna(cell):
                sheet.write(row, column, cell, *[day] * isinstance(cell, date))
    book.save(path)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(sheets, corner=(0, 0)):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)
    return saved.getvalue()


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t"),
    "csv.gz": lambda frame, path: frame.to_csv(path, index=False),
    "csv.zip": lambda frame, path: frame.to_csv(path, index=False),
    "parquet": lambda frame, path: frame.set_axis([9, 3, 5, 1, 2]).to_parquet(path),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="xlsxwriter"),
    "xls": write_xls,
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
}


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    path = tmp_path / f"visits.{request.param}"
    WRITERS[request.param](FRAME, path)
    return path


def test_every_format_gives_the_same_table(saved, values):
    expected = read_table(FRAME)
    kinds = ["category", "number", "number", "category", "category", "date"]
    assert [column.kind for column in expected.columns] == kinds
    for table in (read_table(saved), read_table(Upload("no extension", saved.read_bytes()))):
        assert (table.columns, values(table)) == (expected.columns, values(expected))
        assert table.source.digest == hashlib.sha256(saved.read_bytes()).hexdigest()


@pytest.mark.parametrize("share", [0.1, 0.62, 0.93])
def test_a_truncated_file_is_refused(saved, refusal, share):
    if saved.suffix in (".csv", ".tsv"):
        content = saved.read_bytes()[:-14]
    else:
        content = saved.read_bytes()[
            : int(share * saved.stat().st_size * (0.3 if saved.suffix == ".xls" else 1))
        ]
    assert "cut short" in str(refusal(content, saved.name))


def test_levels_and_identities_count_from_first_appearance():
    table = read_table(FRAME)
    assert table.levels("age").names == ("61", "47", "80", "33", "0")
    assert table.levels("seen").names == ("2020-01-02", "1959-12-31", "2021-03-04")
    for column in table.columns:
        assert table.identities(column.name).tolist() == table.levels(column.name).codes.tolist()
    assert table.identities("ward_id").tolist() == [0, 1, -1, 0, 2]


@pytest.mark.parametrize("extension", ["dta", "sav"])
def test_value_labels_name_the_categories(tmp_path, values, monkeypatch, extension):
    monkeypatch.setattr(statistical, "CHUNK_CELLS", 4)
    path = tmp_path / f"visits.{extension}"
    frame = pd.DataFrame({"race": [1, 2, 3, 1, 2], "age": [5, 6, 7, 8, 9]})
    WRITERS[extension](frame, path, variable_value_labels={"race": {1: "White", 2: "Black"}})
    assert values(read_table(path))["race"] == ["White", "Black", "3", "White", "Black"]
    assert values(read_table(path, ReadOptions(kinds={"race": "number"})))["race"] == [1, 2, 3, 1, 2]


def test_the_first_sheet_with_a_table_is_read_unless_another_is_chosen(read, refusal, values):
    content = workbook({"Cover": [["Visits"]], "2023": [["a", "b"], [1, 2]], "Latest": [["a", "b"], [3, 4]]})
    assert sheet_names(Upload("visits.xlsx", content)) == ("Cover", "2023", "Latest")
    table = read(content)
    assert (values(table), "“Latest”" in table.source.notices[0].text) == ({"a": [1], "b": [2]}, True)
    assert values(read(content, sheet="latest")) == {"a": [3], "b": [4]}
    error = refusal(content, sheet="Lates")
    assert ("Did you mean “Latest”?" in str(error), error.setting) == (True, "sheet")


def test_a_sheets_rows_keep_their_own_numbers(read, values):
    content = workbook({"Visits": [["Report"], [], ["a", "b"], [1.234, True], ["NA", False]]}, corner=(2, 1))
    assert dict(read(content).source.reading)["Header row"] == "5"
    assert values(read(content, header_row=5, decimal=",")) == {"a": [1.234, None], "b": ["True", "False"]}


def test_a_zip_may_hold_notes_beside_its_one_table(read, refusal):
    table = "a,b\n1,2\n"
    assert read(zipped({"x/visits.csv": table, "README.txt": "Hi", "__MACOSX/._visits.csv": "x"})).rows == 1
    assert "holds 2 tables" in str(refusal(zipped({"a.csv": table, "b.csv": table})))
    assert "holds no tables" in str(refusal(zipped({"notes.md": "Hi"})))
    assert "a Word or PowerPoint document" in str(refusal(zipped({"word/document.xml": "<w/>"})))


def test_the_types_of_a_data_frame(values):
    frame = pd.DataFrame(
        {
            "single": np.array([0.1, np.inf], dtype="float32"),
            "nullable": pd.array([1, None], dtype="Int64"),
            "flag": [True, False],
            "band": pd.cut([1, 7], [0, 5, 10]),
            "group": pd.Categorical([" a", "NA"], categories=["unused", " a", "NA"]),
            "mixed": [1, "x"],
            "money": [Decimal("1.50"), None],
            "zoned": pd.to_datetime(["1970-01-02 07:00-05:00", None]),
            "moment": [datetime(1970, 1, 1, 6), date(1970, 1, 3)],
            "stay": pd.to_timedelta([36, None], "h"),
            "nested": [[1], [2]],
            7: [None, None],
        },
        index=pd.Index([2**60 + 1, 2**60 + 2], name="visit"),
    )
    table = read_table(frame)
    assert values(table) == {
        "visit": [str(2**60 + 1), str(2**60 + 2)],
        "single": [0.1, None],
        "nullable": [1, None],
        "flag": ["True", "False"],
        "band": ["(0, 5]", "(5, 10]"],
        "group": ["a", None],
        "mixed": ["1", "x"],
        "money": [1.5, None],
        "zoned": [31 / 24, None],
        "moment": [0.25, 2],
        "stay": [1.5, None],
        "nested": [None, None],
        "7": [None, None],
    }
    assert [column.name for column in table.columns if column.unusable] == ["nested"]
    assert table.source.digest == read_table(frame.copy()).source.digest != read_table(FRAME).source.digest


def test_a_folder_of_parquet_files_is_one_table(tmp_path, values):
    parts = {
        "site=North/part-10.parquet": {"age": [3.5], "race": ["c"]},
        "site=North/part-2.parquet": {"race": ["a", "b"], "age": [1, 2]},
        "site=South%20End/part-0.parquet": {"age": [None], "race": ["a"]},
    }
    for name, columns in parts.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        parquet.write_table(pa.table(columns), tmp_path / name)
    (tmp_path / "_SUCCESS").touch()
    assert values(read_table(tmp_path)) == {
        "race": ["a", "b", "c", "a"],
        "age": [1, 2, 3.5, None],
        "site": ["North", "North", "North", "South End"],
    }
    parquet.write_table(pa.table({"age": [1]}), tmp_path / "site=North" / "part-3.parquet")
    with pytest.raises(AuditError, match="only one has “race”"):
        read_table(tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv.gz", gzip.compress(b""), "is empty"),
        ("a.csv", b"\xef\xbb\xbf\r\n \r\n", "no rows"),
        ("a.csv", b",,\n,,\n", "no rows"),
        ("a.csv", b"race,age\n", "no rows"),
        ("a.csv", b"race,age\n\n,\n", "no rows"),
        ("a.csv", b"%PDF-1.7\n", "PDF"),
        ("a.csv", b'[{"race": "Secret", "age": 1}]', "JSON"),
        ("a.xls", b"<html><table>", "web page"),
        ("a.txt", b"Dear Secret\nSee you soon\n", "does not look like a table"),
        ("a.csv", bytes(range(256)) * 4, "not a table"),
        ("a.parquet", b"race,age\nSecret,1\n", "cannot be read as Parquet"),
        ("a.parquet", b"PARE\x15\x04", "encryption"),
        ("a.sav", b"\x1c" + bytes(7) + b"ENCRYPTEDSAV", "password"),
        ("a.xpt", b"**COMPRESSED** **COMPRESSED**", "CPORT"),
        ("a.sas7bcat", bytes(12) + b"\xc2\xea\x81\x63", "SAS catalog"),
        ("a.sas7bdat", bytes(12) + b"\xc2\xea\x81\x60" + bytes(99), "cannot be read as SAS"),
        ("a.csv", b"a," * 5001 + b"a\n" + b"1," * 5001 + b"1\n", "limit is 5,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_its_cause_and_no_values(refusal, name, content, said):
    message = str(refusal(content, name))
    assert (said in message, "Secret" in message) == (True, False)


@pytest.mark.parametrize(
    "option",
    [{"encoding": "klingon"}, {"delimiter": "ab"}, {"decimal": ";"}, {"header_row": 9}, {"sheet": "Visits"}],
    ids=lambda option: next(iter(option)),
)
def test_a_bad_option_is_named(refusal, option):
    assert refusal("a,b\n1,2\n", **option).setting in option


def test_what_is_not_there_is_refused(tmp_path):
    for source, said in [(tmp_path / "a.csv", "no file named"), (tmp_path, "no Parquet"), ([], "not list")]:
        with pytest.raises(AuditError, match=said):
            read_table(source)
    for frame in (pd.DataFrame(), FRAME.head(0)):
        with pytest.raises(AuditError, match="no rows"):
            read_table(frame)


def test_limits_on_size(refusal, monkeypatch):
    for limit in ("MAX_UPLOAD_MB", "MAX_UNPACKED_MB"):
        monkeypatch.setattr(limits, limit, 1)
    large = b"a,b\n" + b"1,2\n" * 300_000
    assert "upload is over" in str(refusal(large))
    understated = gzip.compress(large) + gzip.compress(b"1,2\n")
    for packed in (
        gzip.compress(large),
        understated,
        zipped({"a.csv": large}),
        zipped({"xl/workbook.xml": large}),
    ):
        assert "unpacks to more" in str(refusal(packed))


def test_an_endless_line_is_refused(refusal):
    assert "longer than the limit" in str(refusal(gzip.compress(b"a" * 30_000_000, 1)))


def test_importing_the_readers_loads_no_heavy_library():
    script = "import sys, equity_core.reading; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "pyreadstat", "python_calamine", "charset_normalizer"} & set(loaded.split())
