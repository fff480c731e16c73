import math
from dataclasses import replace

import pytest

from equity_core.analyses.coefficients import charts, view
from equity_core.analyses.coefficients.measure import ByArm, Coefficient, Coefficients, GroupCoefficient
from equity_core.analyses.coefficients.suppress import suppress_coefficients
from equity_core.analyses.coefficients.term_odds import odds_by_group, odds_by_predictor

ERRORS = ByArm(0.1, 0.2)
FITTED = Coefficients(
    ByArm(0, 0),
    (
        GroupCoefficient("A", 1 - math.log(4), 0.5, ERRORS, 30),
        GroupCoefficient("B", 1, 0.5, ByArm(0, 0), 500),
        GroupCoefficient("C", 1.2, 0.5, ERRORS, 12),
    ),
    (
        Coefficient("ward", "level", 3, 3, "annex", "main", errors=ByArm(2, 2), fewest_patients=15),
        Coefficient("ward", "rare", 4, 4, None, "main"),
        Coefficient("age", "number", 0.05, 0.04, unit=10, errors=ERRORS, fewest_patients=400),
    ),
    reference="B",
)


def test_groups_are_compared_with_the_reference():
    chart, on_request = view.group_blocks(FITTED)
    assert chart.title == "Each group's term against “B”"
    assert chart.blocks[0].figure.layout.xaxis.type == "log"
    name, blind, equity, change = on_request.blocks[0].content.rows[0]
    assert (name, blind.text, blind.detail) == ("A", "0.25", "0.21 to 0.30")
    assert (equity.text, equity.detail, change) == ("1.00", "0.68 to 1.48", "4.00")
    assert "one in “A” 0.25 times the odds of one in “B”" in view.group_sentence(FITTED)


def test_a_sure_effect_comes_before_a_larger_one_that_may_be_noise():
    labels = [term.label for term in odds_by_predictor(FITTED)]
    assert labels == ["age, per 10", "ward: annex against main", "ward: rare values against main"]


@pytest.mark.parametrize(("limit", "groups", "predictors"), [(10, 2, 2), (12, 1, 2), (30, 0, 1)])
def test_suppression_removes_the_intervals_that_rest_on_a_small_count(limit, groups, predictors):
    shown = suppress_coefficients(FITTED, set(), limit)
    assert sum(term.blind.interval is not None for term in odds_by_group(shown)) == groups
    assert sum(term.blind.interval is not None for term in odds_by_predictor(shown)) == predictors
    assert not any(term.fewest_patients for term in shown.groups + shown.predictors)


def test_a_suppressed_reference_gives_way_to_another_group_without_intervals():
    (other,) = odds_by_group(suppress_coefficients(FITTED, {"B"}, 10))
    assert (other.label, other.blind.interval) == ("C", None)
    assert other.blind.value == pytest.approx(4 * math.exp(0.2))


@pytest.mark.parametrize("log_odds", [0.3, 9, 120])
def test_an_axis_of_odds_ratios_is_never_crowded(log_odds):
    fitted = replace(FITTED, predictors=(Coefficient("ward", "rare", log_odds, 0, None, "main"),))
    ticks = charts._log_axis(odds_by_predictor(fitted))["tickvals"]
    assert 1 in ticks
    assert 3 <= len(ticks) <= charts.MOST_TICKS
