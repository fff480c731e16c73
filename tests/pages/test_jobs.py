import threading
from unittest.mock import Mock

import pytest

from equity_core.common import memory
from equity_core.common.errors import AuditError
from pages.session.jobs import SECONDS_TO_DRAW, WAITING, Job, JobQueue, Priority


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


def held(queue, priority):
    """Submit a job that lasts until it is cancelled, and wait for it to begin if it has the turn."""
    started = threading.Event()
    job = queue.submit(until_cancelled(started), priority)
    if job.turn.is_set():
        started.wait()
    return job


def test_everyones_first_model_comes_before_anyones_second():
    queue, order, jobs = JobQueue(running=1), [], {}

    def two_models(name):
        def work(progress):
            order.append(f"{name} 1")
            jobs[name].give_way(Priority.LATER_MODELS)
            progress.checkpoint()
            order.append(f"{name} 2")

        return work

    gate = held(queue, Priority.NO_TRAINING)
    jobs |= {name: queue.submit(two_models(name), Priority.FIRST_RESULT) for name in "ABC"}
    jobs["score"] = queue.submit(lambda progress: order.append("score"))
    gate.cancel()
    for job in jobs.values():
        job.future.result()
    assert order == ["score", "A 1", "B 1", "C 1", "A 2", "B 2", "C 2"]


def test_a_forest_under_way_pauses_for_a_supplied_score_and_then_goes_on():
    queue = JobQueue(running=1)
    forest = held(queue, Priority.FIRST_RESULT)
    score = held(queue, Priority.NO_TRAINING)
    meanwhile = forest.message, score.message
    score.cancel()
    score.future.result()
    afterwards = forest.message
    forest.cancel()
    assert (meanwhile, afterwards) == ((WAITING, "Starting"), "Starting")


def test_a_paused_job_stops_when_it_is_cancelled():
    queue = JobQueue(running=1)
    forest = held(queue, Priority.LATER_MODELS)
    score = held(queue, Priority.NO_TRAINING)
    forest.cancel()
    forest.future.result()
    assert score.active
    score.cancel()


@pytest.mark.parametrize(("priority", "overtakes"), [("FIRST_RESULT", False), ("NO_TRAINING", True)])
def test_where_memory_is_short_no_new_training_overtakes(monkeypatch, priority, overtakes):
    monkeypatch.setattr(memory, "_limit", 100)
    monkeypatch.setattr(memory, "resident_bytes", lambda: 60)
    queue = JobQueue(running=1)
    jobs = held(queue, Priority.LATER_MODELS), held(queue, Priority[priority])
    turns = [job.turn.is_set() for job in jobs]
    for job in jobs:
        job.cancel()
    assert turns == [not overtakes, overtakes]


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


def test_a_job_that_gives_way_pauses_for_its_page_to_be_drawn(monkeypatch):
    job, clock = Job(Priority.FIRST_RESULT, lambda: None), [100.0]
    monkeypatch.setattr("pages.session.jobs.time", Mock(monotonic=lambda: clock[0]))
    monkeypatch.setattr(job.progress.cancelled, "wait", pause := Mock())
    job.turn.set()
    job.give_way(Priority.LATER_MODELS)
    job.progress.checkpoint()
    clock[0] += 2 * SECONDS_TO_DRAW
    job.progress.checkpoint()
    pause.assert_called_once_with(pytest.approx(SECONDS_TO_DRAW))
