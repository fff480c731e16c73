from concurrent.futures import Future

from equity_core.common import progress


def test_a_result_is_waited_for_in_spells_that_end(monkeypatch):
    future, spells = Future(), []

    def wait(futures, timeout):
        spells.append(timeout)
        if len(spells) == 2:
            future.set_result(7)

    monkeypatch.setattr(progress, "wait", wait)
    assert progress.result_of(future) == 7
    assert 0 < max(spells) < 1
