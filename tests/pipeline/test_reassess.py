"""Another question from the same fits, or from a saved audit's counts, against a fresh run."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest

from equity_core import AuditError, Settings, open_audit, run_audit
from equity_core.analyses.cause.measure import CAUSE
from equity_core.analyses.coefficients.measure import COEFFICIENTS
from equity_core.analyses.drift.measure import DRIFT
from equity_core.analyses.explanations.measure import EXPLANATIONS
from equity_core.analyses.registry import ANALYSES
from equity_core.analyses.subgroups.measure import SUBGROUPS
from equity_core.pipeline import rejudge as from_counts
from equity_core.pipeline.audit import adopt
from equity_core.pipeline.reassess import plan_after, reassess
from equity_core.pipeline.rejudge import answerable_from_counts, rejudge
from equity_core.record import Review
from equity_core.record.revisions import following, revisions_note
from equity_core.training.trainer import Trainer
from tests.audits import audit_of, scored_visits, settings_for
from tests.pipeline.test_weights import numbers
from tests.released.pinned import FIRST_RELEASE
from tests.timed import plain_loop
from tests.timed.test_timing import LATE_FOR_B, stays

SCORE = {"score": "risk", "threshold": 0.3}


def visits(rows=1_500):
    table, rng = scored_visits(rows), np.random.default_rng(1)
    day = pd.Timestamp("2023-01-01") + pd.to_timedelta(rng.integers(0, 360, rows), "D")
    return table.assign(day=day, sex=rng.choice(["F", "M"], rows), n=rng.integers(1, 5, rows))


def fresh_run(table, audit):
    return run_audit(table, audit._training.plan.settings, keep_rows=True)


def figures(audit):
    return replace(audit._record, first_asked={})


@pytest.mark.parametrize(
    "choices",
    [
        SCORE,
        {"score": "risk", "cross_fit": True, "weight": "n"},
        {"threshold_rows": "training", "without_group": True},
        {"cross_fit": True},
        {"weight": "n", **SCORE, "models": ["naive-bayes"]},
    ],
    ids=["score", "weighted score", "trained", "cross-fit", "weighted model beside a score"],
)
def test_each_change_in_turn_gives_the_record_of_a_fresh_run_without_training(choices, monkeypatch, tmp_path):
    table = visits()
    audit = run_audit(table, settings_for(**choices), keep_rows=True)
    for changes in (
        {"alert_rate": 0.1},
        {"tolerance": 0.3, "reference": "B"},
        {"aim": "equal-risk"},
        {
            "trait": ["sex", "age"],
            "bands": {"age": [60]},
            "date": "day",
            "site": "ward",
            "target_sensitivity": 0.8,
        },
    ):
        with monkeypatch.context() as patch:
            patch.delattr(Trainer, "__init__")
            before, audit = audit, audit.reassess(**changes)
        fresh = fresh_run(table, audit)
        assert figures(audit) == figures(fresh) != figures(before)
    for name, each in (("reassessed", audit), ("fresh", fresh)):
        each.write_scores(tmp_path / name)
    assert (tmp_path / "reassessed").read_bytes() == (tmp_path / "fresh").read_bytes()


@pytest.mark.parametrize("changes", [{"threshold": 0.05}, {"reference": "B"}, {"min_lead": 4}])
def test_a_timed_score_is_reassessed_as_a_fresh_run_would(changes):
    scores, events = stays(*LATE_FOR_B)
    settings = Settings(**plain_loop.ROLES | {"events": events, "event_time": "onset", "threshold": 0.5})
    audit = run_audit(scores, settings, keep_rows=True)
    assert figures(audit.reassess(**changes)) == figures(run_audit(scores, replace(settings, **changes)))
    assert audit.reassess(**changes).to_dict() != audit.to_dict()


@pytest.fixture(scope="module")
def trained():
    return run_audit(visits(), settings_for(), keep_rows=True, explain=True)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"seed": 1, "tolerance": 0.2}, "“Seed” alters"),
        ({"need": "age"}, "“Second measure of need” alters"),  # which was a predictor
        ({"date": "day", "test_from": "2023-09-01"}, "“Test from this date” alters"),
        ({"decimal": ","}, "how the table is read"),
        ({"reference": "Z"}, "“Z”"),
        ({"tolerence": 0.1}, "no setting named"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_by_name(trained, changes, named):
    with pytest.raises(AuditError, match=named):
        trained.reassess(**changes)


def test_new_bands_of_the_group_need_training():
    audit = run_audit(visits(), settings_for(group="age", bands={"age": [60]}), keep_rows=True)
    with pytest.raises(AuditError, match="“Bands” alters"):
        audit.reassess(bands={"age": [55]})


def test_no_scores_are_kept_unless_the_rows_are(trained):
    audit = run_audit(visits(), settings_for())
    assert audit._models["logistic"].kept is trained._models["logistic"].kept is None
    with pytest.raises(AuditError, match="keep_rows=True"):
        audit.reassess(tolerance=0.2)


def test_notes_and_explanations_stay_but_the_decision_goes(trained):
    record = replace(trained._record, review=Review(notes="Seen.", decision="Use it.", sign_off="Chair"))
    aimed = plan_after(trained._training.plan, {"aim": "equal-risk"})
    for after in (reassess(record, trained._training, aimed)[0], rejudge(record, aimed.settings)):
        assert after.review == Review(notes="Seen.")
        assert after.first(EXPLANATIONS) == record.first(EXPLANATIONS) is not None


@pytest.mark.parametrize("choices", [SCORE, {}], ids=["score", "trained"])
def test_adopted_thresholds_are_judged_anew_until_the_threshold_changes(choices):
    def adopted(audit):
        return adopt(audit._record, audit._record.models[0].model, [300, 200, 100], "odds", 0.8)

    table = visits()
    audit = run_audit(table, settings_for(**choices), keep_rows=True)
    record, changes = adopted(audit), {"tolerance": 0.3, "reference": "B", "aim": "equal-risk"}
    plan = plan_after(audit._training.plan, changes)
    (expected,) = adopted(run_audit(table, plan.settings)).models
    assert expected.adoption != record.models[0].adoption
    assert reassess(record, audit._training, plan)[0].models == (expected,)
    assert rejudge(record, plan.settings).models[0].adoption == expected.adoption
    moved = plan_after(plan, {"threshold": 0.4} if choices else {"alert_rate": 0.1})
    assert reassess(record, audit._training, moved)[0].models[0].adoption is None


def test_the_report_says_what_was_changed_after_results_were_seen_even_once_reopened(trained, tmp_path):
    changed = trained.reassess(tolerance=0.2).reassess(tolerance=0.3, alert_rate=0.05, reference="B")
    changed.save(tmp_path / "saved.audit")
    open_audit(tmp_path / "saved.audit").write_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "The tolerance was changed after results were seen, from 10 points to 30 points." in report
    assert "were seen, from a specificity of 56% to an alert rate of 5%." in report
    assert "The reference group was changed after results were seen, from “A” to “B”." in report
    undone = changed.reassess(tolerance=0.1, target_specificity=0.56, reference="A")
    assert revisions_note(undone._record) == ""


def test_a_renamed_reference_is_not_reported_as_changed():
    first, renamed = (audit_of(visits().replace({"A": name}), **SCORE) for name in ("A", "White"))
    assert revisions_note(following(first, renamed)) == ""


def drifting_visits():
    """From July the score is lower in group B, and it is always lower for women in the east ward."""
    table = visits(12_000)
    is_lower = ((table.race == "B") & (table.day >= "2023-07-01")) | (
        (table.ward == "east") & (table.sex == "F")
    )
    return table.assign(risk=np.where(is_lower, table.risk * 0.6, table.risk))


def test_a_saved_audit_is_judged_again_exactly_as_a_fresh_run_would(tmp_path):
    table = drifting_visits()
    settings = settings_for(
        **SCORE, trait="sex", date="day", site="ward", find_subgroups=True, tolerance=0.02
    )
    run_audit(table, settings).save(tmp_path / "saved.audit")
    saved = open_audit(tmp_path / "saved.audit")._record
    for changes in ({"reference": "C", "aim": "equal-risk"}, {"tolerance": 0.9}):
        fresh = run_audit(table, replace(settings, **changes))._record
        assert replace(rejudge(saved, fresh.overview.settings), first_asked={}) == fresh
    for slot in (CAUSE, SUBGROUPS):
        assert fresh.first(slot) != saved.first(slot)
    assert saved.first(DRIFT).drifts


def test_a_weighted_audit_is_judged_again_to_within_rounding():
    settings = settings_for(**SCORE, weight="n", site="ward")
    changed = replace(settings, tolerance=0.3, reference="B")
    again, fresh = (
        rejudge(run_audit(visits(), settings)._record, changed),
        run_audit(visits(), changed)._record,
    )

    def every_number(record):
        return numbers(pd.io.json.ujson_loads(pd.io.json.ujson_dumps(asdict(record.models[0]))))

    assert every_number(again) == pytest.approx(every_number(fresh))


def test_a_trained_audit_is_judged_again_and_its_coefficients_keep_their_own_reference(trained):
    fresh = trained.reassess(reference="B", tolerance=0.3)._record
    (again,) = rejudge(trained._record, fresh.overview.settings).models
    assert (again[COEFFICIENTS].reference, fresh.first(COEFFICIENTS).reference) == ("A", "B")
    assert again.holding(COEFFICIENTS, None) == fresh.models[0].holding(COEFFICIENTS, None)


def test_what_needs_the_table_is_refused_by_name():
    record = run_audit(visits(), settings_for(**SCORE, need="age"))._record
    assert answerable_from_counts(record) == {"tolerance", "aim"}
    with pytest.raises(AuditError, match="“Reference group”, “Threshold in use” needs the table"):
        rejudge(record, replace(record.overview.settings, reference="B", threshold=0.5))


@pytest.mark.parametrize("name", ["c35acbc/score-alone", "145bd1a/carried-over", "145bd1a/periods-and-sites"])
def test_an_earlier_releases_audit_takes_another_tolerance_and_reference_but_no_aim(name):
    record = open_audit(FIRST_RELEASE.parent / f"{name}.audit")._record
    assert answerable_from_counts(record) == {"tolerance", "reference"}
    other = next(group for group in record.overview.groups if group != record.models[0].baseline.reference)
    (before, *_), settings = record.models, replace(record.overview.settings, tolerance=0.99, reference=other)
    after = rejudge(record, settings).models[0]
    assert (after.baseline.reference, after.baseline.groups) == (other, before.baseline.groups)
    assert after.baseline.verdict != "gap"


def test_an_analysis_that_does_not_say_how_it_is_judged_again_needs_the_table(monkeypatch):
    record = audit_of(scored_visits(), score="risk", threshold=0.3)
    assert from_counts.answerable_from_counts(record) >= {"tolerance", "reference"}
    monkeypatch.setattr(from_counts, "ANALYSES", [replace(each, rejudge=None) for each in ANALYSES])
    assert from_counts.answerable_from_counts(record) == {"aim"}
