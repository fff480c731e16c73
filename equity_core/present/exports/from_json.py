"""The workbook's tables of the further questions. They are the JSON, flattened."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from equity_core.present.exports.writers import Sheet, Value
from equity_core.present.json_parts import Json, model_json
from equity_core.present.views import VIEWS, timing
from equity_core.record import Record

Row = dict[str, Value]


def further_sheets(record: Record) -> list[Sheet]:
    """Return the tables, some of which may have no rows."""
    document: Json = defaultdict(list)
    for view in VIEWS:
        document |= view.as_json(record)
    tables = {
        "remedies": ("Each remedy at the audit's threshold, against doing nothing.", document["remedies"]),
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
        "scores_compared": (
            "Each further score's rates less the first score's.",
            _each_group(document["scores_compared"], "score", "against"),
        ),
        "subgroups": ("Subgroups confirmed on patients that the search did not see.", document["subgroups"]),
        "need": (
            "The second measure of need, at equal score.",
            _each_group(document["need"], "model", "score", "arm", "column", "reference"),
        ),
        "timing": ("Lead time, alerts and hours scored.", _timing(record)),
    }
    return [
        Sheet(name, about, _with_same_keys([*map(_flat, rows)])) for name, (about, rows) in tables.items()
    ]


def _groups(parts: Sequence[Json], key: str, title: str) -> Iterator[Json]:
    for part in parts:
        results = (*part["results"], *part.get("adopted", ()))
        for group in _each_group(results, "model", "score", "arm", "reference"):
            yield {title: part[key], **group}


def _each_group(entries: Iterable[Json], *names: str) -> Iterator[Json]:
    """Yield each entry's groups, after the entry's own values under `names`."""
    for entry in entries:
        which = {name: entry[name] for name in names if name in entry}
        for group in entry["groups"]:
            figures = {name: value for name, value in group.items() if name != "name" and value is not None}
            yield {**which, "group": group["name"], **figures}


def _timing(record: Record) -> Iterator[Json]:
    for model in record.models:
        which = model_json(model.model, record.overview.settings)
        for arm in (each.arm for each in model.timing):
            groups = [{"name": name} | timing.group_json(model, arm, name) for name in record.overview.groups]
            yield from _each_group([which | {"arm": arm, "groups": groups}], "model", "score", "arm")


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


def _with_same_keys(rows: Sequence[Row]) -> list[Row]:
    keys = dict.fromkeys(key for row in rows for key in row)
    return [keys | row for row in rows]
