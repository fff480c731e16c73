"""Which kind a column is, decided by its values alone, so that every format gives the same answer."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Flags, Floats
from equity_core.common.errors import AuditError, Notice
from equity_core.reading.cells import DURATION, LONGEST_EXACT, MOMENT, as_text, is_text
from equity_core.reading.values import codes
from equity_core.reading.values.dates import DATE_LIKE, LAST_SHORT_YEAR, SHORT_YEAR, parse_dates
from equity_core.reading.values.numerals import (
    BOUNDED,
    Mark,
    are_upper_limits,
    move_off_limits,
    parse_ages,
    parse_numbers,
)
from equity_core.reading.values.rules import Rule
from equity_core.reading.values.text import Tally, cleaned, matches, tally
from equity_core.settings.reading import DateOrder, Kind
from equity_core.table import Limit

MAX_MISFIT_SHARE = 0.05
FEW_VALUES = 10  # up to here, numbers beside words are answers such as 1, 2, 3 and "unknown"

_OPEN_MARK = (
    "Its commas or points could mark thousands or decimals, and nothing in the file tells which. "
    "Set the decimal mark."
)
_OPEN_ORDER = "Its dates could have the day or the month first. Set the date order."
_OPEN_YEAR = "Its dates could have the year first or last. Set the date order."
_TWO_SCALES = "It mixes percentages such as 35% with fractions such as 0.35. Export all of them in one form."
_MIXED = (
    "It mixes {kind}s with other values. Declare those that mean missing as codes for missing. Or set its "
    "kind to {kind} to count all the others as missing, or to category to keep them."
)


@dataclass(frozen=True)
class Hints:
    """What the user, or the rest of the file, says about a column."""

    kind: Kind | None = None
    mark: Mark | None = None
    point_is_usual: bool = True
    date_order: DateOrder | None = None


Evidence: TypeAlias = Tally | pa.Array


def evidence_of(cells: pa.Array, markers: pa.StringArray) -> Evidence:
    return tally(cleaned(cells, markers)) if is_text(cells) else cells


def decide(name: str, evidence: Evidence, hints: Hints) -> Rule:
    if not isinstance(evidence, Tally):
        if rule := _stored_rule(name, evidence, hints):
            return rule
        evidence = tally(as_text(evidence))
    if not evidence.rows:
        return Rule(name, hints.kind or "category")
    if hints.kind in ("category", "text"):
        return Rule(name, hints.kind, drops_idle_zeros=codes.have_idle_zeros(name, evidence))
    if hints.kind == "number":
        rule = _number_rule(name, evidence, hints)
    elif hints.kind == "date":
        rule = _date_rule(name, evidence, hints)
    elif matches(evidence.values, r"\D*").all():
        rule = None
    else:
        rule = _date_rule(name, evidence, hints) or _number_rule(name, evidence, hints)
    if rule is None and hints.kind:
        raise AuditError(
            f"No value in “{name}” can be read as a {hints.kind}. Choose another kind for it.",
            setting="kinds",
        )
    return rule or _words_rule(name, evidence)


def for_unseen_rows(rule: Rule, *, is_chosen: bool) -> Rule:
    """Adapt a rule made from part of a column: its counts are unknown, and a chosen kind holds throughout."""
    notices = tuple(replace(notice, rows=None) for notice in rule.notices)
    if is_chosen and rule.is_numeric and not rule.drops_misfits:
        return replace(rule, drops_misfits=True, notices=(*notices, Notice(_misfits(rule.name, rule.kind))))
    return replace(rule, notices=notices)


def _stored_rule(name: str, cells: pa.Array, hints: Hints) -> Rule | None:
    """Return the rule for cells stored as numbers or dates, or None where they must be read as text."""
    if pa.types.is_null(cells.type):
        return Rule(name, "text", unusable="It holds lists or records. Export one plain value a cell.")
    if cells.null_count == len(cells):
        return None
    if cells.type == MOMENT:
        return Rule(name, "date") if hints.kind in (None, "date") else None
    if hints.kind not in (None, "number"):
        return None
    if cells.type == DURATION:
        return Rule(name, "number", is_duration=True)
    numbers = np.asarray(cells.drop_null().cast(pa.float64(), safe=False))
    whole = bool((np.floor(numbers) == numbers).all())
    is_long = bool(((numbers >= LONGEST_EXACT) & (numbers < 2.0**64)).any())
    identifies = whole and (is_long or codes.is_named_as_identifier(name))
    if hints.kind is None and (identifies or codes.is_named_as_code(name)):
        return Rule(name, "category", is_code=True)
    return Rule(name, "number", notices=_notices((_infinite(name), int(np.isinf(numbers).sum()))))


def _words_rule(name: str, values: Tally) -> Rule:
    distinct, share = len(values.values), len(values.values) / values.rows
    varied = (distinct > 50 and share > 0.5) or (distinct > 20 and share > 0.9)
    wordy = distinct > 500 and share > 0.05 and pc.mean(pc.count_substring(values.values, " ")).as_py() > 6
    if wordy or (varied and not codes.is_named_as_code(name)):
        return Rule(name, "text")
    if pc.count_distinct(pc.utf8_lower(values.values)).as_py() == distinct:
        return Rule(name, "category")
    cased = (
        f"Some values of “{name}” differ only in case. A label or group merges them; a predictor does not."
    )
    return Rule(name, "category", notices=(Notice(cased),))


def _number_rule(name: str, values: Tally, hints: Hints) -> Rule | None:
    by_point, by_comma = parse_numbers(values.values, "."), parse_numbers(values.values, ",")
    fits_point, fits_comma = ~np.isnan(by_point), ~np.isnan(by_comma)
    if ages := _age_rule(name, values, hints, fits_point | fits_comma):
        return ages
    if not (fits_point | fits_comma).any():
        return None
    if hints.kind is None and codes.are_codes(name, values, fits_point | fits_comma):
        return Rule(name, "category", is_code=True, drops_idle_zeros=codes.have_idle_zeros(name, values))

    for_point, for_comma = (
        values.rows_where(fits_point & ~fits_comma),
        values.rows_where(fits_comma & ~fits_point),
    )
    either_way = values.only(fits_point & fits_comma & (by_point != by_comma))
    proved = for_point + for_comma > 0
    is_open = not proved and either_way.rows > 0
    mark: Mark = ("," if for_comma > for_point else ".") if proved else hints.mark or "."
    rule = _fit_numbers(name, values, by_point if mark == "." else by_comma, hints)
    if rule is None or rule.kind != "number":
        return rule
    if (
        is_open
        and hints.mark is None
        and (not hints.point_is_usual or matches(either_way.values, ".*,.*").any())
    ):
        if hints.kind:
            raise AuditError(f"“{name}” cannot be read as numbers yet. {_OPEN_MARK}", setting="decimal")
        return replace(_set_aside(name, values, _OPEN_MARK), mark_is_open=True)
    return replace(rule, mark=mark, mark_is_proved=proved, mark_is_open=is_open)


def _age_rule(name: str, values: Tally, hints: Hints, is_number: Flags) -> Rule | None:
    """Return the rule for ages of which some have a unit. A few such values alone are left as categories."""
    if not codes.is_named_as_age(name) or (hints.kind is None and len(values.values) <= 2 * FEW_VALUES):
        return None
    years = parse_ages(values.values, mark := hints.mark or ".")
    if not (with_unit := values.rows_where(~np.isnan(years) & ~is_number)):
        return None
    rule = _fit_numbers(name, values, years, hints)
    if rule is None or rule.kind != "number":
        return rule
    notice = Notice(f"In “{name}”, ages that are written with a unit are read as years.", with_unit)
    return replace(rule, mark=mark, is_age=True, notices=(*rule.notices, notice))


def _fit_numbers(name: str, values: Tally, numbers: Floats, hints: Hints) -> Rule | None:
    fits = ~np.isnan(numbers)
    bounded = fits & matches(values.values, BOUNDED)
    percent = fits & matches(values.values, ".*%")
    misfit_rows = values.rows_where(~fits)
    exact = np.unique(numbers[np.isfinite(numbers) & ~bounded])
    plain = numbers[fits & ~percent]
    if percent.any() and (plain % 1 > 0).any() and (np.abs(plain) <= 1).all():
        if hints.kind:
            raise AuditError(f"“{name}” cannot be read as numbers. {_TWO_SCALES}", setting="kinds")
        return _set_aside(name, values, _TWO_SCALES)
    if hints.kind is None:
        is_measured = len(exact) > FEW_VALUES or (len(exact) > 2 and bool((exact % 1 != 0).any()))
        if not is_measured and (misfit_rows or (bounded.any() and len(exact) <= FEW_VALUES // 2)):
            return None
        if misfit_rows > MAX_MISFIT_SHARE * values.rows or (percent.any() and (fits & ~percent).any()):
            mostly_numbers = len(exact) > FEW_VALUES and len(exact) > (~fits).sum()
            return _set_aside(name, values, _MIXED.format(kind="number")) if mostly_numbers else None
    notices = _notices(
        (
            f"In “{name}”, a value written as a limit is read as the nearest number on its own side.",
            values.rows_where(bounded),
        ),
        (f"In “{name}”, percentages are read as written, out of 100.", values.rows_where(percent)),
        (_misfits(name, "number"), misfit_rows),
        (_infinite(name), values.rows_where(np.isinf(numbers))),
    )
    is_whole = bool((numbers[np.isfinite(numbers)] % 1 == 0).all())
    limits = _limits(values.values.filter(bounded), numbers[bounded], is_whole)
    return Rule(
        name, "number", is_whole=is_whole, limits=limits, drops_misfits=misfit_rows > 0, notices=notices
    )


def _limits(written: pa.StringArray, bounds: Floats, is_whole: bool) -> tuple[Limit, ...]:
    values = move_off_limits(written, bounds, whole=is_whole)
    return tuple(map(Limit, written.to_pylist(), values.tolist(), are_upper_limits(written).tolist()))


def _date_rule(name: str, values: Tally, hints: Hints) -> Rule | None:
    if hints.kind is None and 2 * values.rows_where(matches(values.values, DATE_LIKE)) <= values.rows:
        return None
    orders: list[DateOrder] = ["month-first", "day-first"]
    if hints.date_order == "year-first":
        orders.append("year-first")
    days = {order: parse_dates(values.values, order) for order in orders}
    fitting = {order: values.rows_where(~np.isnan(read)) for order, read in days.items()}
    most = max(fitting.values())
    if not most:
        return None
    best = [order for order in days if fitting[order] == most]
    misfit_rows = values.rows - most
    # Where each order fails on dates that another reads, the column has no one order.
    both_orders = values.rows_where(~np.isnan(np.fmax.reduce(list(days.values())))) > most
    if hints.kind is None and (both_orders or misfit_rows > MAX_MISFIT_SHARE * values.rows):
        reason = "Some of its dates have the day first and some the month. Export them as year-month-day."
        if hints.date_order is None and _may_begin_with_year(values, days[best[0]]):
            reason = _OPEN_YEAR
        return _set_aside(name, values, reason if both_orders else _MIXED.format(kind="date"))
    order = hints.date_order if hints.date_order in best else best[0]
    is_open = not all(np.array_equal(days[order], days[other], equal_nan=True) for other in best)
    doubt = _OPEN_ORDER if is_open and hints.date_order not in best else None
    if hints.date_order is None and _may_begin_with_year(values, days[order]):
        doubt = _OPEN_YEAR
    if doubt:
        if hints.kind:
            raise AuditError(f"“{name}” cannot be read as dates yet. {doubt}", setting="date_order")
        return _set_aside(name, values, doubt)
    notices = _notices(
        (_misfits(name, "date"), misfit_rows),
        (
            f"In “{name}”, years of two digits are read as {LAST_SHORT_YEAR - 99} to {LAST_SHORT_YEAR}.",
            values.rows_where(matches(values.values, SHORT_YEAR)),
        ),
    )
    if hints.date_order not in (None, order):
        notices += (
            Notice(f"“{name}” is read {order}, against the setting, because only that fits its dates."),
        )
    return Rule(
        name,
        "date",
        date_order=order,
        is_half_swapped=_is_half_swapped(values),
        drops_misfits=misfit_rows > 0,
        notices=notices,
    )


def _may_begin_with_year(values: Tally, days: Floats) -> bool:
    """Tell whether dates such as 24/10/21 fit better, or span far fewer years, with the year first."""
    if not matches(values.values, r"\d\d[/.]\d\d[/.]\d\d(?:\D.*)?").all():
        return False
    year_first = parse_dates(values.values, "year-first")
    if np.isnan(year_first).any():
        return False
    return bool(np.isnan(days).any() or 2 * np.ptp(year_first) + 366 < np.ptp(days))


def _is_half_swapped(values: Tally) -> bool:
    """Detect a spreadsheet that took 03/04 for a date in its own order, and left 21/04 as text."""
    if not (left_alone := matches(values.values, r"\d\d?[-/.]\d\d?[-/.]\d\d.*")).any():
        return False
    stored = matches(values.values, r"\d{4}-\d\d-\d\d.*")
    could_swap = matches(values.values, r"\d{4}-\d\d-(?:0\d|1[0-2]).*|(?:(?:0?\d|1[0-2])[-/.]){2}\d\d.*")
    return bool(stored.sum() >= 3 and could_swap[stored].all() and not could_swap[left_alone].any())


def _set_aside(name: str, values: Tally, reason: str) -> Rule:
    notice = Notice(f"“{name}” is kept as written and cannot be a predictor. {reason}")
    return replace(_words_rule(name, values), unusable=reason, notices=(notice,))


def _notices(*counted: tuple[str, int]) -> tuple[Notice, ...]:
    return tuple(Notice(text, rows) for text, rows in counted if rows)


def _misfits(name: str, kind: Kind) -> str:
    return (
        f"In “{name}”, values that are not {kind}s count as missing. Set its kind to category to keep them."
    )


def _infinite(name: str) -> str:
    return f"In “{name}”, infinite values count as missing."
