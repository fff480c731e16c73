"""What the operator chose for a server. `serve` hands it to the dashboard in environment variables."""

import math
import os
import re
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any, Self

from equity_core.common import memory
from equity_core.common.errors import AuditError

DEFAULT_IDLE_MINUTES = 30.0
DEFAULT_MEMORY_SHARE = 0.75
LEAST_MEMORY_GB = 1.0  # the libraries alone take nearly half of this


@dataclass(frozen=True)
class Deployment:
    idle_minutes: float = DEFAULT_IDLE_MINUTES  # how long work is kept after its tab has gone
    memory_limit: float | None = None  # in GB
    user_header: str | None = None  # where the proxy puts the signed-in user's name
    access_log: Path | None = None

    def __post_init__(self) -> None:
        if not 0 < self.idle_minutes < math.inf:
            raise AuditError("The idle time must be a number of minutes above 0.", setting="idle_minutes")
        if self.memory_limit is not None and not LEAST_MEMORY_GB <= self.memory_limit < math.inf:
            raise AuditError(
                f"The memory limit must be at least {LEAST_MEMORY_GB:g} GB.", setting="memory_limit"
            )
        if self.user_header is not None and not re.fullmatch(r"[A-Za-z0-9_-]+", self.user_header):
            raise AuditError("Give the header's name alone, such as X-Remote-User.", setting="user_header")

    @property
    def memory_bytes(self) -> int:
        if self.memory_limit is None:
            return int(DEFAULT_MEMORY_SHARE * memory.machine_bytes())
        return int(self.memory_limit * memory.GB)

    def variables(self) -> dict[str, str]:
        """Return the environment variables that `from_environment` reads."""
        chosen = {field.name: getattr(self, field.name) for field in fields(self)}
        return {_variable(name): str(value) for name, value in chosen.items() if value is not None}

    def append_to_access_log(self, text: str) -> None:
        """Add to the log, if there is one. It is opened each time, so that it can be rotated."""
        if self.access_log is None:
            return
        try:
            with open(self.access_log, "a", encoding="utf-8", opener=partial(os.open, mode=0o600)) as log:
                log.write(text)
        except OSError:
            raise AuditError(
                "The server's access log cannot be written. Whoever runs the server must check its path, "
                "its permissions and the free space.",
                setting="access_log",
            ) from None

    @classmethod
    def from_environment(cls, **flags: object) -> Self:
        """Read the choices from their variables. A flag that is not None outranks its variable."""
        parsers = {"idle_minutes": float, "memory_limit": float, "user_header": str, "access_log": Path}
        chosen: dict[str, Any] = {}
        for name, parse in parsers.items():
            if flags.get(name) is not None:
                chosen[name] = flags[name]
            elif text := os.environ.get(_variable(name)):
                try:
                    chosen[name] = parse(text)
                except ValueError:
                    raise AuditError(f"The variable {_variable(name)} must be a number.") from None
        return cls(**chosen)


def _variable(name: str) -> str:
    return f"EQUITY_AUDIT_{name.upper()}"
