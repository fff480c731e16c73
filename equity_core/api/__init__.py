"""The Python API. What is public here keeps working in every later release."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from equity_core.analyses.since.measure import as_earlier, with_since
from equity_core.analyses.since.view import TOO_NEAR, is_too_near
from equity_core.api.board import Board
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress
from equity_core.export.json_output import audit_json
from equity_core.export.model import model_file, model_format_of
from equity_core.export.row_scores import scores_csv
from equity_core.findings import inline
from equity_core.findings.answer import all_findings
from equity_core.findings.board import standings
from equity_core.pipeline.audit import audit_with_training
from equity_core.pipeline.fit import FittedPair, Training
from equity_core.pipeline.prediction import predict
from equity_core.pipeline.reassess import plan_after, reassess
from equity_core.record import Record
from equity_core.settings import DEFAULT_HIDE_UP_TO, Settings, check_hide_up_to
from equity_core.settings.changes import with_changes
from equity_core.settings.events import NamedTable
from equity_core.settings.reading import ReadOptions
from equity_core.storage import saved
from equity_core.storage.output_files import files_behind, write_sparing
from equity_core.storage.reuse import not_reusable, reusable_settings

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

    from equity_core.reading import TableSource

__all__ = ["Audit", "Board", "compare_audits", "open_audit", "run_audit"]

Breakdown = Literal["trait", "period", "site"]
_NO_ROWS = "This audit holds no rows. Run it again with keep_rows=True."


class _Default(int):
    """A default that can be told from the same number given by the caller."""


_AS_SAVED = _Default(DEFAULT_HIDE_UP_TO)


class Audit:
    """A finished audit, from `run_audit` or `open_audit`. It holds no rows, unless asked to keep them.

    At the prompt and in a notebook, it shows its findings.

    Example:
        >>> audit = run_audit("visits.csv", Settings(group="race", label="died", score="risk"))
        >>> audit.write_report("report.html")
    """

    def __init__(
        self,
        _record: Record,
        _inputs: Sequence[Path],
        _models: Mapping[str, FittedPair] | None = None,
        _training: Training | None = None,
    ) -> None:
        self._record, self._inputs, self._models, self._training = _record, _inputs, _models or {}, _training

    def __repr__(self) -> str:
        return inline.as_text(self._record)

    def _repr_html_(self) -> str:
        return inline.as_html(self._record)

    def to_dict(self) -> dict[str, Any]:
        """Return the command's JSON as a dictionary. No count is suppressed.

        Example:
            >>> verdict = audit.to_dict()["results"][0]["sensitivity_range"]["verdict"]
        """
        return audit_json(self._record)

    def to_frame(self, *, by: Breakdown | None = None) -> "pd.DataFrame":
        """Return one row for each model, arm and group, with the JSON's keys as columns.

        Args:
            by: Give those rows for each "trait", "period" or "site", which the first column then names.

        Example:
            >>> rates = audit.to_frame()[["arm", "name", "sensitivity.value", "sensitivity.low"]]
        """
        from equity_core.export.for_analysts import results_frame

        return results_frame(self._record, by)

    def chart(self, *, by: Breakdown | None = None, model: str | None = None) -> "Figure":
        """Return the dashboard's chart of each group against the reference, as a Plotly figure.

        Nothing in it is suppressed.

        Args:
            by: Give the chart by "trait", "period" or "site" instead.
            model: One of the keys of `findings()`. By default, the first.

        Example:
            >>> figure = audit.chart()
        """
        from equity_core.export.for_analysts import results_chart

        return results_chart(self._record, by, model)

    def findings(self) -> dict[str, list[str]]:
        """Return each model's findings as plain sentences, whose wording may be improved in any release.

        Example:
            >>> headline = audit.findings()["score"][0]
        """
        record = self._record
        return {model.model: list(map(str, all_findings(record, model))) for model in record.models}

    def reassess(self, **changes: Any) -> "Audit":
        """Answer another question from the same fits, with exactly the figures of a fresh run.

        This audit stays as it is. The new report says if the threshold, tolerance or reference was changed.

        Args:
            **changes: Fields of `Settings` to change, such as the alert rate, threshold, tolerance,
                reference, aim, traits, date or site.

        Raises:
            AuditError: The audit was not run with `keep_rows=True`, or a change needs training.

        Example:
            >>> settings = Settings(group="race", label="died", models="logistic")
            >>> audit = run_audit("visits.csv", settings, keep_rows=True)
            >>> stricter = audit.reassess(alert_rate=0.05, tolerance=0.05)
        """
        if self._training is None:
            raise AuditError(_NO_ROWS)
        record, training = reassess(self._record, self._training, plan_after(self._training.plan, changes))
        return Audit(_without_events(record), self._inputs, training.without_rows(), training)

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

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        hide_up_to: int = _AS_SAVED,
        title: str | None = None,
        intended_use: str | None = None,
        notes: str | None = None,
        decision: str | None = None,
    ) -> None:
        """Write one file that `open_audit`, the dashboard and `equity-audit report` can open.

        Its counts are not suppressed, however small, so keep it as you keep patient data.

        Args:
            path: Where to write it, by custom with the suffix .audit. An input is never overwritten.
            hide_up_to: The limit that reports of the saved audit will use. 0 is not kept.
            title: As in `write_report`.
            intended_use: As in `write_report`.
            notes: As in `write_report`.
            decision: As in `write_report`.

        Example:
            >>> audit.save("visits.audit")
        """
        record = self._reviewed(title, intended_use, notes, decision)
        review = record.review.with_limit(self._limit(hide_up_to))
        self._write(Path(path), saved.pack(replace(record, review=review)))

    def write_report(
        self,
        path: str | os.PathLike[str],
        *,
        hide_up_to: int = _AS_SAVED,
        brief: bool = False,
        title: str | None = None,
        intended_use: str | None = None,
        notes: str | None = None,
        decision: str | None = None,
    ) -> None:
        """Write the committee's report as one self-contained file.

        Args:
            path: Where to write it. The suffix .docx gives Word, .pdf gives PDF, and any other gives HTML.
            hide_up_to: Counts from 1 to this are suppressed. Give 0 to suppress none. A reopened audit
                uses the limit that it was saved with.
            brief: Leave the appendix out.
            title: The report's title. Like the next three, it replaces the audit's own in this file only.
            intended_use: What the score or model is for.
            notes: Anything that the committee should know. Name no patient.
            decision: What was decided. A new decision removes a saved sign-off.

        Example:
            >>> audit.write_report("report.html", hide_up_to=20)
        """
        from equity_core.render.documents import format_of
        from equity_core.report import report_file

        record, limit = self._reviewed(title, intended_use, notes, decision), self._limit(hide_up_to)
        self._write(Path(path), report_file(record, limit, format_of(Path(path)), brief=brief))
        limited = replace(record, review=record.review.with_limit(limit))
        if any(is_too_near(limited, model) for model in record.models):
            warnings.warn(str(TOO_NEAR), stacklevel=2)

    def write_model_card(
        self,
        path: str | os.PathLike[str],
        *,
        hide_up_to: int = _AS_SAVED,
        title: str | None = None,
        intended_use: str | None = None,
        notes: str | None = None,
        decision: str | None = None,
    ) -> None:
        """Write the CHAI Applied Model Card as XML. What the audit cannot know is marked as not supplied.

        Args:
            path: Where to write it.
            hide_up_to: Counts from 1 to this are suppressed, as in the report. Give 0 to suppress none.
            title: As in `write_report`.
            intended_use: As in `write_report`.
            notes: As in `write_report`.
            decision: As in `write_report`.

        Example:
            >>> audit.write_model_card("model-card.xml")
        """
        from equity_core.export.model_card import model_card

        record = self._reviewed(title, intended_use, notes, decision)
        self._write(Path(path), model_card(record, self._limit(hide_up_to)))

    def write_workbook(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        intended_use: str | None = None,
        notes: str | None = None,
        decision: str | None = None,
    ) -> None:
        """Write every figure as an Excel workbook. No count in it is suppressed.

        Args:
            path: Where to write it.
            title: As in `write_report`.
            intended_use: As in `write_report`.
            notes: As in `write_report`.
            decision: As in `write_report`.

        Example:
            >>> audit.write_workbook("tables.xlsx")
        """
        from equity_core.export.workbook import workbook

        self._write(Path(path), workbook(self._reviewed(title, intended_use, notes, decision)))

    def write_model(self, path: str | os.PathLike[str], *, hide_up_to: int = _AS_SAVED) -> None:
        """Write the equity logistic model, with its encoding, its threshold and its own test figures.

        Args:
            path: Where to write it. Its suffix, .pmml or .sql, chooses the format.
            hide_up_to: Counts from 1 to this are suppressed in the figures. Give 0 to suppress none.

        Example:
            >>> settings = Settings(group="race", label="died", models="logistic")
            >>> run_audit("visits.csv", settings).write_model("model.sql")
        """
        self._write(
            Path(path), model_file(self._record, self._limit(hide_up_to), model_format_of(Path(path)))
        )

    def write_scores(self, path: str | os.PathLike[str]) -> None:
        """Write each used row's number, fold, scores and flags as CSV. This is patient-level data.

        Args:
            path: Where to write it. The audit must have been run with `keep_rows=True`.

        Example:
            >>> settings = Settings(group="race", label="died", score="risk")
            >>> run_audit("visits.csv", settings, keep_rows=True).write_scores("scores.csv")
        """
        if self._training is None:
            raise AuditError(_NO_ROWS)
        self._write(Path(path), scores_csv(self._record, self._training))

    def predict(self, data: "TableSource", *, reading: ReadOptions | None = None) -> "pd.DataFrame":
        """Return each row of a new table's scores and flags from the models just trained, in its order.

        A reopened audit holds no trained model. Of a cross-fit's five fits, the first is used.

        Args:
            data: Anything that `run_audit` takes, with the predictors and the group. It needs no outcome.
            reading: How to read it. The audit's kinds of column and codes for missing apply anyway.

        Example:
            >>> trained = run_audit("visits.csv", Settings(group="race", label="died", models="logistic"))
            >>> flags = trained.predict("visits.csv")["logistic.equity.flag"]
        """
        import pandas as pd

        found = predict(data, self._record, self._models, reading)
        for notice in found.notices:
            warnings.warn(str(notice), stacklevel=2)
        frame: pd.DataFrame = found.rows.to_pandas()
        if isinstance(data, pd.DataFrame) and len(data) == len(frame):
            frame.index = data.index
        return frame

    def _limit(self, hide_up_to: int) -> int:
        limit = self._record.review.hide_up_to if hide_up_to is _AS_SAVED else hide_up_to
        check_hide_up_to(limit)
        return limit

    def _reviewed(
        self, title: str | None, use: str | None, notes: str | None, decision: str | None
    ) -> Record:
        review = self._record.review.with_words(title=title, intended_use=use, notes=notes, decision=decision)
        return replace(self._record, review=review)

    def _write(self, path: Path, content: bytes | Iterable[bytes]) -> None:
        write_sparing(path, content, self._inputs)


def run_audit(
    data: "TableSource",
    settings: Settings,
    *,
    explain: bool = False,
    keep_rows: bool = False,
    since: Audit | str | os.PathLike[str] | None = None,
    on_progress: Callable[[float, str], None] | None = None,
) -> Audit:
    """Audit a table: train blind and equity models on it, or evaluate its score, and compare the groups.

    Args:
        data: The path of a file or of a folder of Parquet files, a pandas data frame, a `Database`, or
            an Arrow stream such as a Polars data frame or a DuckDB relation.
        settings: What to audit, and how.
        explain: Also work out what each trained model leans on, for the report.
        keep_rows: Keep hold of the table, and of each row's scores, for `Audit.reassess` and `write_scores`.
        since: The last review, or its saved file, to compare this audit with.
        on_progress: Called now and then with the share done, from 0 to 1, and what is under way.

    Raises:
        AuditError: The table or the settings were refused. The message gives the cause and the remedy.

    Example:
        >>> settings = Settings(group="race", label="died", score="risk", threshold=0.3)
        >>> audit = run_audit("visits.csv", settings)
    """
    if not isinstance(settings, Settings):
        raise AuditError('Give the settings as a Settings, such as Settings(group="race", label="died").')
    last = None if since is None else _opened(since)
    progress = Progress(on_progress) if on_progress else Progress()
    record, training = audit_with_training(data, settings, progress, explained=explain, keep=keep_rows)
    inputs = files_behind(data, settings.events)
    if last:
        record, inputs = with_since(record, as_earlier(last._record)), [*inputs, *last._inputs]
    return Audit(_without_events(record), inputs, training.without_rows(), training if keep_rows else None)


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


def compare_audits(audits: Iterable[Audit | str | os.PathLike[str]]) -> Board:
    """Make one table of many reviews, with a row for each model from its latest audit, the gravest first.

    Args:
        audits: Audits, or their saved files, of this release or an earlier one.

    Raises:
        AuditError: There is no audit, or a file cannot be opened.

    Example:
        >>> board = compare_audits([audit, "visits.audit"])
    """
    opened = [*map(_opened, [audits] if isinstance(audits, Audit | str | os.PathLike) else audits)]
    inputs = [path for audit in opened for path in audit._inputs]
    return Board(standings([audit._record for audit in opened]), inputs)


def _opened(audit: Audit | str | os.PathLike[str]) -> Audit:
    if not isinstance(audit, Audit | str | os.PathLike):
        raise AuditError("Give an Audit, or the path of a saved one.")
    return audit if isinstance(audit, Audit) else Audit(saved.load_named(Path(audit)), files_behind(audit))


def _without_events(record: Record) -> Record:
    """Keep only the name of the events table, as a saved audit does, and not its rows or its password."""
    settings = record.overview.settings
    if not settings.events:
        return record
    named = replace(settings, events=NamedTable.of(str(settings.events), None))
    return replace(record, overview=replace(record.overview, settings=named))
