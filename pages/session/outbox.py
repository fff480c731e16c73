"""The files that a user has asked for, from the click until the browser says that it has them."""

import logging
import re
import secrets
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

from equity_core.common.errors import AuditError, describe_fault
from equity_core.record import Record
from pages.session import access_log

UNTITLED, LONGEST_TITLE = "equity-audit", 50

Maker = Callable[..., bytes | str | None]  # given the record, and then the order's arguments


@dataclass(eq=False)
class Order:
    """One click on a download button."""

    name: str  # such as report.pdf
    make: Maker
    arguments: tuple[object, ...] = ()
    counts_as_saved: bool = False
    about: Record | None = None  # stands in for the open audit
    id: str = field(default_factory=secrets.token_hex)
    record: Record | None = None  # what the file is made from, once its making has begun
    content: Future[bytes] = field(default_factory=Future)

    @property
    def file_name(self) -> str:
        """The name that the browser saves it under, which starts with the reviewer's title."""
        title = "-".join(re.findall(r"[^\W_]+", self.record.review.title.lower())) if self.record else ""
        return f"{title[:LONGEST_TITLE].rstrip('-') or UNTITLED}-{self.name}"

    def repeats(self, other: "Order") -> bool:
        same_file = (self.name, self.arguments) == (other.name, other.arguments)
        return same_file and self.record is other.record


class Outbox:
    """Make one session's files in turn, off the page's thread, and hold each until it has arrived."""

    def __init__(self, user: str | None = None) -> None:
        self._user = user
        self._placed: list[Order] = []
        self._started: list[Order] = []
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="download")
        self._lock = threading.Lock()

    def place(self, order: Order) -> None:
        """Note a click. Its file is not begun until `start`, since an edit may have come with the click."""
        with self._lock:
            self._placed.append(order)

    def start(self, record: Record | None) -> None:
        """Begin making the files that have been ordered. A double click makes one."""
        with self._lock:
            placed, self._placed = self._placed, []
            for order in placed:
                order.record = order.about or record
                if not any(map(order.repeats, self._started)):
                    order.content = self._worker.submit(_make, order, self._user)
                    self._started.append(order)

    def first(self) -> Order | None:
        with self._lock:
            return self._started[0] if self._started else None

    def remove(self, order: Order) -> None:
        with self._lock:
            self._started = [other for other in self._started if other is not order]

    def clear(self) -> None:
        with self._lock:
            for order in self._started:
                order.content.cancel()
            self._placed, self._started = [], []


def _make(order: Order, user: str | None) -> bytes:
    """Return the file's content. Any failure becomes a refusal that is safe to show."""
    try:
        content = order.make(order.record, *order.arguments) if order.record else None
    except AuditError:
        raise
    except Exception as fault:
        logging.getLogger(__name__).error(describe_fault(fault))
        raise AuditError(describe_fault(fault)) from None
    if not (content and order.record):
        raise AuditError("The open audit has nothing to put in it.")
    logged = f"{UNTITLED}-{order.name}"  # a title may name a patient
    access_log.write(user, "downloaded", table=order.record.overview.source.digest, file=logged)
    return content.encode() if isinstance(content, str) else content
