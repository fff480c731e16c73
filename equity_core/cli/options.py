"""The command's own arguments and options. The flags for settings come from their declarations."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from equity_core.cli import fail_on
from equity_core.cli.short_help import show_all_help

Texts = list[str] | None
SWITCH = ""  # or the help would show <bool>, as if the flag took a value


def _database(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="A database")


def _words(text: str) -> Any:
    return Option(metavar="TEXT", help=text, rich_help_panel="The reviewer's words")


def _earlier(text: str) -> Any:
    return Option(metavar="SAVED", help=text, rich_help_panel="An earlier review")


def _output(metavar: str | None, text: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel="Output")


File = Annotated[
    str, Argument(metavar="FILE", help="A table, a folder of Parquet files, or a database's URL.")
]
Saved = Annotated[
    Path, Argument(metavar="SAVED", help="An audit that was saved with --save or from the dashboard.")
]
Table = Annotated[str | None, _database("NAME", "The table or view to read.")]
Query = Annotated[str | None, _database("SQL", "One SELECT statement, in place of --table.")]
EventsTable = Annotated[str | None, _database("NAME", "A table of the same database, in place of --events.")]
SettingsFrom = Annotated[
    Path | None,
    _earlier("Start from a saved audit's settings and adopted thresholds. Other flags override them."),
]
Since = Annotated[Path | None, _earlier("Compare with this earlier review.")]
SavedAudits = Annotated[list[Path], Argument(metavar="SAVED...", help="Saved audits, of any release.")]

Repeats = Annotated[int, Option(metavar="N", help="Repetitions of each setting.")]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same result.")]

Explain = Annotated[bool, _output(SWITCH, "Add what each model leans on to the report.", "--explain")]
Json = Annotated[str | None, _output("PATH", "Write JSON here; - for standard output.", "--json")]
Report = Annotated[
    list[Path] | None, _output("PATH", "Write the report here: .docx, .pdf, or else HTML. Repeatable.")
]
Save = Annotated[Path | None, _output("PATH", "Save the audit here, to reopen it later.")]
Workbook = Annotated[
    Path | None, _output("PATH", "Write the tables here as Excel, with no count suppressed.")
]
ModelCard = Annotated[Path | None, _output("PATH", "Write the CHAI Applied Model Card here, as XML.")]
Model = Annotated[
    list[Path] | None, _output("PATH", "Write the equity logistic model here, as .pmml or .sql. Repeatable.")
]
Scores = Annotated[
    Path | None, _output("PATH", "Write each used row's scores and flags here as CSV: patient-level data.")
]
HideUpTo = Annotated[
    int, _output("N", "The report suppresses counts from 1 to this; 0 for none. A saved audit keeps its own.")
]
Brief = Annotated[bool, _output(SWITCH, "Leave the appendix out of the report.", "--brief")]
Title = Annotated[str | None, _words("The report's title.")]
IntendedUse = Annotated[str | None, _words("What the score or model is for.")]
Notes = Annotated[str | None, _words("Anything that the committee should know. Name no patient.")]
Decision = Annotated[str | None, _words("What was decided. A new decision removes a saved sign-off.")]
FailOn = Annotated[
    list[fail_on.FailOn] | None,
    _output(None, "Exit with 3 if one is found, after writing the outputs. Repeatable."),
]

Version = Annotated[bool, Option("--version", metavar=SWITCH, help="Show the version.")]
HelpAll = Annotated[
    bool,
    Option("--help-all", metavar=SWITCH, help="Explain every flag.", is_eager=True, callback=show_all_help),
]
