import threading

import pytest

from equity_core.common.progress import Cancelled, Progress, map_in_threads


def test_a_part_of_a_part_reports_on_the_whole_bar():
    heard = []
    Progress(lambda *report: heard.append(report)).part(0.5, 1).part(0, 0.5).report(0.5, "Scoring")
    assert heard == [(0.625, "Scoring")]


def test_cancelling_the_whole_stops_a_part_at_its_next_report():
    whole = Progress()
    part = whole.part(0, 0.5)
    whole.cancelled.set()
    with pytest.raises(Cancelled):
        part.report(0, "Training")


def test_outcomes_keep_their_order_when_a_later_item_finishes_first():
    second_done = threading.Event()

    def work(item):
        if item == 0:
            assert second_done.wait(timeout=30)
        second_done.set()
        return item

    assert list(map_in_threads(work, range(6), 2, Progress())) == list(range(6))


def test_only_a_few_items_of_a_stream_are_held_at_once():
    stream = iter(range(100))
    next(map_in_threads(str, stream, 2, Progress()))
    assert next(stream) == 3


def test_cancelled_work_takes_no_more_items():
    progress, started = Progress(), []
    outcomes = map_in_threads(started.append, range(100), 2, progress)
    next(outcomes)
    progress.cancelled.set()
    with pytest.raises(Cancelled):
        list(outcomes)
    assert sorted(started) == [0, 1, 2]


def test_an_interrupt_cancels_the_work_that_is_still_running():
    def interrupted():
        yield 0
        raise KeyboardInterrupt

    progress = Progress()
    with pytest.raises(KeyboardInterrupt):
        list(map_in_threads(str, interrupted(), 2, progress))
    assert progress.cancelled.is_set()
