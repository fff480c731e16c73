import json

import numpy as np
import pandas as pd
import pytest

from equity_core.analyses.profiles.measure import PROFILES
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress, Resources
from equity_core.export.json_output import as_text, audit_json
from equity_core.findings.answer import all_findings, answer
from equity_core.pipeline import audit
from equity_core.pipeline.plan import prepare
from equity_core.reading import read_table
from equity_core.storage import saved
from equity_core.training.thresholds.presets import PRESETS
from tests.audits import all_counts, audit_of, count_by_hand, counts_of, scored_visits, settings_for

VISITS = scored_visits()
RISK = VISITS["risk"]
# Each kind of score, with a threshold on its own scale and whether lower is riskier.
SCORES = {
    "probability": (RISK, 0.3, False),
    "chance of survival": ((1 - RISK).round(4), 0.7, True),
    "percent": ((100 * RISK).round(1), 30, False),
    "points": ((12 * RISK).round(), 4, False),
    "falling points": (15 - (12 * RISK).round(), 11, True),
    "log-odds": (np.log(RISK / (1 - RISK)).round(2), -0.85, False),
    "tiny probability": (RISK * 1e-9, 3e-10, False),
    "flag": ((RISK > 0.3).astype(int), 1, False),
    "all clear": ((RISK < 0.3).astype(int), 0, True),
}


def run_with_test_rows(frame, **choices):
    plan = prepare(read_table(frame), settings_for(**choices))
    return audit.run(plan, Progress(), Resources()), frame[plan.first_split.test.member]


def pooled_specificity(result):
    return sum(group.tn for group in result.groups) / sum(group.non_cases for group in result.groups)


def sizes_of(result):
    return {group.name: (group.non_cases, group.cases) for group in result.groups}


@pytest.mark.parametrize(("values", "threshold", "lower_is_riskier"), SCORES.values(), ids=SCORES)
class TestAnExistingScore:
    def test_at_its_threshold_every_row_is_counted(self, values, threshold, lower_is_riskier):
        frame = VISITS[["race", "died"]].assign(score=values)
        record = audit_of(frame, score="score", threshold=threshold, lower_is_riskier=lower_is_riskier)
        (result,) = record.models[0].results
        assert {group.threshold for group in result.groups} == {threshold}
        assert counts_of(result) == count_by_hand(frame, "score", result, lower_is_riskier=lower_is_riskier)
        assert min(group.auc.value for group in record.models[0][PROFILES][0].groups) > 0.55

    def test_chosen_thresholds_are_on_its_own_scale(self, values, threshold, lower_is_riskier):
        frame = VISITS.assign(score=values).drop(columns="risk")
        record, test_rows = run_with_test_rows(
            frame, score="score", lower_is_riskier=lower_is_riskier, equalize="odds", models=["naive-bayes"]
        )
        positions = [len(table.candidates) // 3 for table in record.models[0].group_thresholds.test]
        model, trained = audit.adopt(record, "score", positions, "shared", 0.8).models
        assert [result.arm for result in model.results] == ["supplied", "equalized"]
        for result in (*model.results, model.adoption.result):
            by_hand = count_by_hand(test_rows, "score", result, lower_is_riskier=lower_is_riskier)
            assert counts_of(result) == by_hand
            assert sizes_of(result) == sizes_of(trained.results[0])


def test_a_score_is_never_a_predictor_and_only_a_probability_is_calibrated():
    record = audit_of(VISITS, score="risk", models=["logistic"])
    assert "risk" not in {column for p in record.overview.predictors for column in p.columns}
    assert record.models[0][PROFILES][0].groups[0].calibration
    points = audit_of(VISITS, score="age").models[0][PROFILES][0].groups[0]
    assert (points.calibration, points.net_benefit) == ((), None)


@pytest.mark.parametrize("rows", ["tuning", "training"])
def test_the_blind_and_intercept_arms_reach_the_target_specificity(rows):
    record = audit_of(
        scored_visits(10_000), target_specificity=0.7, threshold_rows=rows, cell_size=2_000, cross_fit=True
    )
    model = record.models[0]
    for arm in ("blind", "intercept"):
        assert pooled_specificity(model.result(arm)) == pytest.approx(0.7, abs=0.015)
    equity = model.result("equity")
    by_group = np.mean([group.specificity.value for group in equity.groups])  # as the equity set weighs them
    assert (by_group if rows == "training" else pooled_specificity(equity)) == pytest.approx(0.7, abs=0.015)
    assert [result.sensitivity_range.verdict == "gap" for result in model.results] == [True, False, False]


@pytest.mark.parametrize(
    ("criterion", "measure"),
    [("sensitivity", "sensitivity"), ("specificity", "specificity"), ("odds", "sensitivity")],
)
def test_equalizing_evens_out_the_rates_for_the_same_false_alerts(criterion, measure):
    supplied, equalized = audit_of(scored_visits(20_000), score="risk", equalize=criterion).models[0].results
    assert supplied.gap(measure).value > 0.5
    assert equalized.gap(measure).value < 0.1
    assert pooled_specificity(equalized) == pytest.approx(pooled_specificity(supplied), abs=0.02)


def test_shuffled_labels_give_no_skill():
    frame = scored_visits(6_000)
    frame["died"] = np.random.default_rng(0).permutation(frame["died"])
    for model in audit_of(frame, models=None).models:
        areas = [group.auc.value for profile in model[PROFILES] for group in profile.groups]
        assert np.mean(areas) == pytest.approx(0.5, abs=0.05), model.model


def test_cross_fitting_counts_every_row_and_keeps_the_first_rotation():
    plain, crossed = (audit_of(VISITS, cross_fit=choice).models[0] for choice in (False, True))
    in_table = pd.crosstab(VISITS["race"], VISITS["died"]).apply(tuple, axis=1).to_dict()
    assert [sizes_of(result) for result in crossed.results] == [in_table] * 3
    assert crossed.first_fold == plain.results
    assert crossed.group_thresholds == plain.group_thresholds


def test_copies_of_a_patient_add_no_certainty():
    patients = VISITS.assign(mrn=range(len(VISITS)))
    visits = pd.concat([patients] * 4)
    once, by_patient, by_visit = (
        audit_of(frame, score="risk", threshold=0.3, patient=column).models[0].results[0]
        for frame, column in ((patients, None), (visits, "mrn"), (visits, None))
    )

    def bounds(result):
        estimates = [result.sensitivity_range, *(group.specificity for group in result.groups)]
        return [end for estimate in estimates for end in (estimate.low, estimate.high)]

    assert bounds(by_patient) == pytest.approx(bounds(once))
    assert by_patient.sensitivity_range.low < by_visit.sensitivity_range.low


@pytest.mark.parametrize("preset", PRESETS)
def test_an_adoption_records_how_it_was_chosen(preset):
    record = audit_of(VISITS)
    positions = PRESETS[preset].choose(record.models[0].group_thresholds, 0.7)
    unmoved, moved = (
        audit.adopt(record, "logistic", chosen, preset, 0.7).models[0].adoption
        for chosen in (positions, [positions[0] + 1, *positions[1:]])
    )
    assert (unmoved.chosen_by, unmoved.floor) == (preset, 0.7 if preset == "floor" else None)
    assert (moved.chosen_by, moved.floor) == ("hand", None)


@pytest.mark.parametrize(
    ("preset", "arm"), [("shared", "blind"), ("intercept", "intercept"), ("odds", "equalized")]
)
def test_adopting_a_preset_gives_its_arm(preset, arm):
    record = audit_of(VISITS, equalize="odds")
    positions = PRESETS[preset].choose(record.models[0].group_thresholds, 0.8)
    model = audit.adopt(record, "logistic", positions, preset, 0.8).models[0]
    assert model.adoption.result.groups == model.result(arm).groups
    assert arm == "blind" or model.adoption.change.groups == model.change(arm).groups


def test_batch_size_and_thread_count_leave_the_counts_the_same():
    plan = prepare(read_table(VISITS), settings_for(models=None))
    first, second = (audit.run(plan, Progress(), how) for how in (Resources(1, 137), Resources(3, 10_000)))
    assert all_counts(first) == all_counts(second)


def test_rows_read_are_rows_used_and_rows_left_out():
    frame = scored_visits().astype({"died": float})
    frame.loc[:9, "died"], frame.loc[5:24, "risk"], frame.loc[30:33, "race"] = np.nan, np.nan, "Few"
    rows = audit_json(audit_of(frame, score="risk", min_cases=10, leave_out="C"))["rows"]
    by_choice = int((frame["race"][25:] == "C").sum())
    left_out = {"no label": 10, "no score": 15, "group too small": 4, "group left out by choice": by_choice}
    assert rows == {"read": 2_000, "used": 2_000 - sum(left_out.values()), "left_out": left_out}


def assert_sound(record):
    """Every figure is finite and inside its interval, and every view can be made."""

    def check(figure):
        if figure.get("value") is not None:
            assert figure["low"] <= figure["value"] <= figure["high"]
        return figure

    for model in record.models:
        assert all_findings(record, model)
        for name, preset in PRESETS.items():
            if positions := preset.choose(model.group_thresholds, 0.8):
                record = audit.adopt(record, model.model, positions, name, 0.8)
    json.loads(as_text(audit_json(record)), object_hook=check)
    assert saved.unpack(saved.pack(record)) == record


def tiny_audit(seed):
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    rows = one_of(4, 7, 12, 25, 60)
    frame = pd.DataFrame(
        {
            "race": rng.choice(list("ABCD"), rows, p=one_of([0.5, 0.5, 0, 0], [0.6, 0.25, 0.1, 0.05])),
            "died": (rng.random(rows) < one_of(0.1, 0.5, 0.9)).astype(int),
            "age": rng.integers(one_of(2, 9), size=rows),
            "mrn": rng.integers(one_of(3, rows), size=rows),
            "score": one_of(rng.random(rows), rng.integers(2, size=rows), 1e4 * rng.normal(size=rows)),
        }
    )
    return audit_of(
        frame,
        score="score",
        models=one_of([], [], ["logistic"], ["naive-bayes"]),
        min_cases=one_of(0, 2),
        patient=one_of(None, "mrn"),
        threshold=one_of(None, float(frame["score"].median())),
        lower_is_riskier=one_of(False, True),
        cross_fit=one_of(False, True),
        equalize=one_of(None, "odds", "sensitivity"),
        threshold_rows=one_of("tuning", "training"),
    )


def test_a_tiny_table_is_refused_or_soundly_audited():
    audited = 0
    for seed in range(40):
        try:
            record = tiny_audit(seed)
        except AuditError:
            continue
        assert_sound(record)
        audited += 1
    assert audited >= 10


def test_a_group_with_no_cases_has_a_null_sensitivity():
    frame = VISITS.assign(died=VISITS["died"] * (VISITS["race"] != "C"))
    record = audit_of(frame, score="risk", equalize="sensitivity")
    for result in audit_json(record)["results"]:
        assert result["groups"][2]["sensitivity"] == {"value": None, "low": None, "high": None}
        assert result["sensitivity_range"]["verdict"] != "within"
    assert_sound(record)


def test_a_hundred_groups_are_audited():
    frame = VISITS.assign(race=100 + np.arange(len(VISITS)) % 100)  # 99 would mean "not recorded"
    (result,) = audit_of(frame, score="risk", threshold=0.3).models[0].results
    assert len(result.groups) == 100
    assert result.sensitivity_range.verdict == "inconclusive"


def test_one_study_in_two_formats_gives_the_same_counts(shared_file):
    text, stata = (
        audit_of(shared_file(name), label=label, score="surv2md1", lower_is_riskier=True, threshold=0.6)
        for name, label in (("rhc.csv", "dth30"), ("rhc.dta", "death_d30"))
    )
    assert list(all_counts(text)["score", "supplied"].values()) == list(
        all_counts(stata)["score", "supplied"].values()
    )
    assert [(g.rows, g.cases) for g in text.overview.flow.groups] == [(4460, 1489), (920, 305), (355, 124)]


def test_the_diabetes_table_needs_no_preparation_and_settles_two_groups(shared_file):
    table = shared_file("diabetes_130.csv.gz")
    record = audit_of(
        table, label="readmitted", positive="<30", patient="patient_nbr", cross_fit=True, cell_size=2_000
    )
    blind = record.models[0].baseline
    assert record.overview.flow.used == 101_766
    assert blind.reference == "Caucasian"
    assert blind.comparison("AfricanAmerican", "sensitivity").verdict == "within"
    assert blind.comparison("(missing)", "sensitivity").verdict == "lower"
    page_one = answer(record, record.models[0])
    assert page_one.lead.kind == "unknown-group"
    assert "about as often among AfricanAmerican patients" in page_one.also[0].detail
