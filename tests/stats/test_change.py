import math

import numpy as np
import pytest

from equity_core.stats.change import compare
from equity_core.stats.rates import Estimate
from tests.scored import change_between, confusion_counts, scored_rows


def change_of(rows, before, after, both):
    """Each list is by cell: a group's non-cases, then its cases."""
    return change_between(confusion_counts(before, rows), confusion_counts(after, rows), both)


def test_a_change_has_bonett_and_prices_interval():
    change = change_of([100, 98, 100, 50], [40, 50, 40, 45], [60, 65, 40, 45], [35, 46, 40, 45])
    gained, lost = (19 + 1) / 100, (4 + 1) / 100
    # Two rates in two groups share the 5%.
    margin = 2.497705 * math.sqrt((gained + lost - (gained - lost) ** 2) / 100)
    moved = change.groups[0].sensitivity
    assert (moved.value, moved.low, moved.high) == pytest.approx((15 / 98, 0.15 - margin, 0.15 + margin))
    assert change.groups[0].specificity.value == pytest.approx(-0.2)
    assert change.ranges["sensitivity"].value == pytest.approx(-15 / 98)
    assert change.ranges["specificity"].value == pytest.approx(0.2)


def test_no_disagreement_in_a_few_rows_is_not_certainty():
    change = change_of([9, 9, 9, 9], *[[3, 6, 3, 6]] * 3)
    for moved in (change.groups[0].sensitivity, change.ranges["sensitivity"]):
        assert moved.low < moved.value == 0 < moved.high


def test_a_group_with_no_cases_has_no_change():
    change = change_of([9, 0, 9, 9], [3, 0, 3, 6], [3, 0, 3, 9], [3, 0, 3, 6])
    assert change.groups[0].sensitivity == change.ranges["sensitivity"] == Estimate()
    assert change.groups[1].sensitivity.value == pytest.approx(1 / 3)


def test_the_change_in_a_range_has_the_variance_of_the_paired_differences():
    """With two groups in a fixed order, it is a difference of two means of each row's own change."""
    rng = np.random.default_rng(0)
    groups, shared = np.repeat([0, 1], 20_000), rng.normal(size=40_000)
    before, after = (
        scored_rows(
            shared + 0.3 * rng.normal(size=40_000) + lead * groups, np.ones(40_000), groups
        ).flagged_at(0)
        for lead in (1.0, 0.5)
    )
    own = (after.flagged.astype(int) - before.flagged).reshape(2, -1)
    value, margin = np.diff(own.mean(axis=1))[0], 1.959964 * math.sqrt(own.var(axis=1).sum() / 20_000)
    change = compare(before, after, "equity").ranges["sensitivity"]
    assert (change.low, change.value, change.high) == pytest.approx(
        (value - margin, value, value + margin), abs=5e-5
    )
