import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from equity_core.analyses.profiles.measure import PROFILES
from equity_core.analyses.remedies.measure import REMEDIES, trade, weigh_remedies
from equity_core.analyses.remedies.trade_offs import ALERT_RATES
from equity_core.export.json_output import audit_json
from equity_core.stats.change import compare_counts
from equity_core.stats.counts import Decisions
from equity_core.stats.effects import effect_on_range, measured_range
from equity_core.stats.results import Criteria
from tests.audits import audit_of, count_by_hand, counts_of, scored_visits
from tests.scored import confusion_counts, scored_rows

ROWS = 1_000


def flags(*found):
    """Two groups of 1,000 cases, of which these ranges are flagged, and 1,000 non-cases with 300 flagged."""
    scores = np.concatenate([np.isin(np.arange(ROWS), at) for one in found for at in (range(300), one)])
    cell = np.repeat(np.arange(4), ROWS)
    return Decisions(scored_rows(scores, cell % 2, cell // 2).flagged_at(0.5), (0.5, 0.5))


def weigh(**arms):
    return {remedy.name: remedy for remedy in weigh_remedies(arms, {}, Criteria(0.1))}


def test_cases_gained_and_lost_are_counted_patient_by_patient():
    equity = weigh(blind=flags(range(900), range(400)), equity=flags(range(700), range(100, 800)))["equity"]
    assert (equity.gained, equity.lost) == ((0, 400), (200, 100))
    assert equity.effects == {"sensitivity": "narrows", "specificity": "unclear"}


def test_a_remedy_that_widens_the_gap_is_marked():
    equity = weigh(blind=flags(range(900), range(600)), equity=flags(range(950), range(300)))["equity"]
    assert equity.effects["sensitivity"] == "widens"


@pytest.fixture(scope="module")
def supplied():
    return audit_of(scored_visits(20_000), score="risk", alert_rate=0.1, cross_fit=True).models[0]


def test_a_supplied_score_has_group_thresholds_as_a_remedy_at_the_same_alert_rate(supplied):
    nothing, thresholds, equal_risk = supplied[REMEDIES]
    for remedy in (nothing, thresholds, equal_risk):
        assert remedy.result.pooled.rates["share_flagged"].value == pytest.approx(0.1, abs=0.005)
    assert measured_range(thresholds.result, "sensitivity").value < 0.1
    assert measured_range(nothing.result, "sensitivity").value > 0.25


def test_each_curve_reaches_the_alert_rates_that_it_stands_for(supplied):
    for remedy in supplied[REMEDIES]:
        reached = [trade(point, remedy.result).alert_rate for point in remedy.curve]
        assert reached == pytest.approx(ALERT_RATES, abs=0.005)


def test_a_flag_has_no_remedy_but_doing_nothing():
    frame = scored_visits().assign(flag=lambda f: (f["risk"] > 0.3).astype(int))
    assert [entry["remedy"] for entry in audit_json(audit_of(frame, score="flag"))["remedies"]] == ["none"]


def test_thresholds_carried_over_are_evaluated_on_every_row():
    frame = scored_visits()
    record = audit_of(frame, score="risk", threshold=0.5, group_thresholds={"B": 0.25, "C": 0.1})
    adopted = record.models[0].adoption.result
    assert [group.threshold for group in adopted.groups] == [0.5, 0.25, 0.1]
    assert counts_of(adopted) == count_by_hand(frame, "risk", adopted)


def test_an_overconfident_model_is_recalibrated_so_that_its_risks_come_true():
    """Naive Bayes counts each copy of a predictor as fresh evidence."""
    rng = np.random.default_rng(0)
    signal = rng.normal(size=20_000)
    frame = pd.DataFrame({f"copy{n}": signal + rng.normal(0, 0.1, len(signal)) for n in range(6)})
    frame["race"], frame["died"] = (
        rng.choice(["A", "B"], len(signal)),
        rng.random(len(signal)) < expit(signal - 2.5),
    )
    model = audit_of(frame, models=["naive-bayes"], cross_fit=True).models[0]
    ratios = [group.observed_over_expected.value for profile in model[PROFILES] for group in profile.groups]
    assert ratios == pytest.approx([1] * 4, abs=0.1)


def test_small_groups_do_not_hide_a_plain_gain_for_the_worst_served():
    cases = [8_000, 200, 60, 60, 60, 60]
    rows = [count for size in cases for count in (1_000, size)]
    before, after = (
        [n for found in arm for n in (100, found)]
        for arm in ([1_920, 12, 13, 15, 12, 14], [1_700, 36, 13, 12, 13, 12])
    )
    both = {"sensitivity": np.array([1_600, 12, 10, 10, 10, 10]), "specificity": np.full(6, 900)}
    before, after = confusion_counts(before, rows), confusion_counts(after, rows)
    assert compare_counts(before, after, both, "").ranges["sensitivity"].high > 0
    assert effect_on_range(before, after, both, "sensitivity") == "narrows"
