import shutil
from datetime import datetime, timedelta

import pandas as pd
import pyreadstat
import pytest

from equity_core.reading import read_table
from equity_core.reading.formats.statistical import files
from equity_core.settings.reading import ReadOptions

WRITERS = {"xpt": pyreadstat.write_xport, "dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav}
DAY, MOMENT = datetime(2023, 4, 19), datetime(2023, 4, 19, 14, 30, 5, 250000)
DAYS = (DAY - datetime(1960, 1, 1)).days
SECONDS = (MOMENT - datetime(1960, 1, 1)).total_seconds()
SPSS_SECONDS = (MOMENT - datetime(1582, 10, 14)).total_seconds()


@pytest.fixture
def saved(tmp_path):
    def save(extension, columns, **arguments):
        path = tmp_path / f"visits.{extension}"
        WRITERS[extension](pd.DataFrame(columns), path, **arguments)
        return path

    return save


@pytest.mark.parametrize(
    ("extension", "formats", "stored", "meant"),
    [
        (
            "xpt",
            "DATE9. MONYY7. WORDDATE18. YYMMDDC10. MMYYS7. YYQ6. NLDATE20. EURDFDE9. JULIAN7.",
            DAYS,
            DAY,
        ),
        ("xpt", "DATETIME22.3 DTDATE9. E8601DN10. B8601DZ20. NLDATM30. MDYAMPM21. TOD8.", SECONDS, MOMENT),
        ("dta", "%td %tdDD/NN/CCYY %-td %d %dM_d,_CY", DAYS, DAY),
        ("dta", "%tc %tcDDmonCCYY_HH:MM %tcHH:MM:SS", 1000 * SECONDS, MOMENT),
        ("dta", "%tC", 1000 * (SECONDS + 27), MOMENT),
        ("dta", "%tw", 63 * 52 + 2, datetime(2023, 1, 15)),
        ("dta", "%tm %tmCCYY-NN", 63 * 12 + 3, datetime(2023, 4, 1)),
        ("dta", "%tq", -1, datetime(1959, 10, 1)),
        ("dta", "%th", 63 * 2 + 1, datetime(2023, 7, 1)),
        ("dta", "%ty", 2023, datetime(2023, 1, 1)),
        ("sav", "DATE11 ADATE10 SDATE10 MOYR8 QYR8 WKYR10 DATETIME23.2", SPSS_SECONDS, MOMENT),
    ],
)
def test_a_date_is_known_by_the_family_of_its_display_format(saved, extension, formats, stored, meant):
    shown = {f"seen{index}": name for index, name in enumerate(formats.split())}
    table = read_table(saved(extension, {name: [float(stored)] for name in shown}, variable_format=shown))
    assert {column.kind for column in table.columns} == {"date"}
    days = (meant - datetime(1970, 1, 1)) / timedelta(days=1)
    assert [table.numbers(name)[0] for name in shown] == [days] * len(shown)
    assert table.source.notices == ()


@pytest.mark.parametrize(
    ("extension", "shown", "unit"),
    [("xpt", "TIME8.", 1), ("xpt", "HHMM5.", 1), ("sav", "DTIME11", 1), ("dta", "%tcHH:MM", 1000)],
)
def test_a_duration_is_a_number_of_seconds_that_does_not_wrap(saved, extension, shown, unit):
    seconds = [3600.0, 25 * 3600.0, 49 * 3600.0]
    path = saved(extension, {"los": [unit * length for length in seconds]}, variable_format={"los": shown})
    table = read_table(path)
    assert (table.column("los").kind, table.numbers("los").tolist()) == ("number", seconds)


def test_an_impossible_date_is_missing_with_a_notice(saved, values):
    columns = {"age": [1, 2, 3, 4], "seen": [3653, 99_999_999, None, -1e30]}
    table = read_table(saved("xpt", columns, variable_format={"seen": "DATE9."}))
    assert values(table)["seen"] == [0, None, None, None]
    assert [("“seen”" in notice.text, notice.rows) for notice in table.source.notices] == [(True, 2)]


def test_a_non_answer_never_becomes_its_code(saved, values):
    labels = {"pain": {0: "No pain", 10: "Worst pain", 998: "Don't know", 999: "Refused"}}
    path = saved("sav", {"pain": [0, 4, 10, 998, 999], "age": [1, 2, 3, 4, 5]}, variable_value_labels=labels)
    table = read_table(path, ReadOptions(kinds={"pain": "number"}))
    assert values(table)["pain"] == [0, 4, 10, None, None]
    assert [notice.rows for notice in table.source.notices] == [2]


@pytest.mark.parametrize("encoding", ["latin1", "latin-1", "ISO_8859_1", "L1", "windows-1252", "cp1252"])
def test_every_name_of_an_encoding_works(saved, read, encoding):
    content = saved("xpt", {"race": ["Metis"], "age": [1]}).read_bytes().replace(b"Metis", b"M\xe9tis")
    assert read(content, encoding=encoding).levels("race").names == ("Métis",)


def test_a_transport_file_is_read_a_few_columns_and_rows_at_a_time(saved, values, monkeypatch):
    monkeypatch.setattr(files, "UNCOUNTED_COLUMNS", 2)
    monkeypatch.setattr(files, "CHUNK_CELLS", 4)
    columns = {name: [None, None, start + 0.5, start + 1] for start, name in enumerate("abcd")}
    columns["e"] = [1, 2, 3, 4]
    assert values(read_table(saved("xpt", columns))) == columns


def test_a_sas_catalog_labels_the_values_or_says_why_not(shared_file, tmp_path, values):
    shared = shared_file("sas_catalog")
    table = read_table(shared / "data.sas7bdat")
    assert (values(table)["SEXA"], table.source.notices) == (["Male", "Female", "Male"], ())

    path = shutil.copy(shared / "data.sas7bdat", tmp_path)
    assert "“SEXA”, “SEXB” are not in this file" in read_table(path).source.notices[0].text
    (tmp_path / "formats.sas7bcat").write_bytes((shared / "formats.sas7bcat").read_bytes()[:300])
    table = read_table(path)
    assert "catalog that came with the table cannot be read" in table.source.notices[0].text
    assert values(table)["SEXA"] == [1, 2, 1]


def test_a_format_that_the_catalog_lacks_is_named(shared_file, saved, tmp_path, values):
    shutil.copy(shared_file("sas_catalog") / "formats.sas7bcat", tmp_path)
    shown = {"sex": "$A6.", "race": "RACEF.", "cost": "DOLLAR8.2"}
    table = read_table(saved("xpt", {"sex": ["2"], "race": [1], "cost": [2]}, variable_format=shown))
    assert values(table)["sex"] == ["Female"]
    assert "formats of “race” are not in “formats.sas7bcat”" in table.source.notices[0].text
