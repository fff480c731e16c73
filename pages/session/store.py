"""Every tab's work, kept in memory under a secret key until its tab has been away for too long."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pages.session.connection import Connection
from pages.session.state import Session


@dataclass
class _Kept:
    session: Session
    connection: Connection | None
    last_seen: float


class SessionStore:
    def __init__(self, idle_seconds: float, clock: Callable[[], float] = time.time) -> None:
        # The wall clock, since the monotonic one stands still while the server's own machine sleeps.
        self._idle_seconds, self._clock = idle_seconds, clock
        self._kept: dict[str, _Kept] = {}
        self._lock = threading.Lock()

    def add(self, session: Session, connection: Connection) -> None:
        with self._lock:
            self._kept[session.key] = _Kept(session, connection, self._clock())

    def remove(self, key: str) -> None:
        with self._lock:
            self._kept.pop(key, None)

    def resume(
        self, key: str, user: str | None, connection: Connection
    ) -> tuple[Session, dict[str, Any]] | None:
        """Move a user's session to a new connection, and return it with the old connection's choices."""
        with self._lock:
            if (kept := self._find(key, user)) is None:
                return None
            previous, kept.connection, kept.last_seen = kept.connection, connection, self._clock()
            if previous is None or previous.id == connection.id:
                return kept.session, {}
            choices = previous.choices()
            previous.forget_everything()
            return kept.session, choices

    def is_open_elsewhere(self, key: str, user: str | None, connection: Connection) -> bool:
        with self._lock:
            holder = kept.connection if (kept := self._find(key, user)) else None
            return holder is not None and holder.id != connection.id and holder.is_open()

    def release(self, key: str) -> None:
        """Part a session from its connection, so that its idle time runs."""
        with self._lock:
            if kept := self._kept.get(key):
                kept.connection = None

    def expire(self) -> None:
        """Clear the sessions whose tabs have been away, without a break, for the idle time."""
        expired = []
        with self._lock:
            for key, kept in list(self._kept.items()):
                if kept.connection and kept.connection.is_open():
                    kept.last_seen = self._clock()
                elif self._clock() - kept.last_seen > self._idle_seconds:
                    expired.append(self._kept.pop(key))
        for kept in expired:
            if kept.connection:
                kept.connection.forget_everything()
            kept.session.clear("expired")

    def _find(self, key: str, user: str | None) -> _Kept | None:
        kept = self._kept.get(key)
        return kept if kept and kept.session.user == user else None
