import logging
import threading
import weakref
from dataclasses import replace
from unittest.mock import Mock

import pytest

from equity_core.data.files import Upload
from equity_core.data.synthetic import synthetic_cohort
from equity_core.record import Review
from equity_core.settings import Settings
from pages.common import lifetime, process
from pages.common.visit import Draft, Visit

SETTINGS = Settings(group="sex", label="outcome", models=["naive-bayes"], cell_size=200)


def upload(seed=0):
    return Upload(
        "visits.csv",
        synthetic_cohort(600, prevalence=0.3, seed=seed).to_pandas().to_csv(index=False).encode(),
    )


def start(visit, settings=SETTINGS, seed=0):
    draft = Draft(upload(seed))
    visit.take(draft)
    visit.run(draft.plan(draft.read(settings.reading), settings))
    return visit.job


@pytest.fixture
def visit():
    visit = Visit()
    start(visit).future.result()
    return visit


def test_a_corrected_upload_of_the_same_name_makes_the_results_stale(visit):
    assert not visit.stale
    visit.take(Draft(upload(seed=1)))
    visit.draft.plan(visit.draft.read(SETTINGS.reading), SETTINGS)
    assert visit.stale


def test_notes_carry_over_to_a_new_run_on_the_same_table_but_a_decision_does_not(visit):
    visit.change(lambda record: replace(record, review=Review(notes="Seen", decision="Approved")))
    start(visit, replace(SETTINGS, seed=1)).future.result()
    assert visit.record.review == Review(notes="Seen")
    start(visit, seed=1).future.result()
    assert visit.record.review == Review()


@pytest.mark.parametrize("stop", [Visit.cancel, Visit.clear])
def test_a_stopped_job_writes_nothing_even_if_its_model_was_ready(visit, monkeypatch, stop):
    old, reached, stopped = visit.record, threading.Event(), threading.Event()

    def finishes_late(plan, progress, resources):
        reached.set()
        stopped.wait()
        yield old.models[0], None

    monkeypatch.setattr("equity_core.audit.audit_models", finishes_late)
    job = start(visit)
    reached.wait()
    stop(visit)
    stopped.set()
    job.future.result()
    assert visit.record is (old if stop is Visit.cancel else None)


def test_a_closed_tab_frees_its_job_and_its_table(visit, monkeypatch):
    table, server = weakref.ref(visit.draft.table), Mock(is_active_session=lambda session: False)
    job = visit.job = Mock()
    monkeypatch.setattr(lifetime.runtime, "get_instance", lambda: server)
    monkeypatch.setattr(lifetime.st, "get_option", lambda name: 0)
    monkeypatch.setattr(lifetime, "SECONDS_BETWEEN_LOOKS", 0.01)
    lifetime.clear_when_closed(visit, "closed").join()
    job.cancel.assert_called_once()
    server.uploaded_file_mgr.remove_session_files.assert_called_once_with("closed")
    assert (table(), visit.record) == (None, None)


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
