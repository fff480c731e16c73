"""A count is three numbers: a total for the rate, a size for the interval, and rows to suppress."""

from dataclasses import replace

import numpy as np
import pytest

from equity_core.common.counts import SuppressedCount
from equity_core.common.disclosure import UndeclaredDisclosure
from equity_core.privacy.counts import Limits
from equity_core.privacy.results import suppress_result
from equity_core.stats.breakdown import break_down, part_rates
from equity_core.stats.change import compare
from equity_core.stats.counts import Decisions
from equity_core.stats.results import Criteria, evaluate
from equity_core.table import Levels
from equity_core.training.thresholds.table import count_flagged
from tests.scored import rows_by_cell

CRITERIA = Criteria(0.1)


def flagged_rows(missed=4, found=56):
    """Group A has a few missed cases, and no other count is small."""
    cells = [(150, 50), (missed, found), (300, 100), (40, 80)]
    return rows_by_cell([np.repeat([0.0, 1.0], cell) for cell in cells]).flagged_at(0.5)


def weighted(rows, weights):
    return replace(rows, weights=np.broadcast_to(weights, len(rows)).astype(float))


def reviewed(rows):
    """A chart review of every flagged patient, and of one in ten of the others."""
    return weighted(rows, np.where(rows.flagged, 1, 10))


def ends(estimates):
    return np.array([[each.value, each.low, each.high] for each in estimates])


def figures(result):
    rates = [rate for group in (*result.groups, result.pooled) for rate in group.rates.values()]
    return ends([*rates, *result.ranges.values(), *(each.difference for each in result.comparisons)])


@pytest.mark.parametrize("weight", [1, 50, 0.001])
def test_one_weight_for_every_row_changes_no_rate_and_narrows_no_interval(weight):
    rows = flagged_rows()
    plain, heavy = (evaluate(each, "supplied", CRITERIA) for each in (rows, weighted(rows, weight)))
    assert figures(heavy) == pytest.approx(figures(plain), abs=1e-9)
    assert (heavy.group("A").fn, heavy.group("A").cases) == (4, 60)


def test_a_weight_of_50_does_not_narrow_a_change():
    before = flagged_rows()
    after = replace(before, flagged=before.flagged & (np.arange(len(before)) % 5 > 0))
    plain, heavy = compare(before, after, ""), compare(weighted(before, 50), weighted(after, 50), "")
    for own, other in zip(heavy.groups, plain.groups, strict=True):
        assert ends(own.rates.values()) == pytest.approx(ends(other.rates.values()))


def test_a_weight_of_50_does_not_print_a_suppressed_4_as_200():
    result = evaluate(weighted(flagged_rows(), 50), "supplied", CRITERIA)
    shown = suppress_result(result, Limits(10, 10, (50, 50)), 0.1).group("A")
    assert (shown.fn, shown.cases, shown.sensitivity.value) == (SuppressedCount(1, 10), 60, None)


def test_a_weighted_rate_does_not_give_a_suppressed_count_back():
    true = [evaluate(reviewed(flagged_rows(n, 60 - n)), "supplied", CRITERIA) for n in range(1, 11)]
    shown = [suppress_result(result, Limits(10, 10, (1, 10)), 0.1) for result in true]
    assert len({repr((result.groups, result.pooled)) for result in shown}) == 1
    for result, report in zip(true, shown, strict=True):
        for group, hidden in ((result.group("A"), report.group("A")), (result.pooled, report.pooled)):
            for key in ("sensitivity", "ppv", "npv", "share_flagged"):
                rate, bounds = group.rates[key], hidden.rates[key]
                assert bounds.low <= rate.low and rate.high <= bounds.high  # noqa: PT018
                assert bounds.between[0] - 1e-12 <= rate.value <= bounds.between[1] + 1e-12
        assert report.group("B").rates == result.group("B").rates


def test_weighted_rates_are_not_suppressed_as_if_they_had_no_weights():
    with pytest.raises(UndeclaredDisclosure):
        suppress_result(evaluate(reviewed(flagged_rows()), "supplied", CRITERIA), Limits(10, 10), 0.1)


@pytest.mark.parametrize("heavy", [1e2, 1e3, 3e3, 1e4, 1e6])
def test_very_uneven_weights_give_finite_figures(heavy):
    rows = flagged_rows()
    result = evaluate(weighted(rows, np.where(rows.flagged, 1, heavy)), "supplied", CRITERIA)
    ratios = [c.ratio for c in result.comparisons] + [
        g.rates["flagged_per_case_found"] for g in result.groups
    ]
    assert all(ratio.high is None or ratio.high < 1e13 for ratio in ratios)


def test_rates_are_made_from_the_weights():
    group = evaluate(reviewed(flagged_rows()), "supplied", CRITERIA).group("A")
    assert group.sensitivity.value == pytest.approx(56 / 96)
    assert group.rates["share_flagged"].value == pytest.approx(106 / 1646)
    # Kish's size is 96² / 456 = 20.2, and the linearised one is smaller.
    variance = (56 * (40 / 96) ** 2 + 400 * (56 / 96) ** 2) / 96**2
    assert group.case_size.effective == pytest.approx(56 * 40 / 96**2 / variance)


def test_a_breakdown_keeps_the_three_apart():
    def parts(rows):
        halves = Levels(np.arange(len(rows)) % 2, ("even", "odd"))
        return part_rates(break_down({"": Decisions(rows, ())}, halves, {}).counts(""))

    rows = flagged_rows()
    for plain, heavy in zip(parts(rows), parts(weighted(rows, 50)), strict=True):
        assert heavy.counts == plain.counts
        assert ends(heavy.rates.values()) == pytest.approx(ends(plain.rates.values()))
    first = parts(reviewed(rows))[0]
    assert (first.counts["fn"], first.rates["sensitivity"].value) == (2, pytest.approx(28 / 48))


def test_a_threshold_table_keeps_the_three_apart():
    cell = count_flagged(np.array([0.9, 0.1, 0.5]), [0.2, 0.6, 1.0], np.array([50.0, 100.0, 50.0]))
    assert (cell.rows, cell.at_candidate) == (3, (2, 1, 0))
    assert cell.shares.tolist() == [0.5, 0.25, 0]
    assert cell.kish_size == pytest.approx(200**2 / 15_000)
