"""The Python API. What is public here keeps working in every later release."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from equity_core.audit import audit_source
from equity_core.errors import AuditError
from equity_core.present.findings import findings
from equity_core.present.json_output import audit_json
from equity_core.progress import Progress
from equity_core.record import Record
from equity_core.settings import DEFAULT_HIDE_UP_TO, Settings, check_hide_up_to
from equity_core.storage import saved
from equity_core.storage.output_files import real_path, write_whole

if TYPE_CHECKING:
    import pandas as pd


class Audit:
    """A finished audit, from `run_audit` or `open_audit`. It holds summaries, and no rows."""

    def __init__(self, _record: Record, _source: Path | None) -> None:
        self._record, self._source = _record, _source

    def to_dict(self) -> dict[str, Any]:
        """The same as the command's JSON."""
        return audit_json(self._record)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each model, arm and group. `sensitivity.low` and the like name the JSON's keys."""
        import pandas as pd

        frame = pd.json_normalize(self.to_dict()["results"], "groups", ["model", "arm"])
        return frame[["model", "arm", *frame.columns[:-2]]]

    def findings(self) -> dict[str, list[str]]:
        """Each model's findings, in plain sentences. Their wording may be improved in any release."""
        overview = self._record.overview
        return {model.model: list(map(str, findings(overview, model))) for model in self._record.models}

    def save(self, path: str | os.PathLike[str]) -> None:
        """One file that `open_audit`, the dashboard and `equity-audit report` can open."""
        write_whole(Path(path), saved.pack(self._record), self._source)

    def write_report(self, path: str | os.PathLike[str], *, hide_up_to: int = DEFAULT_HIDE_UP_TO) -> None:
        """One self-contained HTML file. Counts from 1 to `hide_up_to` are hidden; 0 hides none."""
        from equity_core.present.report import report_html

        check_hide_up_to(hide_up_to)
        write_whole(Path(path), report_html(self._record, hide_up_to).encode(), self._source)


def run_audit(
    data: "str | os.PathLike[str] | pd.DataFrame",
    settings: Settings,
    *,
    explain: bool = False,
    on_progress: Callable[[float, str], None] | None = None,
) -> Audit:
    """Audit a file, a folder of Parquet files or a data frame. Refused input raises `AuditError`.

    `explain` adds what each model leans on. `on_progress` is given the share done and what is under way.
    """
    if not isinstance(settings, Settings):
        raise AuditError('Give the settings as a Settings, such as Settings(group="race", label="died").')
    progress = Progress(on_progress) if on_progress else Progress()
    record = audit_source(data, settings, progress, explained=explain)
    return Audit(record, real_path(data) if isinstance(data, str | os.PathLike) else None)


def open_audit(path: str | os.PathLike[str]) -> Audit:
    """A saved audit. It needs neither the source table nor any training."""
    return Audit(saved.load(Path(path)), real_path(path))
