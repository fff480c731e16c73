"""The subcommands. Each imports what it needs when it runs, so that --help is quick."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperGroup

from equity_core.cli import options as o
from equity_core.cli.flags import Given, takes_settings
from equity_core.cli.server import serve
from equity_core.cli.short_help import ShortHelpCommand
from equity_core.cli.startup import read_without_pandas
from equity_core.cli.terminal import progress_bar, say, say_aside
from equity_core.settings import DEFAULT_HIDE_UP_TO, SETTINGS, Settings
from equity_core.settings.changes import settings_of, with_changes
from equity_core.settings.declaration import declared_in
from equity_core.settings.reading import ReadOptions
from equity_core.version import __version__


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """Run a subcommand. The parser quotes a word that it cannot place, which may be a database's URL."""
        try:
            return super().invoke(ctx)
        except typer.TyperException as error:
            from equity_core.cli.sources import without_typed_passwords

            error.message = without_typed_passwords(error.message)
            raise


class _Run(ShortHelpCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Say when a flag's earlier value is dropped, since many of the other flags add up."""
        used = Counter(self.make_parser(ctx).parse_args(list(args))[2])
        for flag, times in used.items():
            if times > 1 and not (flag.multiple or getattr(flag, "is_flag", False)):
                say_aside(f"Warning: {flag.opts[0]} was given {times} times, and only the last is used.")
        return super().parse_args(ctx, args)


# A pretty traceback would print local values, which here are patients' rows.
app = typer.Typer(
    cls=_Commands, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="rich"
)


@app.callback(invoke_without_command=True)
def start(context: typer.Context, version: o.Version = False) -> None:
    """See whether a clinical model misses one group's cases more than another's, and what reduces the gap.

    With no command, it opens the dashboard.
    """
    if version:
        say(f"equity-audit {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        serve()


app.command()(serve)


@app.command()
@takes_settings(declared_in(ReadOptions))
def inspect(
    file: o.File, given: Given, table: o.Table = None, query: o.Query = None, json: o.Json = None
) -> None:
    """Show how a file is read, and each column's kind."""
    from equity_core.cli.outputs import Outputs
    from equity_core.cli.sources import source_of
    from equity_core.reading import read_table

    source = source_of(file, table, query)
    outputs = Outputs([source], json)
    outputs.give_table(read_table(source, ReadOptions(**given)))


@app.command(
    cls=_Run,
    epilog="Example: equity-audit run visits.csv --group race --label died --report a.html",
)
@takes_settings(SETTINGS)
def run(
    file: o.File,
    given: Given,
    table: o.Table = None,
    query: o.Query = None,
    events_table: o.EventsTable = None,
    settings_from: o.SettingsFrom = None,
    since: o.Since = None,
    explain: o.Explain = False,
    json: o.Json = None,
    report: o.Report = None,
    model_card: o.ModelCard = None,
    model: o.Model = None,
    scores: o.Scores = None,
    save: o.Save = None,
    workbook: o.Workbook = None,
    hide_up_to: o.HideUpTo = DEFAULT_HIDE_UP_TO,
    brief: o.Brief = False,
    title: o.Title = None,
    intended_use: o.IntendedUse = None,
    notes: o.Notes = None,
    decision: o.Decision = None,
    fail_on: o.FailOn = None,
    help_all: o.HelpAll = False,
) -> None:
    """Train blind and equity models on a table, or audit its score, and compare the groups."""
    read_without_pandas(file, has_events="events" in given or settings_from is not None)
    from equity_core.analyses.since.measure import as_earlier, with_since
    from equity_core.cli.outputs import Outputs
    from equity_core.cli.sources import events_in, source_of
    from equity_core.common.progress import Progress
    from equity_core.pipeline.audit import audit_with_training
    from equity_core.storage.saved import load_named

    source = source_of(file, table, query)
    if events_table is not None:
        given["events"] = events_in(file, source, events_table, has_events_file="events" in given)
    settings = _reused(settings_from, given) if settings_from else settings_of(given)
    earlier = as_earlier(load_named(since)) if since else None
    inputs = [source, settings_from, since, settings.events]
    outputs = Outputs(
        inputs,
        json,
        reports=report or (),
        model_card=model_card,
        models=model or (),
        scores=scores,
        save=save,
        workbook=workbook,
        hide_up_to=hide_up_to,
        brief=brief,
        words={"title": title, "intended_use": intended_use, "notes": notes, "decision": decision},
        fail_on=fail_on or (),
    )
    outputs.check_possible(settings)
    with progress_bar() as show:
        record, training = audit_with_training(
            source, settings, Progress(show), explained=explain, before_running=outputs.introduce
        )
    outputs.give_audit(with_since(record, earlier), training)


@app.command()
@takes_settings({name: SETTINGS[name] for name in ("outcome_name", "unit")})
def report(
    context: typer.Context,
    saved: o.Saved,
    given: Given,
    json: o.Json = None,
    report: o.Report = None,
    model_card: o.ModelCard = None,
    model: o.Model = None,
    workbook: o.Workbook = None,
    hide_up_to: o.HideUpTo = DEFAULT_HIDE_UP_TO,
    brief: o.Brief = False,
    title: o.Title = None,
    intended_use: o.IntendedUse = None,
    notes: o.Notes = None,
    decision: o.Decision = None,
    fail_on: o.FailOn = None,
) -> None:
    """Reopen a saved audit, without its table and without training."""
    from equity_core.cli.outputs import Outputs
    from equity_core.storage.saved import load

    outputs = Outputs(
        [saved],
        json,
        reports=report or (),
        model_card=model_card,
        models=model or (),
        workbook=workbook,
        hide_up_to=hide_up_to if _was_typed(context, "hide_up_to") else None,
        brief=brief,
        words={"title": title, "intended_use": intended_use, "notes": notes, "decision": decision},
        fail_on=fail_on or (),
    )
    record = load(saved)
    overview = replace(record.overview, settings=replace(record.overview.settings, **given))
    record = replace(record, overview=overview)
    outputs.check_possible(record.overview.settings)
    outputs.give_audit(record)


@app.command()
def compare(
    context: typer.Context,
    saved: o.SavedAudits,
    json: o.Json = None,
    report: o.Report = None,
    hide_up_to: o.HideUpTo = DEFAULT_HIDE_UP_TO,
) -> None:
    """Make one table of many saved audits, with a row for each model and the gravest first."""
    from equity_core.cli.outputs import Outputs
    from equity_core.findings.board import standings
    from equity_core.storage.saved import load_named

    limit = hide_up_to if _was_typed(context, "hide_up_to") else None
    outputs = Outputs(saved, json, reports=report or (), hide_up_to=limit)
    outputs.give_board(standings([*map(load_named, saved)]))


@app.command()
def simulate(repeats: o.Repeats = 100, seed: o.Seed = 0, json: o.Json = None) -> None:
    """Run the ten settings of the paper's simulation."""
    from equity_core.cli.outputs import Outputs
    from equity_core.common.progress import Progress
    from equity_core.training.simulation import simulate_paper

    outputs = Outputs([], json)
    with progress_bar() as show:
        rows = simulate_paper(repeats, seed, Progress(show))
    outputs.give_simulation(rows)


def _reused(path: Path, given: Given) -> Settings:
    from equity_core.cli.outputs import warn
    from equity_core.storage.reuse import not_reusable, reusable_settings
    from equity_core.storage.saved import load

    record = load(path)
    warn(not_reusable(record))
    return with_changes(reusable_settings(record), given)


def _was_typed(context: typer.Context, option: str) -> bool:
    source = context.get_parameter_source(option)
    return source is not None and source.name == "COMMANDLINE"
