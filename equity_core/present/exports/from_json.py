"""The workbook's tables by trait, by period and by site. They are the JSON, flattened."""

from collections.abc import Iterator, Sequence

from equity_core.present.exports.writers import Sheet, Value
from equity_core.present.json_parts import Json
from equity_core.present.views import periods, sites, traits
from equity_core.record import Record

Row = dict[str, Value]


def breakdown_sheets(record: Record) -> list[Sheet]:
    """Return the tables, some of which may have no rows."""
    document = traits.as_json(record) | periods.as_json(record) | sites.as_json(record)
    tables = {
        "traits": (
            "Counts, rates and verdicts by each further trait.",
            _groups(document["traits"], "column", "trait"),
        ),
        "periods": (
            "Counts and rates by period. They give no verdict.",
            _groups(document["periods"], "name", "period"),
        ),
        "alarms": ("Gaps over time that repeated looks do not explain.", document["alarms"]),
        "sites": (
            "Counts and rates by site. They give no verdict.",
            _groups(document["sites"], "name", "site"),
        ),
        "within_sites": (
            "Each group less the reference, among patients of one site.",
            document["within_sites"],
        ),
    }
    return [
        Sheet(name, about, _with_same_keys([*map(_flat, rows)])) for name, (about, rows) in tables.items()
    ]


def _groups(parts: Sequence[Json], key: str, title: str) -> Iterator[Json]:
    for part in parts:
        for result in (*part["results"], *part.get("adopted", ())):
            which = {name: result[name] for name in ("model", "score", "arm", "reference") if name in result}
            for group in result["groups"]:
                figures = {
                    name: value for name, value in group.items() if name != "name" and value is not None
                }
                yield {title: part[key], **which, "group": group["name"], **figures}


def _flat(entry: Json) -> Row:
    """Give each part of an estimate a column, and join a list into one text."""
    row: Row = {}
    for name, value in entry.items():
        if isinstance(value, dict):
            row |= {name if part == "value" else f"{name}_{part}": figure for part, figure in value.items()}
        else:
            row[name] = "; ".join(value) if isinstance(value, list) else value
    return row


def _with_same_keys(rows: Sequence[Row]) -> list[Row]:
    keys = dict.fromkeys(key for row in rows for key in row)
    return [keys | row for row in rows]
