import numpy as np
import pytest
from statsmodels.stats.proportion import confint_proportions_2indep

from equity_core.stats.counts import ClassCounts
from equity_core.stats.gaps import extremes_differ, measure_gap, simultaneous_z, verdict_for
from equity_core.stats.rates import Estimate


def gap_of(hits, rows, tolerance=0.1):
    rows = np.array(rows)
    return measure_gap("ABCDEF"[: len(rows)], ClassCounts.of(rows, np.array(hits)), tolerance)


def test_two_groups_have_newcombes_interval():
    gap = gap_of([56, 48], [70, 80])
    assert (gap.low, gap.high) == pytest.approx(confint_proportions_2indep(56, 70, 48, 80, method="newcomb"))
    assert (gap.value, gap.highest, gap.lowest) == (pytest.approx(0.2), "A", "B")


def test_more_groups_need_the_studentised_range():
    assert [simultaneous_z(groups) * 2**0.5 for groups in (2, 6)] == pytest.approx([2.772, 4.030], abs=1e-3)


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [(0.11, 0.3, "gap"), (0.1, 0.3, "inconclusive"), (0, 0.11, "inconclusive"), (0, 0.1, "within")],
)
def test_a_verdict_needs_the_whole_interval(low, high, verdict):
    assert verdict_for(low, high, 0.1) == verdict


def test_chance_alone_gives_a_wide_range_at_brfss_sizes():
    rows = np.array([5_712, 96, 83, 34, 28, 11])
    gap = gap_of(np.round(0.85 * rows).astype(int), rows)
    ranges = np.ptp(np.random.default_rng(1).binomial(rows, 0.85, (20_000, 6)) / rows, axis=1)
    assert np.mean(ranges > 0.1) == pytest.approx(0.77, abs=0.015)
    assert gap.chance_mean == pytest.approx(0.16, abs=0.007)
    assert gap.chance_high == pytest.approx(np.quantile(ranges, 0.95), abs=0.015)
    assert (gap.low, gap.verdict) == (0, "inconclusive")


def test_the_size_needed_does_settle_it():
    gap = gap_of([4_000, 8], [5_000, 10])
    assert gap.too_small == ("B",)
    assert gap_of([4_000, round(0.8 * gap.size_needed)], [5_000, gap.size_needed]).verdict == "within"


def test_a_group_with_no_rows_is_never_within_tolerance_and_needs_as_many_as_any():
    gap = gap_of([4_000, 4_000, 0], [5_000, 5_000, 0])
    assert (gap.value, gap.high, gap.verdict, gap.too_small) == (0, 1, "inconclusive", ("C",))
    assert gap.size_needed == gap_of([4_000, 4_000, 4], [5_000, 5_000, 5]).size_needed


def test_one_group_has_no_range():
    gap = gap_of([5, 0], [10, 0])
    assert (gap.value, gap.low, gap.high, gap.verdict) == (None, None, None, "inconclusive")


def test_two_intervals_that_do_not_meet_may_still_be_the_chance_extremes_of_twelve():
    lowest, highest = Estimate(value=0.47, low=0.35, high=0.59), Estimate(value=0.74, low=0.62, high=0.83)
    assert extremes_differ(lowest, highest, groups=2)
    assert not extremes_differ(lowest, highest, groups=12)
