"""What the server's process does once: bound its memory, keep rows out of its log, load libraries."""

import gc
import logging
import threading
from functools import cache
from typing import Any

from equity_core.common import memory
from equity_core.common.errors import describe_fault
from equity_core.settings.deployment import Deployment
from equity_core.stats.gaps import simultaneous_z
from equity_core.training.models import MODELS

_not_loading = threading.Event()
_not_loading.set()


@cache
def bound_memory() -> None:
    memory.set_limit(Deployment.from_environment().memory_bytes)


@cache
def keep_rows_out_of_logs() -> None:
    """Strip the message from each exception that is logged, since it may quote a row."""
    make_record = logging.getLogRecordFactory()

    def without_exception(*args: Any, **kwargs: Any) -> logging.LogRecord:
        record = make_record(*args, **kwargs)
        if record.exc_info and (error := record.exc_info[1]):
            record.msg, record.args, record.exc_info = describe_fault(error), (), None
        return record

    logging.setLogRecordFactory(without_exception)


@cache
def load_libraries_in_background() -> None:
    """Import the slow libraries while the first user reads the first page."""

    def load() -> None:
        from plotly.graph_objects import Figure

        try:
            for model in MODELS.values():
                model.learner()
            simultaneous_z(2)
            Figure([{"type": "scatter"}], {"xaxis": {"range": [0, 1]}}).to_json()
            gc.collect()  # or so many new objects would set off a full collection in the first audit
        finally:
            _not_loading.set()

    _not_loading.clear()
    threading.Thread(target=load, name="load-libraries", daemon=True).start()


def wait_for_libraries() -> None:
    """Wait for those imports. Two threads that import one package at once can each get half of it."""
    _not_loading.wait()
