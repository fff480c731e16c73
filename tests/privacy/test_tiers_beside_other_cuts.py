"""A report's other counts of the same score must not leave a few patients when taken from a tier's."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from equity_core.analyses.profiles.measure import PROFILES
from equity_core.analyses.remedies.measure import by_arm
from equity_core.analyses.tiers.measure import TIERS
from equity_core.common.counts import SuppressedCount, least, most
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.privacy.counts import suppress_near
from equity_core.report import report_html
from tests.audits import audit_of

LIMIT = 10


def printed_counts(record, group, label):
    """Return a class's flagged rows at each tier, and at every other cut that the record holds."""
    model, flagged = record.models[0], "tp" if label else "fp"
    tiers = [getattr(tier.result.group(group), flagged) for tier in model[TIERS]]
    others = {arm: getattr(r.group(group), flagged) for arm, r in by_arm(model).items() if arm != "supplied"}
    profile = model[PROFILES][0].group(group)
    bins = (profile.cases if label else profile.non_cases).counts
    bins = bins if model.group_thresholds.scale.lower_is_riskier else bins[::-1]
    deciles = [each.cases if label else each.non_cases for each in profile.calibration[::-1]]
    return tiers, others, {"histogram": np.cumsum(bins), "calibration": np.cumsum(deciles)}


def left_by_subtraction(record, group, label):
    tiers, others, charts = printed_counts(record, group, label)
    pairs = [(tier, name, n) for tier in tiers for name, n in others.items()]
    pairs += [(tier, name, n) for tier in tiers for name, cuts in charts.items() for n in cuts]
    return {
        name
        for a, name, b in pairs
        if least(a) == most(a) and least(b) == most(b) and 0 < abs(a - b) <= LIMIT
    }


def patients(seed, places):
    random, rows = np.random.default_rng(seed), 1_500
    race, risk = random.choice(["A", "B"], rows), random.beta(2, 3, rows)
    died = random.random(rows) < risk + 0.05 * (race == "B")
    return pd.DataFrame({"race": race, "died": died.astype(int), "risk": risk.round(places)})


@pytest.mark.parametrize(("places", "lower_is_riskier"), [(4, False), (2, False), (4, True)])
def test_no_exact_count_is_within_a_few_patients_of_a_tiers(places, lower_is_riskier):
    table = patients(0, places)
    if lower_is_riskier:
        table["risk"] = 1 - table["risk"]
    record = audit_of(
        table,
        score="risk",
        threshold=(0.505, 0.425, 0.585),
        lower_is_riskier=lower_is_riskier,
        group_thresholds={"B": 0.58},
    )
    shown, cells = suppress_small_counts(record, LIMIT), list(product("AB", (0, 1)))
    assert {"equalized", "adopted", "histogram"} <= set().union(
        *(left_by_subtraction(record, *c) for c in cells)
    )
    for cell in cells:
        assert left_by_subtraction(shown, *cell) == set()
        true, bounded = (printed_counts(each, *cell)[1] for each in (record, shown))
        assert all(least(bounded[arm]) <= count <= most(bounded[arm]) for arm, count in true.items())
    assert "†" in report_html(record, LIMIT)


def test_a_remedy_at_a_tiers_own_threshold_does_not_give_that_tier_back():
    def shown(between):
        cases = {"A": (250, 250, 500), "B": (500, between, 500 - between)}
        rows = [
            (group, died, points)
            for group, own in cases.items()
            for died, counts in enumerate([(600, 300, 100), own])
            for points, count in enumerate(counts, 1)
            for _ in range(count)
        ]
        table = pd.DataFrame(rows, columns=["race", "died", "points"])
        record = audit_of(table, score="points", threshold=(2, 3), group_thresholds={"B": 3})
        return suppress_small_counts(record, LIMIT).models[0].adoption.result

    assert shown(3).groups == shown(8).groups
    assert shown(3).pooled == shown(8).pooled
    assert shown(11).group("B").tp == 489


@pytest.mark.parametrize("tiers", [[30], [20, 35], [25, SuppressedCount(15, 24)], [SuppressedCount(1, 10)]])
def test_every_count_in_a_span_gets_that_same_span(tiers):
    cuts = [0, *tiers, 70]
    for count in range(71):
        shown = suppress_near(count, cuts, LIMIT)
        span = range(least(shown), most(shown) + 1)
        assert count in span
        assert {suppress_near(other, cuts, LIMIT) for other in span} == {shown}
        assert len(span) == 1 or len(span) >= LIMIT
