"""Long work, off the page's thread, in one bounded queue for the whole server.

A few jobs have the turn, and the others pause at their next checkpoint. So urgent work need not wait for a
forest to be finished.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from enum import IntEnum, auto

from equity_core.common import memory
from equity_core.common.errors import AuditError, describe_fault
from equity_core.common.progress import Cancelled, Progress

RUNNING_AT_ONCE = 2
MOST_WAITING = 8
POLLS_PER_SECOND = 4  # of all the pages that show a job's progress, together
SECONDS_TO_DRAW = 0.8  # for which later models leave the processor to the page with the first findings
WAITING = "Waiting for other people's audits"


class Priority(IntEnum):
    """The order of turns. Within one priority, jobs go in order of arrival."""

    NO_TRAINING = auto()  # a supplied score, a what-if or a query
    FIRST_RESULT = auto()
    LATER_MODELS = auto()


class Job:
    """One piece of long work. The work writes these fields, and a page reads them."""

    def __init__(self, priority: Priority, on_change: Callable[[], None]) -> None:
        self.priority, self._on_change = priority, on_change
        self.turn = threading.Event()
        self.has_begun, self._resumes_at = False, 0.0
        self.fraction, self._step = 0.0, "Starting"
        self.failure: str | None = None
        self.progress = Progress(self._note_progress, wait_for_turn=self._wait_for_turn)
        self.future: Future[None] = Future()

    @property
    def active(self) -> bool:
        return not (self.future.done() or self.progress.cancelled.is_set())

    @property
    def message(self) -> str:
        return self._step if self.turn.is_set() else WAITING

    def give_way(self, priority: Priority) -> None:
        """Go on at a lower priority, after a pause in which the page can show what is ready."""
        self.priority, self._resumes_at = priority, time.monotonic() + SECONDS_TO_DRAW
        self._on_change()

    def cancel(self) -> None:
        self.progress.cancelled.set()
        self._on_change()

    def run(self, work: Callable[[Progress], None]) -> None:
        try:
            self.progress.report(0, self._step)
            self.has_begun = True
            work(self.progress)
        except Cancelled:
            pass
        except AuditError as refusal:
            self.failure = str(refusal)
        except Exception as fault:
            self.failure = describe_fault(fault)
            logging.getLogger(__name__).error(self.failure)

    def _wait_for_turn(self) -> None:
        if (pause := self._resumes_at - time.monotonic()) > 0:
            self.progress.cancelled.wait(pause)
        self.turn.wait()

    def _note_progress(self, fraction: float, message: str) -> None:
        memory.require()  # work that has outgrown the server's bound stops here
        self.fraction, self._step = max(self.fraction, min(fraction, 1.0)), message


class JobQueue:
    """Run a few jobs at once, let a few more wait, and refuse the rest."""

    def __init__(self, running: int = RUNNING_AT_ONCE, waiting: int = MOST_WAITING) -> None:
        self._workers = ThreadPoolExecutor(running + waiting, thread_name_prefix="audit")
        self._running, self._places = running, running + waiting
        self._jobs: list[Job] = []  # in order of arrival
        self._lock = threading.RLock()

    @property
    def seconds_between_polls(self) -> float:
        """How long a page waits between looks at its job. The more jobs there are, the longer.

        A browser polls whether or not it was answered. Ten at full pace outrun the server's replies, and
        then no page changes until the training ends.
        """
        return max(len(self._jobs), 1) / POLLS_PER_SECOND

    def submit(self, work: Callable[[Progress], None], priority: Priority = Priority.NO_TRAINING) -> Job:
        job = Job(priority, self._give_turns)
        with self._lock:
            if len(self._jobs) >= self._places:
                raise AuditError("The server is busy with other people's audits. Try again in a minute.")
            self._jobs.append(job)
            self._give_turns()
        job.future = self._workers.submit(self._run, job, work)
        return job

    def _run(self, job: Job, work: Callable[[Progress], None]) -> None:
        try:
            job.run(work)
        finally:
            with self._lock:
                self._jobs = [other for other in self._jobs if other is not job]
                self._give_turns()

    def _give_turns(self) -> None:
        is_short_of_memory = memory.is_half_used()

        def rank(job: Job) -> tuple[bool, Priority]:
            # A paused job keeps its rows, so where memory is short, no more training is begun ahead of it.
            would_take_memory = not job.has_begun and job.priority > Priority.NO_TRAINING
            return is_short_of_memory and would_take_memory, job.priority

        with self._lock:
            cancelled = [job for job in self._jobs if job.progress.cancelled.is_set()]
            for job in cancelled:
                job.turn.set()  # so that it can reach a checkpoint, and stop
            # One that has begun keeps its place until it has stopped.
            self._jobs = [job for job in self._jobs if job.has_begun or job not in cancelled]
            for place, job in enumerate(sorted(self._jobs, key=rank)):
                if place < self._running or job in cancelled:
                    job.turn.set()
                else:
                    job.turn.clear()


QUEUE = JobQueue()
