"""Plain tables of numbers for the workbook, in no file format yet."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from equity_core.render.json_parts import Json
from equity_core.stats.rates import Estimate

Value = str | int | float | None
CSV_ESCAPE = (
    "In a CSV file, text that starts with =, +, -, @, an apostrophe, a tab or a line break has an apostrophe "
    "put before it, so that a spreadsheet does not run it. Drop one leading apostrophe to get the text back."
)


@dataclass(frozen=True)
class Sheet:
    name: str
    about: str
    rows: Sequence[dict[str, Value]]  # all with the same keys; a sheet with none is left out

    @property
    def header(self) -> list[str]:
        return list(self.rows[0])


Row = dict[str, Value]


def estimate_columns(name: str, estimate: Estimate) -> Row:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def groups_of_parts(parts: Sequence[Json], key: str, title: str) -> Iterator[Json]:
    for part in parts:
        results = (*part["results"], *part.get("adopted", ()))
        for group in each_group(results, "model", "score", "arm", "reference"):
            yield {title: part[key], **group}


def each_group(entries: Iterable[Json], *names: str) -> Iterator[Json]:
    """Yield each entry's groups, after the entry's own values under `names`."""
    for entry in entries:
        which = {name: entry[name] for name in names if name in entry}
        for group in entry["groups"]:
            figures = {name: value for name, value in group.items() if name != "name" and value is not None}
            yield {**which, "group": group["name"], **figures}


def _flat(entry: Json) -> Row:
    """Give each part of an estimate a column, and join words into one text. Series are left to the JSON."""
    row: Row = {}
    for name, value in entry.items():
        if isinstance(value, dict):
            row |= _flat({name if part == "value" else f"{name}_{part}": of for part, of in value.items()})
        elif not isinstance(value, list):
            row[name] = value
        elif all(isinstance(item, str) or name == "conditions" for item in value):
            row[name] = "; ".join(item if isinstance(item, str) else item["text"] for item in value)
    return row


def sheet_from_json(name: str, about: str, entries: Iterable[Json]) -> Sheet:
    """Return a sheet with a row for each entry, and every column that any of them has."""
    rows = [*map(_flat, entries)]
    columns = dict.fromkeys(key for row in rows for key in row)
    return Sheet(name, about, [columns | row for row in rows])
