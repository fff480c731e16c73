"""A bound on the memory of a process that several people share. Without one, nothing here does anything.

The process's resident memory is measured, so whatever it holds is counted. Work that is about to take
much more calls `require` first, and is refused if that would pass the bound.
"""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from equity_core.common.errors import AuditError

GB = 1_000_000_000
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

_limit: int | None = None
_reserved: dict[int, int] = {}  # by thread: bytes granted to work under way, which it may not have taken yet
_lock = threading.Lock()


class MemoryLimitError(AuditError):
    """Work was refused, or stopped, to keep the process within its bound."""


def set_limit(size: int | None) -> None:
    global _limit
    _limit = size


def require(size: int = 0) -> None:
    """Refuse unless the process can take `size` more bytes, besides what other work has been granted."""
    if _limit is None:
        return
    thread = threading.get_ident()
    with _lock:
        wanted = size + sum(granted for other, granted in _reserved.items() if other != thread)
        if resident_bytes() + wanted > _limit:
            release_unused()
            if resident_bytes() + wanted > _limit:
                raise _refusal(size, _limit)
        if thread in _reserved:
            _reserved[thread] = size


def is_half_used() -> bool:
    return _limit is not None and resident_bytes() > _limit / 2


@contextmanager
def reserving() -> Iterator[None]:
    """Count this thread's latest `require` against other threads, until the block ends."""
    thread = threading.get_ident()
    with _lock:
        _reserved[thread] = 0
    try:
        yield
    finally:
        with _lock:
            _reserved.pop(thread, None)


def release_unused() -> None:
    """Hand freed memory back to the system, which allocators otherwise keep for reuse."""
    import pyarrow as pa

    gc.collect()
    pa.default_memory_pool().release_unused()
    pa.system_memory_pool().release_unused()  # the C library's heap, which NumPy uses too


def resident_bytes() -> int:
    import psutil

    return psutil.Process().memory_info().rss


def machine_bytes() -> int:
    """Return the machine's memory, or the container's share of it where that is less."""
    import psutil

    sizes = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # not a container, or one whose limit is "max"
            sizes.append(int(Path(path).read_text()))
    return min(sizes)


def _refusal(size: int, limit: int) -> MemoryLimitError:
    needs = f"This needs about {size / GB:.1f} GB more, and the" if size >= GB / 10 else "The"
    return MemoryLimitError(
        f"The server has too little memory free for this. {needs} limit for everyone's work together is "
        f"{limit / GB:.3g} GB. Try again when others have finished, or bring fewer rows or columns. "
        "Whoever runs the server can raise --memory-limit."
    )
