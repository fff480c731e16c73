"""Reading the next blocks while the caller works on this one."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import pyarrow as pa

from equity_core.common.progress import result_of

MAX_THREADS = 4

Item = TypeVar("Item")
Result = TypeVar("Result")


def mapped_ahead(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Apply `work` to each item, in order, on a few threads.

    No thread ever waits for the caller, so a scan that is abandoned or interrupted leaves none stuck.
    """
    threads = min(pa.cpu_count(), MAX_THREADS)
    pool = ThreadPoolExecutor(threads, thread_name_prefix="read-ahead")
    started: deque[Future[Result]] = deque()
    try:
        for item in items:
            started.append(pool.submit(work, item))
            if len(started) > threads:
                yield result_of(started.popleft())
        while started:
            yield result_of(started.popleft())
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
