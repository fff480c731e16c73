"""The command's flags, and how the compound ones are read. A flag is named for its setting."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from typer import Argument, Option

from equity_core import settings
from equity_core.errors import AuditError
from equity_core.methods.models import MODELS
from equity_core.settings.reading import Kind


def _in(panel: str) -> Any:
    def option(metavar: str | None, text: str, *names: str) -> Any:
        return Option(*names, metavar=metavar, help=text, rich_help_panel=panel)

    return option


_column, _groups, _predictors, _score, _method, _file, _output = map(
    _in, ("Columns", "Groups", "Predictors", "An existing score", "Method", "Reading the file", "Output")
)
Texts = list[str] | None
SWITCH = ""  # or the help would show <bool>, as if the flag took a value

File = Annotated[Path, Argument(metavar="FILE", help="A table, or a folder of Parquet files.")]
Saved = Annotated[
    Path, Argument(metavar="SAVED", help="An audit that was saved with --save or from the dashboard.")
]

Group = Annotated[list[str], _column("COL", "The groups to compare. Repeat it to cross two columns.")]
Label = Annotated[str, _column("COL", "The outcome.")]
Positive = Annotated[Texts, _column("VALUE", "A label value that means the outcome happened. Repeatable.")]
BlankLabel = Annotated[settings.BlankLabel | None, _column(None, "What a blank label means.")]
Patient = Annotated[str | None, _column("COL", "Keeps a patient's rows together, and counts them once.")]

Bands = Annotated[Texts, _groups("COL=N,N", "Cut a numeric group column at these values. Repeatable.")]
Rename = Annotated[Texts, _groups("GROUP", "Rename a group; follow it with --to. Repeatable.")]
To = Annotated[Texts, _groups("NAME", "The new name. Groups with the same name are merged.")]
LeaveOut = Annotated[Texts, _groups("GROUP", "Leave a group out. Repeatable.")]
MinCases = Annotated[
    int | None, _groups("N", "The fewest cases and non-cases a group needs. By default 10 to train, else 0.")
]

Exclude = Annotated[Texts, _predictors("COL", "Do not predict from this column. Repeatable.")]
Include = Annotated[Texts, _predictors("COL", "Predict from a column that was set aside. Repeatable.")]
CodeSet = Annotated[Texts, _predictors("COL,COL", "Columns that hold one set of codes. Repeatable.")]
NoCodeSets = Annotated[
    bool, _predictors(SWITCH, "Do not join diag_1, diag_2 and the like.", "--no-code-sets")
]
NoGroupPredictor = Annotated[
    bool, _predictors(SWITCH, "Keep the group from the models.", "--no-group-predictor")
]

Score = Annotated[str | None, _score("COL", "A score to audit. Alone, it trains nothing.")]
LowerIsRiskier = Annotated[bool, _score(SWITCH, "Low values mean high risk.", "--lower-is-riskier")]
ScoreKind = Annotated[settings.ScoreKind | None, _score(None, "By default, 0 to 1 is a probability.")]
Threshold = Annotated[float | None, _score("T", "The threshold in use, on the score's own scale.")]

Models = Annotated[str | None, _method("A,B", f"Any of {', '.join(MODELS)}. All, unless there is a score.")]
Sampling = Annotated[settings.Sampling, _method(None, "Draw rows, or weight all of them.")]
CellSize = Annotated[int, _method("M", "Rows drawn from each group × label cell.")]
Split = Annotated[settings.SplitOrder, _method(None, "The order in which rows are split.")]
CrossFit = Annotated[
    bool, _method(SWITCH, "Rotate the split, so that every row is tested once.", "--cross-fit")
]
TargetSpecificity = Annotated[float, _method("S", "The specificity that the shared threshold aims for.")]
ThresholdRows = Annotated[
    settings.ThresholdRows, _method(None, "The rows on which the shared threshold is set.")
]
Equalize = Annotated[settings.Criterion | None, _method(None, "Add group thresholds that even this out.")]
Tolerance = Annotated[float, _method("D", "The widest range that this review accepts.")]
Seed = Annotated[int, _method("N", "The same seed gives the same result.")]
Explain = Annotated[bool, _method(SWITCH, "Add what each model leans on to the report.", "--explain")]
Repeats = Annotated[int, _method("N", "Repetitions of each setting.")]

Sheet = Annotated[str | None, _file("NAME", "The sheet of a workbook.")]
Encoding = Annotated[str | None, _file("NAME", "Such as utf-8 or cp1252.")]
Delimiter = Annotated[str | None, _file("CHAR", "What separates the values.")]
Decimal = Annotated[Literal[".", ","] | None, _file(None, "The decimal mark.")]
HeaderRow = Annotated[int | None, _file("N", "The row of column names, from 1; 0 for none.")]
PadShortRows = Annotated[
    bool, _file(SWITCH, "Read a short row's last values as missing.", "--pad-short-rows")
]
DateOrder = Annotated[Literal["day-first", "month-first"] | None, _file(None, "How to read 03/04/2020.")]
NotMissing = Annotated[Texts, _file("MARKER", "A marker such as NA that is a real answer. Repeatable.")]
Kinds = Annotated[
    Texts, _file("COL=KIND", f"Correct a kind: {', '.join(get_args(Kind))}. Repeatable.", "--kind")
]

Json = Annotated[str | None, _output("PATH", "Write JSON here; - for standard output.", "--json")]
Report = Annotated[Path | None, _output("PATH", "Write the HTML report here.")]
Save = Annotated[Path | None, _output("PATH", "Save the audit here, to reopen it later.")]
Workbook = Annotated[Path | None, _output("PATH", "Write the tables here as Excel, with no count hidden.")]
HideUpTo = Annotated[int, _output("N", "The report hides counts from 1 to this; 0 hides none.")]

Host = Annotated[str, Option(metavar="H", help="The address to listen on.")]
Port = Annotated[int, Option(metavar="P", min=1, max=65_535, help="The port to listen on.")]
AllowRemote = Annotated[
    bool, Option("--allow-remote", metavar=SWITCH, help="Let other machines in. There is no sign-in.")
]
PublicName = Annotated[Texts, Option(metavar="NAME", help="A host name by which users reach it. Repeatable.")]
DataFolder = Annotated[
    Path | None, Option(metavar="DIR", help="Offer this folder's tables on the Data page.")
]
NoBrowser = Annotated[bool, Option("--no-browser", metavar=SWITCH, help="Do not open a browser.")]
Version = Annotated[bool, Option("--version", metavar=SWITCH, help="Show the version.")]


def by_column(values: Texts, setting: str, example: str) -> dict[str, str]:
    """Split at the last equals sign, since a column's name may hold one."""
    pairs = [value.rpartition("=") for value in values or ()]
    if not all(column and value for column, _, value in pairs):
        raise AuditError(f"Give a column, an equals sign and a value, such as {example}.", setting=setting)
    return {column: value for column, _, value in pairs}


def cuts_by_column(values: Texts) -> dict[str, Sequence[float]]:
    bands = by_column(values, "bands", "age=40,65")
    try:
        return {column: [float(cut) for cut in cuts.split(",")] for column, cuts in bands.items()}
    except ValueError:
        raise AuditError("Give numbers to cut at, such as age=40,65.", setting="bands") from None


def new_names(old: Texts, new: Texts) -> dict[str, str]:
    if len(old or ()) != len(new or ()):
        raise AuditError("Follow each group to rename with --to and its new name.", setting="rename")
    return dict(zip(old or (), new or (), strict=True))


def comma_separated(text: str) -> list[str]:
    rows = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    return [name for row in rows for name in row]
