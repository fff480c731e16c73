"""The operator's optional log of who opened, ran and downloaded what: one line of JSON for each."""

import json
from datetime import UTC, datetime

from equity_core.settings.deployment import Deployment


def write(user: str | None, action: str, **what: str | None) -> None:
    """Append a line. Pass only fingerprints and the product's own names: a user's text may name a patient."""
    time = datetime.now(UTC).isoformat(timespec="seconds")
    known = {name: value for name, value in what.items() if value is not None}
    line = json.dumps({"time": time, "user": user, "action": action, **known})
    Deployment.from_environment().append_to_access_log(line + "\n")
