"""What the server's process does once: keep rows out of its log, and load the slow libraries early."""

import logging
import threading
from functools import cache
from typing import Any

from equity_core.errors import describe_fault
from equity_core.evidence.gaps import simultaneous_z
from equity_core.methods.models import MODELS

_not_loading = threading.Event()
_not_loading.set()


@cache
def keep_rows_out_of_logs() -> None:
    """An exception's message may quote a row, and Streamlit logs those that it catches."""
    make_record = logging.getLogRecordFactory()

    def without_exception(*args: Any, **kwargs: Any) -> logging.LogRecord:
        record = make_record(*args, **kwargs)
        if record.exc_info and (error := record.exc_info[1]):
            record.msg, record.args, record.exc_info = describe_fault(error), (), None
        return record

    logging.setLogRecordFactory(without_exception)


@cache
def load_libraries_in_background() -> None:
    """While the first visitor reads the first page."""

    def load() -> None:
        from plotly.graph_objects import Figure

        try:
            MODELS["logistic"].learner()
            simultaneous_z(2)
            Figure([{"type": "scatter"}], {"xaxis": {"range": [0, 1]}}).to_json()
        finally:
            _not_loading.set()

    _not_loading.clear()
    threading.Thread(target=load, name="load-libraries", daemon=True).start()


def wait_for_libraries() -> None:
    """Two threads that import one large package at once can each be handed half of it."""
    _not_loading.wait()
