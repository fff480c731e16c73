import threading

import pytest

from equity_core.common import memory
from equity_core.common.errors import AuditError
from pages.session.jobs import JobQueue


def until_cancelled(started):
    def work(progress):
        started.set()
        progress.cancelled.wait()
        progress.checkpoint()

    return work


def test_a_full_queue_refuses_and_a_cancelled_job_frees_its_place():
    queue, started = JobQueue(running=1, waiting=1), threading.Event()
    running, waiting = queue.submit(until_cancelled(started)), queue.submit(lambda progress: None)
    started.wait()
    with pytest.raises(AuditError, match="busy"):
        queue.submit(lambda progress: None)
    assert "Waiting" in waiting.message
    waiting.cancel()
    last = queue.submit(lambda progress: progress.report(1, "Finished"))
    running.cancel()
    last.future.result()
    assert (last.message, running.failure, running.active) == ("Finished", None, False)


def test_ten_pages_together_poll_no_more_often_than_one_alone():
    queue = JobQueue()
    jobs = [queue.submit(until_cancelled(threading.Event()))]
    alone = queue.seconds_between_polls
    jobs += [queue.submit(until_cancelled(threading.Event())) for _ in range(9)]
    among_ten = queue.seconds_between_polls
    for job in jobs:
        job.cancel()
    assert (alone, among_ten) == (0.25, 2.5)


def test_a_refusal_is_passed_on_as_it_is():
    def work(progress):
        raise AuditError("Bring more rows.")

    job = JobQueue().submit(work)
    job.future.result()
    assert job.failure == "Bring more rows."


def test_a_job_that_outgrows_the_memory_limit_is_stopped_with_the_reason(monkeypatch):
    def work(progress):
        monkeypatch.setattr(memory, "_limit", 1)
        progress.report(0.5, "Training")

    job = JobQueue().submit(work)
    job.future.result()
    assert "too little memory" in job.failure


def test_a_faults_own_message_reaches_neither_the_page_nor_the_log(caplog):
    job = JobQueue().submit(lambda progress: float("SECRET" + "123"))
    job.future.result()
    assert "ValueError" in job.failure
    assert "ValueError" in caplog.text
    assert "SECRET" not in job.failure + caplog.text
