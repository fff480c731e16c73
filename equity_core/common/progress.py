"""Progress and cancellation for long work, and the threads that it runs on."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
BATCH_ROWS = 131_072
_WAKE_SECONDS = 0.2


class Cancelled(Exception):
    """Raised inside the work once its `Progress` has been cancelled."""


@dataclass(frozen=True)
class Resources:
    """How the work is cut up. Neither number changes a result."""

    threads: int = 2
    batch_rows: int = BATCH_ROWS


@dataclass(frozen=True)
class Progress:
    """A stretch of one progress bar. Reporting is also where work pauses for other work, or stops."""

    listener: Callable[[float, str], None] = lambda fraction, message: None
    start: float = 0.0
    end: float = 1.0
    cancelled: threading.Event = field(default_factory=threading.Event)
    wait_for_turn: Callable[[], object] = lambda: None

    def report(self, fraction: float, message: str) -> None:
        self.checkpoint()
        self.listener(self._at(fraction), message)

    def checkpoint(self) -> None:
        """Pause or stop here. Call it with no lock held."""
        self.wait_for_turn()
        self.stop_if_cancelled()

    def stop_if_cancelled(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled

    def part(self, start: float, end: float) -> "Progress":
        return replace(self, start=self._at(start), end=self._at(end))

    def _at(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)


def result_of(future: Future[Outcome]) -> Outcome:
    """Wait for a result in short spells, since on Windows Ctrl-C cannot interrupt a wait with no limit."""
    while not future.done():
        wait([future], _WAKE_SECONDS)
    return future.result()


def map_in_threads(
    work: Callable[[Item], Outcome], items: Iterable[Item], threads: int, progress: Progress
) -> Iterator[Outcome]:
    """Outcomes in order. Unlike `Executor.map`, it holds only a few items of a stream at a time."""
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[Outcome]] = deque()
        try:
            for item in items:
                progress.checkpoint()
                pending.append(pool.submit(work, item))
                if len(pending) > threads:
                    yield result_of(pending.popleft())
            while pending:
                yield result_of(pending.popleft())
        except KeyboardInterrupt:
            progress.cancelled.set()  # or leaving the pool would wait for whole fits to end
            raise
