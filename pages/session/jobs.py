"""Long work, off the page's thread, in one bounded queue for the whole server."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from equity_core.common import memory
from equity_core.common.errors import AuditError, describe_fault
from equity_core.common.progress import Cancelled, Progress

RUNNING_AT_ONCE = 2
MOST_WAITING = 8
POLLS_PER_SECOND = 4  # of all the pages that show a job's progress, together


class Job:
    """One piece of long work. The work writes these fields, and a page reads them."""

    def __init__(self) -> None:
        self.fraction = 0.0
        self.message = "Waiting for other people's audits to finish"
        self.failure: str | None = None
        self.progress = Progress(self._note_progress)
        self.future: Future[None] = Future()

    @property
    def active(self) -> bool:
        return not (self.future.done() or self.progress.cancelled.is_set())

    def cancel(self) -> None:
        self.progress.cancelled.set()
        self.future.cancel()

    def run(self, work: Callable[[Progress], None]) -> None:
        try:
            self.progress.report(0, "Starting")
            work(self.progress)
        except Cancelled:
            pass
        except AuditError as refusal:
            self.failure = str(refusal)
        except Exception as fault:
            self.failure = describe_fault(fault)
            logging.getLogger(__name__).error(self.failure)

    def _note_progress(self, fraction: float, message: str) -> None:
        memory.require()  # work that has outgrown the server's bound stops here
        self.fraction, self.message = max(self.fraction, min(fraction, 1.0)), message


class JobQueue:
    """Run a few jobs at once, let a few more wait, and refuse the rest."""

    def __init__(self, running: int = RUNNING_AT_ONCE, waiting: int = MOST_WAITING) -> None:
        self._workers = ThreadPoolExecutor(running, thread_name_prefix="audit")
        self._places = running + waiting
        self._jobs: set[Job] = set()
        self._admitting = threading.Lock()

    @property
    def seconds_between_polls(self) -> float:
        """How long a page waits between looks at its job. The more jobs there are, the longer.

        A browser polls whether or not it was answered. Ten at full pace outrun the server's replies, and
        then no page changes until the training ends.
        """
        return max(len(self._jobs), 1) / POLLS_PER_SECOND

    def submit(self, work: Callable[[Progress], None]) -> Job:
        job = Job()
        with self._admitting:
            if len(self._jobs) >= self._places:
                raise AuditError("The server is busy with other people's audits. Try again in a minute.")
            self._jobs.add(job)
        job.future = self._workers.submit(job.run, work)
        job.future.add_done_callback(lambda future: self._jobs.remove(job))
        return job


QUEUE = JobQueue()
