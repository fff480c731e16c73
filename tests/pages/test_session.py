import logging
import threading
import weakref
from dataclasses import replace
from unittest.mock import Mock

import pytest

from equity_core.data.synthetic import synthetic_cohort
from equity_core.reading import Upload
from equity_core.record import Review
from equity_core.settings import Settings
from pages.forms.draft import Draft
from pages.session import lifetime
from pages.session.state import Session
from pages.shell import process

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


@pytest.mark.parametrize("stop", [Session.cancel, Session.clear])
def test_a_stopped_job_writes_nothing_even_if_its_model_was_ready(session, monkeypatch, stop):
    old, reached, stopped = session.record, threading.Event(), threading.Event()

    def finishes_late(plan, progress, resources):
        reached.set()
        stopped.wait()
        yield old.models[0], None

    monkeypatch.setattr("equity_core.audit.audit_models", finishes_late)
    job = start(session)
    reached.wait()
    stop(session)
    stopped.set()
    job.future.result()
    assert session.record is (old if stop is Session.cancel else None)


def test_a_closed_tab_frees_its_job_and_its_table(session, monkeypatch):
    table, server = weakref.ref(session.draft.table), Mock(is_active_session=lambda session: False)
    job = session.job = Mock()
    monkeypatch.setattr(lifetime.runtime, "get_instance", lambda: server)
    monkeypatch.setattr(lifetime.st, "get_option", lambda name: 0)
    monkeypatch.setattr(lifetime, "SECONDS_BETWEEN_LOOKS", 0.01)
    lifetime.clear_when_closed(session, "closed").join()
    job.cancel.assert_called_once()
    server.uploaded_file_mgr.remove_session_files.assert_called_once_with("closed")
    assert (table(), session.record) == (None, None)


def test_a_connection_that_comes_back_in_time_keeps_the_visit():
    looks = iter([True, False, False, True, False, False, False, "never reached"])
    lifetime.wait_until_gone(lambda: next(looks), grace_looks=2, pause=lambda: None)
    assert list(looks) == ["never reached"]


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
