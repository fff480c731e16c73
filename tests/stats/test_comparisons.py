import numpy as np
import pytest
from statsmodels.stats.proportion import confint_proportions_2indep

from equity_core.stats.comparisons import group_verdict
from equity_core.stats.counts import count_outcomes
from equity_core.stats.results import Criteria, evaluate_counts
from tests.scored import confusion_counts, scored_rows


def result_of(*found_of_cases, **criteria):
    """Every group has 500 false alerts in 1,000 non-cases."""
    flagged = [count for found, _ in found_of_cases for count in (500, found)]
    rows = [count for _, cases in found_of_cases for count in (1_000, cases)]
    return evaluate_counts(confusion_counts(flagged, rows), "blind", Criteria(0.1, **criteria))


@pytest.mark.parametrize("other", [(0, 11), (6, 10), (48, 80), (640, 900)])
def test_a_difference_has_newcombes_interval_widened_for_the_number_of_groups(other):
    difference = result_of((800, 1_000), other, (5, 9), (30, 40)).comparison("B", "sensitivity").difference
    expected = confint_proportions_2indep(*other, 800, 1_000, method="newcomb", alpha=0.05 / 3)
    assert (difference.low, difference.high) == pytest.approx(expected)


def test_a_ratio_in_large_groups_agrees_with_the_score_interval():
    ratio = result_of((1_200, 10_000), (320, 8_000)).comparison("B", "sensitivity").ratio
    expected = confint_proportions_2indep(320, 8_000, 1_200, 10_000, method="score", compare="ratio")
    assert (ratio.value, ratio.low, ratio.high) == pytest.approx((1 / 3, *expected), abs=1e-3)


def test_a_ratio_over_a_rate_of_zero_has_only_a_lower_bound():
    ratio = result_of((0, 1_000), (50, 100)).comparison("B", "sensitivity").ratio
    assert (ratio.value, ratio.high) == (None, None)
    assert ratio.low > 50


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (-0.3, -0.11, "lower"),
        (0.11, 0.3, "higher"),
        (-0.1, 0.1, "within"),
        (-0.1, 0.11, "not-lower"),
        (-0.3, -0.1, "inconclusive"),
        (-0.11, 0.11, "inconclusive"),
    ],
)
def test_a_verdict_follows_from_where_the_interval_lies(low, high, verdict):
    assert group_verdict(low, high, 0.1) == verdict


def test_a_tiny_group_does_not_silence_the_others():
    result = result_of((4_000, 5_000), (1_590, 2_000), (8, 11))
    assert [result.comparison(name, "sensitivity").verdict for name in "BC"] == ["within", "inconclusive"]
    assert result.sensitivity_range.verdict == "inconclusive"


def test_the_reference_is_the_largest_group_unless_one_is_named():
    groups = (50, 100), (900, 1_000)
    assert result_of(*groups).comparison("A", "sensitivity").verdict == "lower"
    assert result_of(*groups, reference="A").comparison("B", "sensitivity").verdict == "higher"


def test_the_size_that_would_settle_a_verdict_does_so_four_times_in_five():
    needed = result_of((4_000, 5_000), (16, 20)).comparison("B", "sensitivity").size_needed
    rng = np.random.default_rng(0)
    results = (result_of(*((rng.binomial(n, 0.8), n) for n in (5_000, needed))) for _ in range(100))
    assert 0.75 <= np.mean([r.comparison("B", "sensitivity").verdict == "within" for r in results]) < 0.99


@pytest.mark.parametrize(("flags", "correlation"), [([1, 1, 0, 0], 1), ([1, 0, 0, 1], 10 / 110)])
def test_repeat_visits_count_for_more_when_their_flags_differ(flags, correlation):
    """Each of 100 patients has two rows. The estimate is shrunk toward 1 by ten patients."""
    rows = scored_rows(flags * 50, [1] * 200, [0] * 200, patients=np.arange(200) // 2)
    cases = count_outcomes(rows.flagged_at(0.5)).cases
    assert (cases.effective_size[0], cases.kish_effective_size[0]) == pytest.approx(
        (200 / (1 + correlation), 100)
    )
