"""The subcommands. Each imports what it needs when it runs, so that --help is quick."""

from typing import Any

import typer

from equity_core.cli import options as o
from equity_core.cli.terminal import progress_bar, say
from equity_core.settings import (
    DEFAULT_CELL_SIZE,
    DEFAULT_HIDE_UP_TO,
    DEFAULT_TARGET_SPECIFICITY,
    DEFAULT_TOLERANCE,
    Settings,
)
from equity_core.settings.reading import ReadOptions
from equity_core.version import __version__

# A pretty traceback would print local values, which here are patients' rows.
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="rich")


@app.callback(invoke_without_command=True)
def start(context: typer.Context, version: o.Version = False) -> None:
    """See whether a clinical model misses one group's cases more than another's, and what mends it.

    With no command, it opens the dashboard.
    """
    if version:
        say(f"equity-audit {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        serve()


@app.command()
def serve(
    host: o.Host = "127.0.0.1",
    port: o.Port = 8501,
    allow_remote: o.AllowRemote = False,
    public_name: o.PublicName = None,
    data_folder: o.DataFolder = None,
    no_browser: o.NoBrowser = False,
) -> None:
    """Open the dashboard."""
    from equity_core.cli.server import start_server

    start_server(host, port, allow_remote, public_name or [], data_folder, no_browser)


@app.command()
def inspect(
    file: o.File,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    header_row: o.HeaderRow = None,
    pad_short_rows: o.PadShortRows = False,
    date_order: o.DateOrder = None,
    not_missing: o.NotMissing = None,
    kinds: o.Kinds = None,
    json: o.Json = None,
) -> None:
    """Show how a file is read, and each column's kind."""
    from equity_core.cli.outputs import Outputs
    from equity_core.reading import read_table

    outputs = Outputs(file, json)
    reading = _reading(
        sheet, encoding, delimiter, decimal, header_row, pad_short_rows, date_order, not_missing, kinds
    )
    outputs.give_table(read_table(file, reading))


@app.command(epilog="Example: equity-audit run visits.csv --group race --label died --report audit.html")
def run(
    file: o.File,
    group: o.Group,
    label: o.Label,
    positive: o.Positive = None,
    blank_label: o.BlankLabel = None,
    patient: o.Patient = None,
    bands: o.Bands = None,
    rename: o.Rename = None,
    to: o.To = None,
    leave_out: o.LeaveOut = None,
    min_cases: o.MinCases = None,
    exclude: o.Exclude = None,
    include: o.Include = None,
    code_set: o.CodeSet = None,
    no_code_sets: o.NoCodeSets = False,
    no_group_predictor: o.NoGroupPredictor = False,
    score: o.Score = None,
    lower_is_riskier: o.LowerIsRiskier = False,
    score_kind: o.ScoreKind = None,
    threshold: o.Threshold = None,
    models: o.Models = None,
    sampling: o.Sampling = "bootstrap",
    cell_size: o.CellSize = DEFAULT_CELL_SIZE,
    split: o.Split = "shuffled",
    cross_fit: o.CrossFit = False,
    target_specificity: o.TargetSpecificity = DEFAULT_TARGET_SPECIFICITY,
    threshold_rows: o.ThresholdRows = "tuning",
    equalize: o.Equalize = None,
    tolerance: o.Tolerance = DEFAULT_TOLERANCE,
    seed: o.Seed = 0,
    explain: o.Explain = False,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    header_row: o.HeaderRow = None,
    pad_short_rows: o.PadShortRows = False,
    date_order: o.DateOrder = None,
    not_missing: o.NotMissing = None,
    kinds: o.Kinds = None,
    json: o.Json = None,
    report: o.Report = None,
    save: o.Save = None,
    workbook: o.Workbook = None,
    hide_up_to: o.HideUpTo = DEFAULT_HIDE_UP_TO,
) -> None:
    """Train blind and equity models on a table, or audit its score, and compare the groups."""
    from equity_core.audit import audit_source
    from equity_core.cli.outputs import Outputs
    from equity_core.progress import Progress

    outputs = Outputs(file, json, report, save, workbook, hide_up_to)
    code_sets = [o.comma_separated(columns) for columns in code_set or ()]
    settings = Settings(
        group=group,
        label=label,
        positive=positive or (),
        blank_label=blank_label,
        patient=patient,
        bands=o.cuts_by_column(bands),
        rename=o.new_names(rename, to),
        leave_out=leave_out or (),
        min_cases=min_cases,
        exclude=exclude or (),
        include=include or (),
        code_sets=code_sets if code_sets or no_code_sets else None,
        group_as_predictor=not no_group_predictor,
        score=score,
        lower_is_riskier=lower_is_riskier,
        score_kind=score_kind,
        threshold=threshold,
        models=None if models is None else o.comma_separated(models),
        sampling=sampling,
        cell_size=cell_size,
        split=split,
        cross_fit=cross_fit,
        target_specificity=target_specificity,
        threshold_rows=threshold_rows,
        equalize=equalize,
        tolerance=tolerance,
        seed=seed,
        reading=_reading(
            sheet, encoding, delimiter, decimal, header_row, pad_short_rows, date_order, not_missing, kinds
        ),
    )
    with progress_bar() as show:
        record = audit_source(file, settings, Progress(show), explained=explain)
    outputs.give_audit(record)


@app.command()
def report(
    saved: o.Saved,
    json: o.Json = None,
    report: o.Report = None,
    workbook: o.Workbook = None,
    hide_up_to: o.HideUpTo = DEFAULT_HIDE_UP_TO,
) -> None:
    """Reopen a saved audit, without its table and without training."""
    from equity_core.cli.outputs import Outputs
    from equity_core.storage.saved import load

    Outputs(saved, json, report, None, workbook, hide_up_to).give_audit(load(saved))


@app.command()
def simulate(repeats: o.Repeats = 100, seed: o.Seed = 0, json: o.Json = None) -> None:
    """Run the ten settings of the paper's simulation."""
    from equity_core.cli.outputs import Outputs
    from equity_core.evidence.simulation import simulate_paper
    from equity_core.progress import Progress

    outputs = Outputs(None, json)
    with progress_bar() as show:
        rows = simulate_paper(repeats, seed, Progress(show))
    outputs.give_simulation(rows)


def _reading(
    sheet: str | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: Any,
    header_row: int | None,
    pad_short_rows: bool,
    date_order: Any,
    not_missing: o.Texts,
    kinds: o.Texts,
) -> ReadOptions:
    kind_by_column: dict[str, Any] = o.by_column(kinds, "kinds", "ward=category")
    return ReadOptions(
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header_row=header_row,
        pad_short_rows=pad_short_rows,
        date_order=date_order,
        not_missing=not_missing or (),
        kinds=kind_by_column,
    )
