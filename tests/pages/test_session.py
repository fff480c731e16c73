import json
import logging
import threading
import weakref
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from unittest.mock import Mock

import pytest

from equity_core.common import memory
from equity_core.common.errors import AuditError
from equity_core.common.progress import Cancelled
from equity_core.pipeline import audit
from equity_core.reading import Upload
from equity_core.record import Review
from equity_core.settings import Settings
from equity_core.storage import saved
from pages.session import state
from pages.session.draft import Draft
from pages.session.jobs import JobQueue
from pages.session.outbox import Order
from pages.session.state import Session
from pages.shell import process
from sample_data.synthetic import synthetic_cohort

SETTINGS = Settings(group="sex", label="outcome", models=["naive-bayes"], cell_size=200)


def upload(seed=0):
    return Upload(
        "visits.csv",
        synthetic_cohort(600, prevalence=0.3, seed=seed).to_pandas().to_csv(index=False).encode(),
    )


def start(session, settings=SETTINGS, seed=0):
    draft = Draft(upload(seed))
    session.take(draft)
    session.run(draft.plan(draft.read(settings.reading), settings))
    return session.job


@pytest.fixture
def session():
    session = Session()
    start(session).future.result()
    return session


def test_a_corrected_upload_of_the_same_name_makes_the_results_stale(session):
    assert not session.stale
    session.take(Draft(upload(seed=1)))
    session.draft.plan(session.draft.read(SETTINGS.reading), SETTINGS)
    assert session.stale


def test_notes_carry_over_to_a_new_run_on_the_same_table_but_a_decision_does_not(session):
    session.change(lambda record: replace(record, review=Review(notes="Seen", decision="Approved")))
    start(session, replace(SETTINGS, seed=1)).future.result()
    assert session.record.review == Review(notes="Seen")
    start(session, seed=1).future.result()
    assert session.record.review == Review()


def test_rows_can_be_exported_from_an_upload_but_not_from_the_servers_table(session, tmp_path):
    assert session.may_export_rows
    (offered := tmp_path / "offered.csv").write_bytes(upload().content)
    session.take(draft := Draft(offered))
    session.run(draft.plan(draft.read(SETTINGS.reading), SETTINGS))
    session.job.future.result()
    session.take(Draft(upload()))  # the open audit is still the server's table's
    assert not session.may_export_rows


@pytest.mark.parametrize("stop", [Session.cancel, Session.clear])
def test_a_stopped_job_writes_nothing_even_if_its_model_was_ready(session, monkeypatch, stop):
    old, reached, stopped = session.record, threading.Event(), threading.Event()

    def finishes_late(*arguments, **keywords):
        reached.set()
        stopped.wait()
        yield old.models[0], None

    monkeypatch.setattr("equity_core.pipeline.audit.audit_models", finishes_late)
    monkeypatch.setattr("pages.session.state.reassess_models", finishes_late)
    job = start(session)
    reached.wait()
    stop(session)
    stopped.set()
    job.future.result()
    assert session.record is (old if stop is Session.cancel else None)


def test_reviewers_get_a_score_then_first_findings_and_only_then_later_models(monkeypatch):
    queue, order, may_begin = JobQueue(running=1), [], threading.Event()

    def in_order(plan, progress, *arguments, **keywords):
        for name in plan.overview.models:
            progress.checkpoint()
            order.append((plan.settings.seed, name))
            yield Mock(model=name), None

    monkeypatch.setattr("pages.session.state.QUEUE", queue)
    monkeypatch.setattr("equity_core.pipeline.audit.audit_models", in_order)
    queue.submit(lambda progress: may_begin.wait())
    trained = replace(SETTINGS, models=["logistic", "random-forest"])
    scored = Settings(group="sex", label="outcome", score="age", threshold=50, seed=2)
    try:
        jobs = [start(Session(), settings) for settings in (trained, replace(trained, seed=1), scored)]
    finally:
        may_begin.set()
    for job in jobs:
        job.future.result()
    assert [seed for seed, _ in order] == [2, 0, 1, 0, 1]
    assert [name for _, name in order[1:]] == ["logistic"] * 2 + ["random-forest"] * 2


def test_clearing_frees_the_job_the_table_and_the_files_that_were_waiting(session):
    table, job = weakref.ref(session.draft.table), Mock()
    session.job = job
    ordered(session, saved.pack)
    session.clear()
    job.cancel.assert_called_once()
    assert (table(), session.record, session.outbox.first()) == (None, None, None)


def ordered(session, make, *arguments):
    order = Order("file", make, arguments, counts_as_saved=True)
    session.outbox.place(order)
    session.outbox.start(session.record)
    return order


def test_an_audit_counts_as_saved_once_its_file_has_arrived_and_only_as_it_then_was(session):
    order = ordered(session, saved.pack)
    order.content.result()
    assert session.unsaved
    session.confirm_delivery(order)
    assert not session.unsaved
    order = ordered(session, saved.pack)
    session.change(lambda record: replace(record, review=Review(notes="Written meanwhile")))
    assert saved.unpack(order.content.result()).review == Review()
    session.confirm_delivery(order)
    assert session.unsaved


@pytest.mark.parametrize(
    ("make", "words"),
    [(lambda record: None, "nothing to put"), (lambda record: float("SECRET"), "ValueError")],
)
def test_a_file_that_cannot_be_made_is_a_refusal_and_saves_nothing(session, make, words, caplog):
    order = ordered(session, make)
    with pytest.raises(AuditError, match=words) as refusal:
        order.content.result()
    session.confirm_delivery(order)
    assert session.unsaved
    assert "SECRET" not in f"{refusal.value} {caplog.text}"


def test_a_double_click_makes_one_file_and_another_limit_makes_another(session):
    def make(record, limit):
        return f"up to {limit}"

    for limit in (10, 10, 20):
        ordered(session, make, limit)
    arrived = []
    while order := session.outbox.first():
        arrived.append(order.content.result())
        session.confirm_delivery(order)
    assert arrived == [b"up to 10", b"up to 20"]


def test_a_full_server_refuses_new_work_but_keeps_and_saves_the_open_audit(session, monkeypatch):
    draft, record = session.draft, session.record
    monkeypatch.setattr(memory, "_limit", 1)
    for work in (lambda: session.consider(Draft(upload(seed=1))), lambda: session.run(session.training.plan)):
        with pytest.raises(memory.MemoryLimitError):
            work()
    assert session.draft is draft
    assert session.record is record
    assert (
        saved.unpack(ordered(session, saved.pack).content.result()).overview.groups == record.overview.groups
    )


def test_the_access_log_says_who_did_what_and_holds_no_word_of_the_users(monkeypatch, tmp_path):
    monkeypatch.setenv("EQUITY_AUDIT_ACCESS_LOG", str(log := tmp_path / "access.log"))
    session = Session("auditor")
    start(session).future.result()
    session.log_open_table()
    table = session.record.overview.source.digest
    ordered(session, saved.pack).content.result()
    session.reopen(session.record)
    session.clear()
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    assert {(line.pop("user"), datetime.fromisoformat(line.pop("time")).tzinfo) for line in lines} == {
        ("auditor", UTC)
    }
    assert lines == [
        {"action": "opened", "table": table},
        {"action": "ran", "table": table},
        {"action": "downloaded", "table": table, "file": "equity-audit-file"},
        {"action": "reopened", "table": table},
        {"action": "cleared"},
    ]


def test_without_its_access_log_nothing_is_downloaded_but_data_can_be_cleared(session, monkeypatch, tmp_path):
    monkeypatch.setenv("EQUITY_AUDIT_ACCESS_LOG", str(tmp_path / "gone" / "access.log"))
    with pytest.raises(AuditError, match="access log"):
        ordered(session, saved.pack).content.result()
    session.clear()
    assert not session.has_work


def test_an_exception_that_streamlit_logs_loses_its_message(caplog):
    original = logging.getLogRecordFactory()
    process.keep_rows_out_of_logs.__wrapped__()
    try:
        float("SECRET" + "123")
    except ValueError:
        logging.getLogger("anyone").exception("Uncaught")
    finally:
        logging.setLogRecordFactory(original)
    assert "ValueError" in caplog.text
    assert "SECRET" not in caplog.text


TWO_MODELS = replace(SETTINGS, models=["naive-bayes", "logistic"])


def stop_before_the_second_model(session, monkeypatch, module, function, begin):
    """Begin a job, and cancel it between its two models, as Cancel or the next what-if does."""
    whole = getattr(module, function)

    def stopped(*arguments, **keywords):
        models = whole(*arguments, **keywords)
        yield next(models)
        raise Cancelled

    with monkeypatch.context() as patch:
        patch.setattr(module, function, stopped)
        begin()
        session.job.future.result()
    assert [model.model for model in session.record.models] == ["naive-bayes"]


@pytest.mark.parametrize(("first", "is_kept"), [({"tolerance": 0.2}, True), ({"alert_rate": 0.1}, False)])
def test_a_what_if_that_overtakes_another_keeps_adopted_thresholds_that_hold(monkeypatch, first, is_kept):
    start(session := Session(), TWO_MODELS).future.result()
    session.change(partial(audit.adopt, name="logistic", positions=[300, 200], preset="odds", floor=0.8))
    adopted = session.record.model("logistic").adoption
    for changes in (first, {"tolerance": 0.15}):
        ask = partial(session.what_if, changes, "naive-bayes")
        stop_before_the_second_model(session, monkeypatch, state, "reassess_models", ask)
    session.what_if({"tolerance": SETTINGS.tolerance}, "naive-bayes")
    session.job.future.result()
    assert session.record.model("logistic").adoption == (adopted if is_kept else None)


def test_after_cancel_the_finished_models_answer_a_new_threshold_without_training(monkeypatch):
    session = Session()
    stop_before_the_second_model(
        session, monkeypatch, audit, "audit_models", partial(start, session, TWO_MODELS)
    )
    assert "threshold" in session.can_change
    with monkeypatch.context() as patch:
        patch.delattr(audit, "audit_models")
        session.what_if({"alert_rate": 0.1}, "naive-bayes")
        session.job.future.result()
    answered = session.record.models
    start(session, replace(TWO_MODELS, alert_rate=0.1)).future.result()
    assert answered == session.record.models[:1]
    assert len(session.record.models) == 2
