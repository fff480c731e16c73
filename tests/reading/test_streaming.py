import numpy as np
import pyarrow as pa
import pytest
from pyarrow import csv, parquet

from equity_core.common.errors import AuditError
from equity_core.reading import limits, read_table
from equity_core.reading.content import digest, stored
from equity_core.reading.formats import delimited
from equity_core.reading.tables import first_pass
from equity_core.settings.reading import ReadOptions

ROWS = 3000


def visits():
    """Each column turns odd near its end, and one row is empty."""
    rng = np.random.default_rng(0)
    measures = [f"{value:.2f}" for value in rng.gamma(2, 2, ROWS - 2)]
    columns = {
        "patient_id": rng.integers(0, 900, ROWS).tolist(),
        "far_apart": (rng.integers(0, 900, ROWS) * 10**9).tolist(),
        "mrn": [*map(str, rng.integers(1, 900, ROWS - 1)), "A7"],
        "race": [*rng.choice(["White", " Black", "?"], ROWS - 1).tolist(), "Asian"],
        "troponin": [*measures, "<0.01", "lost"],
        "dose": [*["1", "2"] * (ROWS // 2 - 1), "2.5", "3"],
        "ward": [*["11", "12"] * (ROWS // 2 - 1), "007", "11"],
        "added_later": [*[None] * (ROWS - 1), 4.5],
        "seen": [*["01/02/2020"] * (ROWS - 1), "13/02/2020"],
    }
    return pa.table({name: [*cells[:2000], None, *cells[2000:]] for name, cells in columns.items()})


@pytest.fixture(params=["csv", "parquet", "one row group", "folder"])
def path(request, tmp_path):
    table, path = visits(), tmp_path / "visits"
    if request.param == "csv":
        csv.write_csv(table, path)
    elif request.param == "folder":
        path.mkdir()
        for start in range(0, len(table), 1100):
            parquet.write_table(table.slice(start, 1100), path / f"{start}.parquet")
    else:
        parquet.write_table(table, path, row_group_size=700 if request.param == "parquet" else None)
    return path


@pytest.fixture
def stream(monkeypatch):
    def read_streamed(path, **options):
        monkeypatch.setattr(limits, "STREAM_ABOVE_CELLS", 2000)
        monkeypatch.setattr(limits, "PROFILE_ROWS", 400)
        monkeypatch.setattr(stored, "CHUNK_BYTES", 20_000)
        monkeypatch.setattr(delimited, "PIECE_BYTES", 20_000)
        monkeypatch.setattr("equity_core.reading.formats.parquet._WHOLE_GROUP_CELLS", 10_000)
        table = read_table(path, ReadOptions(**options))
        assert table.profiled_rows < table.rows / 4
        return table

    return read_streamed


def test_streaming_changes_no_value_even_when_types_change_late(path, stream, values, monkeypatch):
    monkeypatch.setattr(first_pass, "TALLIED_VALUES", 300)
    held, streamed = read_table(path), stream(path)
    assert held.rows == held.profiled_rows == streamed.rows == ROWS
    assert [column.kind for column in streamed.columns] == [column.kind for column in held.columns]
    assert streamed.source.notices == held.source.notices != ()
    assert values(streamed, batch_rows=333) == values(held)
    for name in ("patient_id", "far_apart", "mrn", "race", "seen"):
        expected, found = held.levels(name), streamed.levels(name)
        assert (found.names, found.codes.tolist()) == (expected.names, expected.codes.tolist())
        assert streamed.identities(name).tolist() == expected.codes.tolist()
    np.testing.assert_array_equal(streamed.numbers("troponin"), held.numbers("troponin"))


def test_a_change_too_late_to_be_seen_is_refused_until_the_kind_is_set(tmp_path, stream, monkeypatch):
    monkeypatch.setattr(first_pass, "TALLIED_VALUES", 10)
    path = tmp_path / "visits.csv"
    path.write_text("site;dose\n" + "".join(f"North;{row},5\n" for row in range(9000)) + "North;lost\n")
    with pytest.raises(AuditError, match="other values further on"):
        stream(path).numbers("dose")
    table = stream(path, kinds={"dose": "number"})
    assert np.isnan(table.numbers("dose")).sum() == 1
    assert "count as missing" in table.source.notices[0].text


def test_a_file_that_changes_under_a_streamed_table_is_refused(path, stream):
    table = stream(path)
    with (path / "0.parquet" if path.is_dir() else path).open("ab") as file:
        file.write(b"\n")
    with pytest.raises(AuditError, match="has changed"):
        table.levels("race")


def test_a_large_file_says_that_its_fingerprint_is_sampled(tmp_path, monkeypatch):
    monkeypatch.setattr(digest, "WHOLE_BYTES", 1000)
    sources = []
    for last in "12":
        path = tmp_path / f"{last}.csv"
        path.write_text("a,b\n" + "1,2\n" * 1000 + f"1,{last}\n")
        sources.append(read_table(path).source)
    assert "pieces" in dict(sources[0].reading)["Fingerprint"]
    assert sources[0].digest != sources[1].digest
