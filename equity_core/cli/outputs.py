"""Where the command's results go: the files that were asked for, and the screen."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from equity_core.cli.fail_on import FailOn, exit_if_found
from equity_core.cli.terminal import say, say_aside, say_table
from equity_core.data.table import Table
from equity_core.errors import Notice
from equity_core.evidence.results import MEASURES
from equity_core.evidence.simulation import SimulationRow
from equity_core.present import data_tables, json_output, result_tables
from equity_core.present.command import with_flag
from equity_core.present.findings import findings
from equity_core.present.simulation_table import simulation_table
from equity_core.present.words import model_title, subject, tolerance_note
from equity_core.record import Record
from equity_core.settings import check_hide_up_to
from equity_core.storage import saved
from equity_core.storage.inputs import files_behind
from equity_core.storage.output_files import check_outputs, write_whole

STANDARD_OUTPUT = "-"


@dataclass(frozen=True)
class Outputs:
    """The outputs that were asked for. A bad path is refused before the work starts."""

    inputs: Sequence[object]
    json: str | None
    reports: Sequence[Path] = ()
    save: Path | None = None
    workbook: Path | None = None
    hide_up_to: int = 0
    fail_on: Sequence[FailOn] = ()

    def __post_init__(self) -> None:
        json = None if self.json is None or self.json == STANDARD_OUTPUT else Path(self.json)
        paths = [path for path in (json, *self.reports, self.save, self.workbook) if path]
        for source in (None, *files_behind(*self.inputs)):
            check_outputs(paths, source)
        check_hide_up_to(self.hide_up_to)

    def give_audit(self, record: Record) -> None:
        warn(record.overview.notices)
        if self.save:
            self._write(self.save, saved.pack(record))
        for report in self.reports:
            from equity_core.present.documents import format_of
            from equity_core.present.report import report_file

            self._write(report, report_file(record, self.hide_up_to, format_of(report)))
        if self.workbook:
            from equity_core.present.exports import workbook

            self._write(self.workbook, workbook(record))
        document = json_output.audit_json(record)
        self._give_json(document)
        if self.json != STANDARD_OUTPUT:
            _say_audit(record)
        exit_if_found(self.fail_on, document)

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

    def _write(self, path: Path, content: bytes) -> None:
        write_whole(path, content, None)
        say_aside(f"Wrote {path}")


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        kind = "Serious warning" if notice.serious else "Warning"
        say_aside(f"{kind}: {with_flag(notice, notice.setting)}")


def _say_audit(record: Record) -> None:
    overview = record.overview
    say(subject(overview), "bold")
    say(data_tables.row_account(overview.flow))
    for column in overview.set_aside:
        say(f"Set aside “{column.column}”: {column.reason}")
    for model in record.models:
        say()
        say(model_title(model.model), "bold underline")
        for finding in findings(overview, model):
            say(f"- {finding}")
        for measure in MEASURES:
            say_table(f"{measure.title()} (95% interval)", result_tables.arms_on(measure, model.results))
    say()
    say(tolerance_note(overview.settings.tolerance), "dim")
