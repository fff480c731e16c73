"""Reading a column another way: codes for missing, limits, and exact times."""

from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from equity_core.reading import limits, read_table
from equity_core.settings.reading import ReadOptions

AGES = [str(age) for age in range(30, 50)]


@pytest.fixture(params=["held", "streamed"])
def table_of(request, tmp_path, monkeypatch):
    if request.param == "streamed":
        monkeypatch.setattr(limits, "STREAM_ABOVE_CELLS", 1)

    def read(cells, name="value", **options):
        path = tmp_path / "table.tsv"
        path.write_text(f"site\t{name}\n" + "".join(f"North\t{cell}\n" for cell in cells), "utf-8")
        return read_table(path, ReadOptions(header_row=1, **options))

    return read


def values(table, name="value", **options):
    return [value for batch in table.batches([name], **options) for value in batch[name].to_pylist()]


@pytest.mark.parametrize(
    ("written", "value", "is_upper"),
    [
        *((written, 17, True) for written in ("<18", "< 18", "Under 18", "<=17", "≤17", "17 or younger")),
        *((written, 90, False) for written in (">89", "over 89", "90+", "≥90", ">= 90", "90 and over")),
    ],
)
def test_a_limit_among_whole_numbers_is_the_nearest_on_its_own_side(table_of, written, value, is_upper):
    table = table_of([*AGES, *[written] * 5])
    [limit] = table.column("value").limits
    assert (values(table)[-1], limit.value, limit.is_upper) == (value, value, is_upper)
    assert table.levels("value").names[-1] == written


def test_a_limit_among_fractions_is_just_on_its_own_side(table_of):
    below, at_most, above = values(table_of(["<0.1", "<=0.1", ">0.9", *(f"0.{age}" for age in AGES)]))[:3]
    assert 0.0999 < below == at_most < 0.1
    assert 0.9 < above < 0.9001


def test_a_few_answers_that_end_in_a_limit_are_numbers_on_request(table_of):
    table = table_of(["0", "1", "2", "3+"])
    assert table.column("value").kind == "category"
    assert values(table.with_numbers("value")) == [0, 1, 2, 3]
    assert table_of(["0", "1", "many"]).with_numbers("value") is None


@pytest.mark.parametrize(
    ("cells", "code", "expected"),
    [
        (["0.5", "-1.0", "-1"], "-1", [0.5, None, None]),
        (["0,5", "99,9", "1,25"], "99.9", [0.5, None, 1.25]),
        (["Yes", "REFUSED", "refused"], "Refused", ["Yes", None, None]),
        (["Yes", "9.0", "9"], "9", ["Yes", None, None]),
        (["1970-01-02", "9999-12-31 23:59:59"], "9999-12-31", [1, None]),
    ],
)
def test_a_code_for_missing_matches_however_it_is_written(table_of, cells, code, expected):
    table = table_of(cells)
    assert values(table.with_missing({"value": [code]})) == expected
    assert None not in values(table)


def test_a_mixed_column_is_numbers_once_its_words_are_declared_missing(table_of):
    table = table_of([*AGES, *["Refused"] * 5])
    assert (bool(table.column("value").unusable), len(table.source.notices)) == (True, 1)
    declared = table.with_missing({"value": ["Refused"]})
    assert values(declared) == [*range(30, 50), *[None] * 5]
    assert (declared.column("value").unusable, declared.source.notices) == (None, ())


def test_a_code_for_missing_is_no_identity():
    table = read_table(pd.DataFrame({"mrn": [7, 0, 7, 0], "died": 1})).with_missing({"mrn": ["0"]})
    assert table.identities("mrn").tolist() == [0, -1, 0, -1]


@pytest.mark.parametrize("code", ["refused"])
def test_a_labelled_code_is_declared_by_its_number_or_its_label(tmp_path, code):
    import pyreadstat

    frame = pd.DataFrame({"age": [*range(30, 50), *[999] * 5]}, dtype=float)
    pyreadstat.write_sav(frame, tmp_path / "t.sav", variable_value_labels={"age": {999: "Refused"}})
    ages = read_table(tmp_path / "t.sav").with_missing({"age": [code]}).numbers("age")
    assert (np.nanmax(ages), np.isnan(ages).sum()) == (49, 5)


@pytest.mark.parametrize(
    ("zones", "zoned"), [(("", ""), "none"), (("Z", "+00:00"), "all"), (("Z", ""), "some")]
)
def test_exact_times_keep_their_microseconds_and_say_whether_they_had_a_zone(table_of, zones, zoned):
    table = table_of([f"2024-03-01 10:00:00.00000{n}{zone}" for n, zone in enumerate(zones)])
    assert values(table, exact=["value"]) == [datetime(2024, 3, 1, 10, 0, 0, n) for n in range(2)]
    assert table.column("value").zoned == zoned


def test_exact_identifiers_stay_integers():
    table = read_table(pd.DataFrame({"stay_id": [2**62, 2**62 + 1], "died": 1}))
    [batch] = table.batches(["stay_id"], exact=["stay_id"])
    assert batch["stay_id"] == pa.array([2**62, 2**62 + 1])
