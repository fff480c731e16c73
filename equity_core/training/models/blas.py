"""One BLAS thread for each fit. The arms run side by side, and spare BLAS threads only spin."""

import threading
from contextlib import ExitStack

from threadpoolctl import ThreadpoolController


class OneBlasThread:
    """The limit holds for the whole process, so the first fit in sets it and the last one out lifts it."""

    def __init__(self) -> None:
        self._libraries = ThreadpoolController()  # sees only the libraries that are loaded by now
        self._limit = ExitStack()
        self._lock = threading.Lock()
        self._fits = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._fits:
                self._limit.enter_context(self._libraries.limit(limits=1, user_api="blas"))
            self._fits += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._fits -= 1
            if not self._fits:
                self._limit.close()
