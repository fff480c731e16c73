"""The rule for every column of a table, and the decimal mark that they share."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from equity_core.common.errors import AuditError, Notice, suggest_nearest
from equity_core.reading.cells import Reading
from equity_core.reading.values.kinds import Evidence, Hints, decide
from equity_core.reading.values.numerals import Mark
from equity_core.reading.values.rules import Rule
from equity_core.reading.values.text import Tally, matches
from equity_core.settings.reading import Kind, ReadOptions

_MARK_NAMES = {".": "point", ",": "comma"}
_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Schema:
    rules: list[Rule]
    reading: Reading
    hints: Hints  # what the file as a whole says, for deciding a column again


def decide_schema(evidence: Mapping[str, Evidence], options: ReadOptions, *, point_is_usual: bool) -> Schema:
    _check_names(options.kinds, list(evidence))

    def rule_for(name: str, mark: Mark | None, kind: Kind | None) -> Rule:
        return decide(name, evidence[name], Hints(kind, mark, point_is_usual, options.date_order))

    detected = [rule_for(name, options.decimal, None) for name in evidence]
    proved = Counter(rule.mark for rule in detected if rule.mark_is_proved)
    shared = options.decimal or (next(iter(proved)) if len(proved) == 1 else None)
    # Columns at odds with each other leave even 1.234 open.
    point_is_usual &= len(proved) < 2
    rules = [
        rule_for(rule.name, shared, options.kinds.get(rule.name))
        if rule.mark_is_open or rule.name in options.kinds
        else rule
        for rule in detected
    ]
    usual = shared or ("," if proved[","] > proved["."] else ".")
    rules = [_with_mark_notice(rule, evidence[rule.name], usual, options) for rule in rules]
    return Schema(
        rules, _reading(rules, usual, options), Hints(None, shared, point_is_usual, options.date_order)
    )


def _check_names(kinds: Mapping[str, Kind], names: list[str]) -> None:
    for name in kinds:
        if name not in names:
            advice = suggest_nearest(name, names) or " Check the name against its header."
            raise AuditError(
                f"A kind is set for “{name}”, but the table has no such column.{advice}", setting="kinds"
            )


def _with_mark_notice(rule: Rule, evidence: Evidence, usual: Mark, options: ReadOptions) -> Rule:
    if rule.kind != "number" or not isinstance(evidence, Tally):
        return rule
    read_with = f"“{rule.name}” is read with a decimal {_MARK_NAMES[rule.mark]}"
    if rule.mark_is_proved and rule.mark != usual:
        text = (
            f"{read_with}, unlike the rest of the file. If it holds codes or lists, set its kind to category."
        )
    elif rule.mark == "," and not options.decimal and _may_be_lists(evidence):
        text = f"{read_with}. If it holds lists of answers instead, set its kind to category."
    elif (
        rule.mark_is_open
        and not options.decimal
        and (rule.mark == "," or matches(evidence.values, ".*,.*").any())
    ):
        text = f"{read_with}, like the other columns, though its own values fit either decimal mark."
    else:
        return rule
    return replace(rule, notices=(*rule.notices, Notice(text)))


def _may_be_lists(values: Tally) -> bool:
    """Detect lists of ticked boxes. They are in rising order, so 1,2 and 1,3 occur but 2,1 never does."""
    if not matches(values.values, r"\d(?:,\d)?").all():
        return False
    pairs = [value.split(",") for value in values.values.to_pylist() if "," in value]
    return (
        len(pairs) > 1 and all(first < second for first, second in pairs) and {p[1] for p in pairs} != {"5"}
    )


def _reading(rules: Sequence[Rule], mark: Mark, options: ReadOptions) -> Reading:
    marked = any(rule.kind == "number" and (rule.mark_is_proved or rule.mark_is_open) for rule in rules)
    day_first = [rule.name for rule in rules if rule.kind == "date" and rule.date_order == "day-first"]
    lines = (
        ("Decimal mark", _MARK_NAMES[mark].capitalize() if marked else ""),
        ("Dates with the day first", _listed(day_first)),
        ("Read as codes", _listed([rule.name for rule in rules if rule.is_code])),
        ("Kinds set by choice", _listed([f"{name} ({kind})" for name, kind in options.kinds.items()])),
        ("Not counted as missing", _listed(options.not_missing)),
    )
    return tuple(line for line in lines if line[1])


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
