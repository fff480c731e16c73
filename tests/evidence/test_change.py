import math

import numpy as np
import pytest

from equity_core.evidence.change import compare
from equity_core.evidence.rates import ConfusionCounts, Estimate


def change_of(rows, before, after, both):
    """Each list is by cell: a group's non-cases, then its cases."""
    rows = np.array(rows)
    confusions = (ConfusionCounts(np.array(flagged), rows, rows.astype(float)) for flagged in (before, after))
    return compare("equity", "ABC"[: len(rows) // 2], *confusions, np.array(both))


def test_a_change_has_bonett_and_prices_interval():
    change = change_of([100, 98, 100, 50], [40, 50, 40, 45], [60, 65, 40, 45], [35, 46, 40, 45])
    gained, lost = (19 + 1) / 100, (4 + 1) / 100
    margin = 1.959964 * math.sqrt((gained + lost - (gained - lost) ** 2) / 100)
    moved = change.groups[0].sensitivity
    assert (moved.value, moved.low, moved.high) == pytest.approx((15 / 98, 0.15 - margin, 0.15 + margin))
    assert change.groups[0].specificity.value == pytest.approx(-0.2)
    assert change.sensitivity_range.value == pytest.approx(-15 / 98)
    assert change.specificity_range.value == pytest.approx(0.2)


def test_no_disagreement_in_a_few_rows_is_not_certainty():
    change = change_of([9, 9, 9, 9], *[[3, 6, 3, 6]] * 3)
    for moved in (change.groups[0].sensitivity, change.sensitivity_range):
        assert moved.low < moved.value == 0 < moved.high


def test_a_group_with_no_cases_has_no_change():
    change = change_of([9, 0, 9, 9], [3, 0, 3, 6], [3, 0, 3, 9], [3, 0, 3, 6])
    assert change.groups[0].sensitivity == change.sensitivity_range == Estimate()
    assert change.groups[1].sensitivity.value == pytest.approx(1 / 3)
