import io
import json
import sys
from datetime import datetime
from decimal import Decimal

import pyarrow as pa
import pytest
from pyarrow import parquet

from equity_core.common.errors import AuditError
from equity_core.reading import limits, read_table


def saved(columns, **arguments):
    content = io.BytesIO()
    parquet.write_table(pa.table(columns), content, **arguments)
    return content.getvalue()


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_delta_encoded_text(read, values, encoding):
    columns = {"race": ["Black", None, "Blackfoot"], "sex": ["F", "M", "F"]}
    assert values(read(saved(columns, use_dictionary=["sex"], column_encoding={"race": encoding}))) == columns


def test_one_byte_that_is_not_utf8_loses_no_value(read, values):
    table = read(saved({"race": [b"M\xe9tis", b"White", None, b"White"], "age": [1, 2, 3, 4]}))
    assert values(table)["race"] == [r"M\xe9tis", "White", None, "White"]


@pytest.mark.parametrize("kind", [pa.decimal32(5, 2), pa.decimal64(12, 2), pa.decimal256(50, 9)], ids=str)
def test_decimals_of_every_width_are_numbers(read, values, kind):
    table = read(saved({"dose": pa.array([Decimal("0.10"), Decimal("-2.25"), Decimal(0)], kind)}))
    assert values(table) == {"dose": [0.1, -2.25, 0]}


@pytest.mark.parametrize("kind", [pa.decimal64(18, 0), pa.decimal128(38, 10)], ids=str)
def test_long_decimal_identifiers_stay_apart(read, values, kind):
    keys = [10**17 + 1, 10**17 + 2, 7, 0]
    assert values(read(saved({"person": pa.array(map(Decimal, keys), kind)}))) == {
        "person": list(map(str, keys))
    }


def test_int96_dates_reach_the_year_9999(read):
    moments = [datetime(9999, 12, 31), datetime(2023, 4, 19)]
    table = read(saved({"until": moments}, use_deprecated_int96_timestamps=True, store_schema=False))
    assert table.levels("until").names == ("9999-12-31", "2023-04-19")


@pytest.mark.parametrize("streamed", [False, True])
def test_parts_whose_types_differ_are_one_table(tmp_path, values, monkeypatch, streamed):
    monkeypatch.setattr(limits, "STREAM_ABOVE_CELLS", 1 if streamed else 100)
    parts = [
        {"mrn": pa.array([7], pa.int8()), "dose": [1], "seen": [None], "key": [10**17 + 1]},
        {"mrn": [7], "dose": [1.125], "seen": [datetime(1970, 1, 2)], "key": [10**17 + 2]},
        {
            "mrn": ["7"],
            "dose": pa.array([0.1], pa.float32()),
            "seen": [datetime(1970, 1, 3).date()],
            "key": [3.0],
        },
    ]
    for number, columns in enumerate(parts):
        (tmp_path / f"{number}.parquet").write_bytes(saved(columns))
    table = read_table(tmp_path)
    assert values(table) == {
        "mrn": ["7"] * 3,
        "dose": [1, 1.125, 0.1],
        "seen": [None, 1, 2],
        "key": [str(10**17 + 1), str(10**17 + 2), "3"],
    }
    assert (table.identities("mrn").tolist(), table.identities("key").tolist()) == ([0, 0, 0], [0, 1, 2])


@pytest.fixture
def write_delta(tmp_path):
    from deltalake import write_deltalake

    return lambda columns, **arguments: write_deltalake(tmp_path / "visits", pa.table(columns), **arguments)


@pytest.mark.parametrize("configuration", [None, {"delta.columnMapping.mode": "name"}])
def test_a_delta_table_gives_only_its_current_rows(tmp_path, write_delta, values, configuration):
    write_delta({"age": [1, 2], "site": ["North", "South"]}, partition_by="site", configuration=configuration)
    write_delta({"age": [3, 4], "site": ["West 100%", None]}, mode="overwrite")
    found = values(read_table(tmp_path / "visits"))
    assert set(zip(found["age"], found["site"], strict=True)) == {(3, "West 100%"), (4, None)}


def test_a_column_added_to_a_delta_table_is_missing_in_earlier_rows(tmp_path, write_delta, values):
    write_delta({"age": [1]})
    write_delta({"age": [2], "dose": [0.5]}, mode="append", schema_mode="merge")
    found = values(read_table(tmp_path / "visits"))
    assert set(zip(found["age"], found["dose"], strict=True)) == {(1, None), (2, 0.5)}


def test_rows_that_a_deletion_vector_marks_are_left_out(tmp_path, write_delta, values):
    write_delta({"age": list(range(40))}, configuration={"delta.enableDeletionVectors": "true"})
    log = tmp_path / "visits" / "_delta_log" / f"{0:020}.json"
    actions = [json.loads(line) for line in log.read_text().splitlines()]
    # A portable roaring bitmap of rows 3 and 7, in Z85.
    vector = {"storageType": "i", "pathOrInlineDv": z85(BITMAP), "sizeInBytes": len(BITMAP), "cardinality": 2}
    next(action["add"] for action in actions if "add" in action)["deletionVector"] = vector
    log.write_text("\n".join(map(json.dumps, actions)))
    assert values(read_table(tmp_path / "visits")) == {"age": [age for age in range(40) if age not in (3, 7)]}


BITMAP = bytes.fromhex("d1d33964 0100000000000000 00000000 3a300000 01000000 00000100 10000000 03000700")


def z85(content):
    digits = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
    words = (int.from_bytes(content[start : start + 4]) for start in range(0, len(content), 4))
    return "".join(digits[word // 85**place % 85] for word in words for place in range(4, -1, -1))


def test_superseded_files_are_never_read_as_a_plain_folder(tmp_path, write_delta, monkeypatch):
    write_delta({"age": [1], "site": ["North"]}, partition_by="site")
    for folder in (tmp_path, tmp_path / "visits" / "site=North"):
        with pytest.raises(AuditError, match="belong to the Delta Lake table “visits”"):
            read_table(folder)
    (tmp_path / "lake" / "metadata").mkdir(parents=True)
    (tmp_path / "lake" / "metadata" / "v1.metadata.json").touch()
    with pytest.raises(AuditError, match="Iceberg"):
        read_table(tmp_path / "lake")
    (tmp_path / "visits" / "_delta_log" / f"{0:020}.json").write_text("{")
    with pytest.raises(AuditError, match="log of the Delta Lake table"):
        read_table(tmp_path / "visits")
    monkeypatch.setitem(sys.modules, "deltalake", None)
    with pytest.raises(AuditError, match=r'pip install "equity-audit\[delta\]"'):
        read_table(tmp_path / "visits")
