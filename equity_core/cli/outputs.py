"""Where the command's results go: the files that were asked for, and the screen."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path

from equity_core.analyses.rates.tables import arms_on
from equity_core.analyses.since import view as since
from equity_core.cli.fail_on import FailOn, check_fail_on, exit_if_found
from equity_core.cli.terminal import say, say_aside, say_table
from equity_core.common.errors import Notice
from equity_core.export import json_output
from equity_core.export.model import check_exportable, model_file, model_format_of
from equity_core.export.row_scores import PATIENT_LEVEL_WARNING, scores_csv
from equity_core.findings.answer import all_findings
from equity_core.findings.board import Standing
from equity_core.findings.inline import closing_remarks
from equity_core.pipeline.fit import Training
from equity_core.pipeline.plan import models_to_train
from equity_core.record import Record
from equity_core.record.overview import Overview
from equity_core.render import data_tables
from equity_core.render.account import understood
from equity_core.render.command import with_flag
from equity_core.render.documents import format_of
from equity_core.render.method import simulation_table
from equity_core.render.words import model_title, subject, tolerance_note
from equity_core.settings import Settings, check_hide_up_to
from equity_core.stats.counts import MEASURES
from equity_core.storage import saved
from equity_core.storage.output_files import check_outputs, files_behind, write_whole
from equity_core.table import Table
from equity_core.training.simulation import SimulationRow

STANDARD_OUTPUT = "-"


@dataclass(frozen=True)
class Outputs:
    """The outputs that were asked for. A bad path is refused before the work starts."""

    inputs: Sequence[object]
    json: str | None
    _: KW_ONLY
    reports: Sequence[Path] = ()
    model_card: Path | None = None
    models: Sequence[Path] = ()
    scores: Path | None = None
    save: Path | None = None
    workbook: Path | None = None
    hide_up_to: int | None = None  # None leaves the audit its own
    brief: bool = False
    words: Mapping[str, str | None] = field(default_factory=dict)  # the reviewer's, by their fields
    fail_on: Sequence[FailOn] = ()
    _said: list[str | Notice] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        json = None if self.json is None or self.json == STANDARD_OUTPUT else Path(self.json)
        asked_for = (
            json,
            *self.reports,
            self.model_card,
            *self.models,
            self.scores,
            self.save,
            self.workbook,
        )
        paths = [path for path in asked_for if path]
        for source in (None, *files_behind(*self.inputs)):
            check_outputs(paths, source)
        if self.hide_up_to is not None:
            check_hide_up_to(self.hide_up_to)
        for path in self.reports:
            format_of(path).check()
        for path in self.models:
            model_format_of(path)

    def check_possible(self, settings: Settings) -> None:
        """Refuse an output that an audit with these settings could not give."""
        check_fail_on(self.fail_on, settings)
        if self.models:
            check_exportable(models_to_train(settings))

    def introduce(self, overview: Overview) -> None:
        """Say what was understood and warn, so that a misread table can be stopped before a long run."""
        if not self._said:
            self._said.append(understood(overview))
            say_aside(understood(overview))
        warn(notice for notice in overview.notices if notice not in self._said)
        self._said.extend(overview.notices)

    def give_audit(self, record: Record, training: Training | None = None) -> None:
        self.introduce(record.overview)
        limit = record.review.hide_up_to if self.hide_up_to is None else self.hide_up_to
        record = replace(record, review=record.review.with_words(**self.words).with_limit(limit))
        if self.save:
            self._write(self.save, saved.pack(record))
        for report in self.reports:
            from equity_core.report import report_file

            self._write(report, report_file(record, limit, format_of(report), brief=self.brief))
        if self.reports and any(since.is_too_near(record, model) for model in record.models):
            say_aside(f"Warning: {since.TOO_NEAR}")
        if self.model_card:
            from equity_core.export.model_card import model_card

            self._write(self.model_card, model_card(record, limit))
        if self.workbook:
            from equity_core.export.workbook import workbook

            self._write(self.workbook, workbook(record))
        if self.scores and training:
            self._write(self.scores, scores_csv(record, training))
            say_aside(PATIENT_LEVEL_WARNING)
        document = json_output.audit_json(record)
        self._give_json(document)
        if self.json != STANDARD_OUTPUT:
            _say_audit(record)
        for path in self.models:  # last, so that its refusal loses no other output
            self._write(path, model_file(record, limit, model_format_of(path)))
        exit_if_found(self.fail_on, document)

    def give_board(self, standings: Sequence[Standing]) -> None:
        from equity_core.export.board_json import board_json
        from equity_core.report import board

        for report in self.reports:
            self._write(report, board.board_file(standings, self.hide_up_to, format_of(report)))
        self._give_json(board_json(standings))
        if self.json != STANDARD_OUTPUT:
            say_table(board.TITLE, board.board_table(standings))
            say()
            for finding in board.headlines(standings, 0):
                say(f"- {finding}")

    def give_table(self, table: Table) -> None:
        warn(table.source.notices)
        self._give_json(json_output.table_json(table))
        if self.json != STANDARD_OUTPUT:
            say(f"{table.source.name}: {table.rows:,} rows, {len(table.columns):,} columns", "bold")
            for what, how in table.source.reading:
                say(f"{what}: {how}")
            columns = data_tables.columns_read(table)
            say_table(f"Columns. {columns.note}", columns)

    def give_simulation(self, rows: Sequence[SimulationRow]) -> None:
        self._give_json(json_output.simulation_json(rows))
        if self.json != STANDARD_OUTPUT:
            table = simulation_table(rows)
            say_table("Mean absolute deviation of the odds ratios from one", table)
            say(table.note)

    def _give_json(self, document: json_output.Json) -> None:
        if self.json == STANDARD_OUTPUT:
            sys.stdout.write(json_output.as_text(document))
        elif self.json:
            self._write(Path(self.json), json_output.as_text(document).encode())

    def _write(self, path: Path, content: bytes | Iterable[bytes]) -> None:
        write_whole(path, content, None)
        say_aside(f"Wrote {path}")


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        kind = "Serious warning" if notice.serious else "Warning"
        say_aside(f"{kind}: {with_flag(notice, notice.setting)}")


def _say_audit(record: Record) -> None:
    overview = record.overview
    say(subject(overview), "bold")
    say(data_tables.row_account(overview))
    for column in overview.set_aside:
        say(f"Set aside “{column.column}”: {column.reason}")
    for model in record.models:
        say()
        say(model_title(model.model), "bold underline")
        for finding in all_findings(record, model):
            say(f"- {finding}")
        for measure in MEASURES:
            say_table(f"{measure.title()} (95% interval)", arms_on(measure, model.results))
        for title, table in since.tables(record, model):
            say_table(title, table)
            say(table.note, "dim")
    say()
    say(tolerance_note(overview.settings.tolerance), "dim")
    for remark in closing_remarks(record, "--cross-fit"):
        say(remark)
