"""The Python API. What is public here keeps working in every later release."""

import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from equity_core.audit import audit_source
from equity_core.errors import AuditError
from equity_core.present.findings import findings
from equity_core.present.json_output import audit_json
from equity_core.present.markup import findings_html
from equity_core.present.words import model_title, subject
from equity_core.progress import Progress
from equity_core.record import Record
from equity_core.settings import DEFAULT_HIDE_UP_TO, Settings, check_hide_up_to
from equity_core.settings.changes import with_changes
from equity_core.storage import saved
from equity_core.storage.inputs import files_behind
from equity_core.storage.output_files import check_outputs, write_whole
from equity_core.storage.reuse import not_reusable, reusable_settings

if TYPE_CHECKING:
    import pandas as pd

    from equity_core.reading import TableSource

_ESTIMATES = ("sensitivity", "specificity", "ppv", "npv", "share_flagged", "auc")
# A program may take these columns by position, so whatever the JSON gains comes after them.
_FIRST_COLUMNS = (
    *("model", "arm", "name", "threshold", "tp", "fn", "fp", "tn"),
    *(f"{estimate}.{part}" for estimate in _ESTIMATES for part in ("value", "low", "high")),
)


class Audit:
    """A finished audit, from `run_audit` or `open_audit`. It holds summaries, and no rows.

    At the prompt and in a notebook, it shows its findings.

    Example:
        >>> audit = run_audit("visits.csv", Settings(group="race", label="died", score="risk"))
        >>> audit.write_report("report.html")
    """

    def __init__(self, _record: Record, _inputs: Sequence[Path]) -> None:
        self._record, self._inputs = _record, _inputs

    def __repr__(self) -> str:
        lines = [subject(self._record.overview)]
        for model, sentences in self.findings().items():
            lines += ["", model_title(model), *(f"- {sentence}" for sentence in sentences)]
        return "\n".join(map(_printable, lines))

    def _repr_html_(self) -> str:
        overview = self._record.overview
        parts = [Markup("<p>{}</p>").format(subject(overview))]
        for model in self._record.models:
            parts += [Markup("<h4>{}</h4>").format(model_title(model.model))]
            parts += [findings_html(findings(overview, model))]
        # Notebooks would otherwise typeset the text between two dollar signs as mathematics.
        return str(Markup('<div class="tex2jax_ignore mathjax_ignore">{}</div>').format(Markup().join(parts)))

    def to_dict(self) -> dict[str, Any]:
        """Return the command's JSON as a dictionary. No count is suppressed.

        Example:
            >>> verdict = audit.to_dict()["results"][0]["sensitivity_range"]["verdict"]
        """
        return audit_json(self._record)

    def to_frame(self) -> "pd.DataFrame":
        """Return one row for each model, arm and group, with the JSON's keys as columns.

        Example:
            >>> rates = audit.to_frame()[["arm", "name", "sensitivity.value", "sensitivity.low"]]
        """
        import pandas as pd

        results = [{"score": None} | result for result in self.to_dict()["results"]]
        frame = pd.json_normalize(results, "groups", ["model", "arm", "score"])
        # An estimate that is null for one group, as the reference's differences are, leaves an empty column.
        expanded = {name.partition(".")[0] for name in frame.columns if "." in name}
        later = [name for name in frame.columns if name not in {*_FIRST_COLUMNS, *expanded}]
        return frame[[*_FIRST_COLUMNS, *later]]

    def findings(self) -> dict[str, list[str]]:
        """Return each model's findings as plain sentences, whose wording may be improved in any release.

        Example:
            >>> headline = audit.findings()["score"][0]
        """
        overview = self._record.overview
        return {model.model: list(map(str, findings(overview, model))) for model in self._record.models}

    def reuse_settings(self, **changes: Any) -> Settings:
        """Return settings that repeat this audit on a new table, as `--settings-from` does.

        They carry the thresholds that were adopted for a supplied score, and this audit's groups, so that
        the next audit names any that are new.

        Args:
            **changes: Fields of `Settings` or `ReadOptions` to change. An events table must be given again.

        Example:
            >>> later = run_audit("visits.csv", audit.reuse_settings(tolerance=0.05))
        """
        for notice in not_reusable(self._record):
            warnings.warn(str(notice), stacklevel=2)
        return with_changes(reusable_settings(self._record), changes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one file that `open_audit`, the dashboard and `equity-audit report` can open.

        Its counts are not suppressed, however small, so keep it as you keep patient data.

        Args:
            path: Where to write it, by custom with the suffix .audit. An input is never overwritten.

        Example:
            >>> audit.save("visits.audit")
        """
        self._write(Path(path), saved.pack(self._record))

    def write_report(self, path: str | os.PathLike[str], *, hide_up_to: int = DEFAULT_HIDE_UP_TO) -> None:
        """Write the committee's report as one self-contained file.

        Args:
            path: Where to write it. Its suffix chooses the format, which is HTML unless it names another.
            hide_up_to: Counts from 1 to this are suppressed. Give 0 to suppress none.

        Example:
            >>> audit.write_report("report.html", hide_up_to=20)
        """
        from equity_core.present.documents import format_of
        from equity_core.present.report import report_file

        check_hide_up_to(hide_up_to)
        self._write(Path(path), report_file(self._record, hide_up_to, format_of(Path(path))))

    def _write(self, path: Path, content: bytes) -> None:
        for source in self._inputs:
            check_outputs([path], source)
        write_whole(path, content, None)


def run_audit(
    data: "TableSource",
    settings: Settings,
    *,
    explain: bool = False,
    on_progress: Callable[[float, str], None] | None = None,
) -> Audit:
    """Audit a table: train blind and equity models on it, or evaluate its score, and compare the groups.

    Args:
        data: The path of a file or of a folder of Parquet files, a pandas data frame, a `Database`, or
            an Arrow stream such as a Polars data frame or a DuckDB relation.
        settings: What to audit, and how.
        explain: Also work out what each trained model leans on, for the report.
        on_progress: Called now and then with the share done, from 0 to 1, and what is under way.

    Raises:
        AuditError: The table or the settings were refused. The message gives the cause and the remedy.

    Example:
        >>> settings = Settings(group="race", label="died", score="risk", threshold=0.3)
        >>> audit = run_audit("visits.csv", settings)
    """
    if not isinstance(settings, Settings):
        raise AuditError('Give the settings as a Settings, such as Settings(group="race", label="died").')
    progress = Progress(on_progress) if on_progress else Progress()
    record = audit_source(data, settings, progress, explained=explain)
    return Audit(record, files_behind(data, settings.events))


def open_audit(path: str | os.PathLike[str]) -> Audit:
    """Open a saved audit. It needs neither its table nor any training.

    Args:
        path: A file from `Audit.save`, `--save` or the dashboard, of this release or an earlier one.

    Raises:
        AuditError: The file is missing or damaged, or a later release wrote it.

    Example:
        >>> audit = open_audit("visits.audit")
    """
    return Audit(saved.load(Path(path)), files_behind(path))


def _printable(line: str) -> str:
    """Escape the control characters that a name from a file could use to rewrite a terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)
