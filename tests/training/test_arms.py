import numpy as np
import pytest

from equity_core.analyses.rates.measure import decide
from equity_core.analyses.remedies.measure import REMEDIES, by_arm
from equity_core.cohort.score import Scale
from equity_core.training.arms import ARMS
from equity_core.training.fold import Fold, HeldOut
from equity_core.training.thresholds.presets import PRESETS
from tests.audits import audit_of, counts_of, scored_visits, settings_for
from tests.scored import rows_by_cell

# The second group's scores are the first's, halved.
TUNING = [np.linspace(low, low + 0.6, 200) * scale for scale in (1, 0.5) for low in (0.1, 0.3)]


def rules(test, **choices):
    fold = Fold({"supplied": HeldOut(rows_by_cell(TUNING), rows_by_cell(test), 0.3)}, Scale())
    return decide(fold, settings_for(**choices))


def test_a_supplied_score_has_only_its_own_arms():
    assert list(rules(TUNING)) == ["supplied", "equalized", "equal-risk"]


def test_a_score_equal_to_the_threshold_is_flagged():
    flags = rules([np.array([0.29, 0.3, 0.31])] * 4)["supplied"].rows.flagged
    assert flags.tolist() == [False, True, True] * 4


def test_equalized_thresholds_follow_the_tuning_rows_and_never_the_test_rows():
    same, other = (rules(test, equalize="odds")["equalized"] for test in (TUNING, TUNING[::-1]))
    assert same.thresholds == other.thresholds
    assert abs(same.thresholds[0] - 2 * same.thresholds[1]) < 0.01


def test_the_first_model_without_the_group_is_the_blind_model_that_never_saw_it():
    frame = scored_visits().drop(columns="risk")
    first, second = audit_of(frame, models=["naive-bayes", "logistic"], without_group=True).models
    expected = audit_of(frame, models=[first.model], group_as_predictor=False, without_group=True).models[0]
    assert counts_of(by_arm(first)["without-group"]) == counts_of(expected.baseline)
    assert counts_of(first.baseline) != counts_of(expected.baseline)
    assert "without-group" not in {*by_arm(second), *by_arm(expected)}


def test_a_group_that_is_not_recorded_keeps_the_shared_threshold_and_is_not_the_reference():
    frame = scored_visits(4_000).drop(columns="risk").replace({"race": {"A": None}})
    model = audit_of(frame).models[0]
    assert model.baseline.reference == "B"
    shared, at = (
        model.baseline.groups[0].threshold,
        [g.name for g in model.baseline.groups].index("(missing)"),
    )
    nothing, *remedies = model[REMEDIES]
    for remedy in (remedy for remedy in remedies if ARMS[remedy.result.arm].by_group):
        assert remedy.result.groups[at].threshold == shared
        assert [point.found[at] for point in remedy.curve] == [point.found[at] for point in nothing.curve]
    for arm in ("intercept", "equalized"):
        assert by_arm(model)[arm].group("C").threshold != shared
        assert by_arm(model)[arm].pooled.specificity.value == pytest.approx(0.56, abs=0.05)
    options = model.group_thresholds
    for preset in PRESETS.values():
        assert options.tuning[at].candidates[preset.choose(options, 0.99)[at]] == shared
