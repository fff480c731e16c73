from datetime import date

import pytest

from equity_core.common.errors import AuditError

MEASURES = [f"{number}.5" for number in range(40)]
NEW_YEAR = (date(2020, 1, 13) - date(1970, 1, 1)).days


def file_of(cells, name="value"):
    return f"site\t{name}\n" + "".join(f"North\t{cell}\n" for cell in cells)


@pytest.fixture
def column(read, values):
    def read_column(cells, name="value", **options):
        table = read(file_of(cells, name), header_row=1, **options)
        return table.column(name), values(table)[name], table.source.notices

    return read_column


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "?", "NA", "NULL", ".", " ", "#N/A"], [1, *[None] * 6]),
        (["1,234.5", "12"], [1234.5, 12]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1 234,5", "0,125"], [1234.5, 0.125]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["+1", "−2", ".5", "1E3", "$1,200.50", "\uff11\uff12"], [1, -2, 0.5, 1000, 1200.5, 12]),
    ],
)
def test_numbers(column, cells, expected):
    profile, found, notices = column(cells)
    assert (profile.kind, found, notices) == ("number", expected, ())


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("value", ["007", "12"]),
        ("value", ["250.10", "250.1", "428"]),
        ("value", [*map(str, range(100, 150)), "V45"]),
        ("value", ["12345678901234567", "12345678901234568"]),
        ("value", ["0", "1", "2", ">2"]),
        ("value", ["0", "1", "unknown"]),
        ("value", ["None", "Mild"]),
        ("diag_1", ["428.0", "428"]),
        ("Primary DX", ["250.83", "401.9"]),
        ("admission_type_id", ["1", "2"]),
        ("ZipCode", ["60601", "60602"]),
    ],
)
def test_codes_and_answers_stay_as_written(column, name, cells):
    profile, found, _ = column(cells, name)
    assert (profile.kind, profile.unusable, found) == ("category", None, cells)


@pytest.mark.parametrize("name", ["number_diagnoses", "age_at_diagnosis", "lipid", "paid"])
def test_names_that_only_resemble_codes_are_numbers(column, name):
    assert column(["1", "2"], name)[0].kind == "number"


def test_an_identifier_written_as_a_float_loses_its_point(column):
    assert column(["3.0", "", "12.0"], "ward_id")[1] == ["3", None, "12"]


def test_a_marker_can_be_a_real_answer(column):
    assert column(["NA", "EU", "?"], not_missing=["NA"])[1] == ["NA", "EU", None]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [("<0.01", pytest.approx(0.01)), ("> 90", pytest.approx(90)), ("haemolysed", None), ("Inf", None)],
)
def test_a_few_odd_values_leave_a_number_with_a_counted_notice(column, cell, expected):
    profile, found, (notice,) = column([*MEASURES, cell, cell])
    assert (profile.kind, found[-1], notice.rows) == ("number", expected, 2)
    assert cell not in notice.text


@pytest.mark.parametrize("others", [["not done"] * 10, ["12%"]])
def test_a_real_mix_waits_for_its_kind(column, others):
    assert "set its kind" in column(MEASURES + others)[0].unusable
    profile, _, (notice,) = column(MEASURES + others, kinds={"value": "number"})
    assert (profile.kind, profile.unusable, notice.rows) == ("number", None, len(others))


def test_an_ambiguous_comma_waits_for_the_decimal_mark(column):
    profile, found, notices = column(["1,234", "12"])
    assert ("decimal mark" in profile.unusable, found, len(notices)) == (True, ["1,234", "12"], 1)
    assert column(["1,234", "12"], decimal=".")[1] == [1234, 12]
    assert column(["1,234", "12"], decimal=",")[1] == [1.234, 12]


def test_other_columns_settle_an_ambiguous_point_aloud(read):
    assert read("count;age\n1.234;61\n").column("count").unusable
    table = read("count;lactate\n1.234;1,5\n")
    assert table.numbers("count").tolist() == [1234]
    assert "“count”" in table.source.notices[0].text


@pytest.mark.parametrize(
    ("cell", "fraction"),
    [
        *(
            (cell, 0)
            for cell in ("2020-01-13", "2020/1/13", "13/01/2020", "1/13/2020", "13.01.2020", "1/13/20")
        ),
        *((cell, 0) for cell in ("13JAN2020", "13-Jan-20", "January 13, 2020", "1/13/2020 12:00 AM")),
        ("2020-01-13T18:00:00.000Z", 0.75),
        ("2020-01-13 07:00:00-05:00", 7 / 24),
        ("1/13/2020 6:00:00 PM", 0.75),
        ("13JAN2020:06:00:00", 0.25),
    ],
)
def test_dates(column, cell, fraction):
    profile, found, _ = column([cell])
    assert (profile.kind, found) == ("date", [NEW_YEAR + fraction])


def test_ambiguous_dates_wait_for_their_order(read):
    content = file_of(["01/02/2020", "03/04/2020"])
    assert "date order" in read(content).column("value").unusable
    assert read(content, date_order="day-first").levels("value").names == ("2020-02-01", "2020-04-03")
    assert read(content, date_order="month-first").levels("value").names == ("2020-01-02", "2020-03-04")


def test_dates_in_both_orders_are_unusable(column):
    assert "some the month" in column(["13/01/2020"] * 99 + ["01/13/2020"])[0].unusable


def test_a_day_that_does_not_exist_is_missing(column):
    _, found, (notice,) = column(["2021-02-28"] * 30 + ["2021-02-29"])
    assert (found[-1], notice.rows) == (None, 1)


def test_values_that_differ_in_almost_every_row_are_text(column):
    assert column([f"Seen in bay {number}" for number in range(30)])[0].kind == "text"


def test_values_that_differ_only_in_case_are_pointed_out(column):
    assert "only in case" in column(["Female", "female"])[2][0].text


@pytest.mark.parametrize(
    ("kind", "cells", "expected"),
    [
        ("number", ["007", "12"], [7, 12]),
        ("category", ["1.0", "2.0"], ["1", "2"]),
        ("category", ["250.10", "250.00"], ["250.10", "250.00"]),
        ("date", ["20200113"], [NEW_YEAR]),
    ],
)
def test_a_kind_can_be_corrected(column, kind, cells, expected):
    profile, found, _ = column(cells, kinds={"value": kind})
    assert (profile.kind, found) == (kind, expected)


@pytest.mark.parametrize(
    ("kinds", "cell", "said", "setting"),
    [
        ({"valeu": "number"}, "1", "Did you mean “value”?", "kinds"),
        ({"value": "integer"}, "1", "must be number, category", "kinds"),
        ({"site": "number"}, "1", "No value in “site”", "kinds"),
        ({"value": "number"}, "1,234", "decimal mark", "decimal"),
        ({"value": "date"}, "01/02/2020", "date order", "date_order"),
    ],
)
def test_a_kind_that_cannot_apply_is_refused(refusal, kinds, cell, said, setting):
    error = refusal(file_of([cell]), kinds=kinds)
    assert (said in str(error), error.setting) == (True, setting)


def test_a_category_has_no_numbers(read):
    with pytest.raises(AuditError, match="not read as numbers"):
        read(file_of([1])).numbers("site")


def test_decimal_commas_that_may_be_ticked_boxes_are_pointed_out(column):
    assert "lists of answers" in column(["1,2", "3", "1,3"])[2][0].text
    assert column(["1,2", "3", "2,1"])[2] == ()
