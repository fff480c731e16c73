import pandas as pd
import pytest

from equity_core.cohort.labels import read_labels
from equity_core.common.errors import AuditError
from equity_core.reading import read_table
from equity_core.settings import Settings
from equity_core.table import MISSING


def labels_of(values, **choices):
    table = read_table(pd.DataFrame({"race": "A", "died": values}))
    return read_labels(table, Settings(group="race", label="died", **choices))


@pytest.mark.parametrize(
    "values",
    [
        [1, 0, 0, 1],
        [1.0, 0.0, 0.0, 1.0],
        [True, False, False, True],
        ["Yes", "no", "NO", " yes "],
        ["Y", "N", "false", "TRUE"],
    ],
)
def test_a_plain_yes_or_no_needs_no_positive_value(values):
    assert labels_of(values).values.tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize("positive", [2, 2.0, "2"])
def test_a_numeric_positive_value_matches_however_it_is_written(positive):
    assert labels_of([1, 2, 1], positive=positive).values.tolist() == [0, 1, 0]


def test_the_chosen_value_overrides_the_obvious_one():
    assert labels_of(["yes", "no"], positive="NO").values.tolist() == [0, 1]


def test_several_values_can_be_positive():
    labels = labels_of(["early", "late", "never"], positive=["early", "late"])
    assert labels.values.tolist() == [1, 1, 0]
    assert labels.notices == ()


def test_several_values_counted_as_no_are_announced():
    labels = labels_of(["early", "late", "never"], positive="early")
    assert labels.values.tolist() == [1, 0, 0]
    assert "All but “early” count as no outcome" in labels.notices[0].text


def test_a_blank_has_no_label_unless_the_user_says_that_it_means_no():
    assert labels_of(["yes", None, "no"]).values.tolist() == [1, MISSING, 0]
    counted = labels_of(["x", None, None], blank_label="no")
    assert counted.values.tolist() == [1, 0, 0]
    assert counted.notices[0].rows == 2


@pytest.mark.parametrize(
    ("values", "choices", "setting"),
    [
        ([1, 2], {}, "positive"),
        (["dead", "alive"], {}, "positive"),
        (["dead", "alive"], {"positive": "died"}, "positive"),
        (["dead", "alive"], {"positive": ["dead", "alive"]}, "positive"),
        (["no", None], {"blank_label": "no"}, "positive"),
        (["x", None], {}, "blank_label"),
        (["x", None], {"blank_label": "leave-out"}, "label"),
        (["yes", "YES"], {}, "label"),
        ([f"v{row}x" for row in range(1_001)], {"positive": 1}, "label"),
        (range(1_001), {}, "case_from"),
    ],
)
def test_an_unclear_label_is_refused_with_the_setting_that_resolves_it(values, choices, setting):
    with pytest.raises(AuditError) as refusal:
        labels_of(values, **choices)
    assert refusal.value.setting == setting


def test_a_refusal_names_only_values_that_many_rows_share():
    with pytest.raises(AuditError, match="“alive”") as refusal:
        labels_of(["alive"] * 11 + ["Ada Lovelace"])
    assert "Ada" not in str(refusal.value)


DATES = [f"2021-03-{day}" for day in range(13, 29)]


def test_every_spelling_of_yes_is_a_case():
    labels = labels_of(["1", "Yes", "TRUE", "0", "no"], positive=1)
    assert labels.values.tolist() == [1, 1, 1, 0, 0]
    assert "also means yes" in labels.notices[0].text


@pytest.mark.parametrize(
    ("case", "other"),
    [("Died", "Deceased"), ("Yes", "Yse"), ("Yes", "1 - Yes"), ("Positive", "+"), ("Sepsis", "Sepis")],
)
def test_another_word_for_the_case_is_a_serious_warning_that_names_it(case, other):
    [notice] = labels_of([case, other, "Nothing"], positive=case).notices
    assert (notice.serious, notice.setting, notice.values) == (True, "positive", (other,))


@pytest.mark.parametrize("values", [["Detected", "Not detected"], ["<30", ">30"], ["Readmitted", "Admitted"]])
def test_a_different_answer_is_not_taken_for_a_spelling(values):
    assert not labels_of([*values, "Other"], positive=values[0]).notices[0].serious


@pytest.mark.parametrize(
    ("values", "setting"),
    [
        ([*DATES, None], "case_if_filled"),
        (["20210102", "20220304", None], "case_if_filled"),
        (["01/02/2021", "03/04/2022", None], "case_if_filled"),
        (["0", "1", "2", "3+"], "case_from"),
    ],
)
def test_a_date_or_a_count_is_offered_its_rule(values, setting):
    with pytest.raises(AuditError) as refusal:
        labels_of(values)
    assert refusal.value.setting == setting


def test_a_count_is_cut_and_its_blanks_are_asked_about():
    assert labels_of(["0", "1", "2", "3+", None], case_from=2).values.tolist() == [0, 0, 1, 1, MISSING]
    with pytest.raises(AuditError) as refusal:
        labels_of([1, 2, None], case_from=1)
    assert refusal.value.setting == "blank_label"
    assert labels_of([1, 2, None], case_from=1, blank_label="no").values.tolist() == [1, 1, 0]


@pytest.mark.parametrize("filler", ["Alive", "0000-00-00", "Discharged", "9999-12-31"])
def test_a_filler_among_dates_is_serious_when_any_value_is_a_case(filler):
    assert labels_of([*DATES, None], case_if_filled=True).values.tolist() == [1] * len(DATES) + [0]
    [notice] = labels_of([*DATES, None, *[filler] * 11], case_if_filled=True).notices
    assert (notice.serious, notice.setting, notice.values) == (True, "missing", (filler,))
