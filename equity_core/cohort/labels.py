"""Which rows are cases."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from typing import Literal

import numpy as np

from equity_core.common.arrays import Ints
from equity_core.common.errors import AuditError, Notice, each_of, quoted_names
from equity_core.settings import Settings
from equity_core.table import MISSING, Levels, Table
from equity_core.table.dates import as_dates, lacks_date_order
from equity_core.table.limits import straddled_limits
from equity_core.table.missing_codes import (
    code_notices,
    codes_among_levels,
    codes_among_numbers,
    means_no_answer,
    refuse_words_among_numbers,
)
from equity_core.table.numbers import read_numbers
from equity_core.table.scan import blank_rows
from equity_core.table.spelling import (
    NO,
    YES,
    as_float,
    common_values,
    fold,
    listed_values,
    merge_spellings,
    recode,
    value_key,
)

MAX_LABEL_VALUES = 1_000
FILLED = "filled in"
_HAPPENED = {
    *("yes", "oui", "si", "sí", "sim", "ja", "true", "positive", "pos", "+", "present", "detected"),
    *("died", "dead", "death", "deceased", "expired"),
}
_DID_NOT_HAPPEN = NO | {"none", "never", "negative", "neg", "absent", "alive", "living", "survived", "-"}

OutcomeKind = Literal["values", "count", "date"]


@dataclass(frozen=True)
class Labels:
    values: Ints  # 1 for a case, 0 for a non-case, or MISSING
    positive: tuple[str, ...]  # what makes a case, to follow "the label is"
    notices: tuple[Notice, ...]


def read_labels(table: Table, settings: Settings) -> Labels:
    """Return each row's label, by the rule that the settings give or that the values make plain."""
    column = settings.label
    if settings.case_if_filled:
        return _filled(table, settings)
    blank = blank_rows(table, column) if settings.blank_label == "no" else None
    if blank is not None and column in settings.missing:  # a blank then means no, and a code still unknown
        table = table.with_missing({column: [str(code) for code in settings.missing[column]]})
    blanks_as_no = 0 if blank is None else int(np.count_nonzero(blank))
    if settings.case_from is None:
        labels = _by_value(table, settings, blanks_as_no)
    else:
        labels = _from_number(table, settings, settings.case_from, blanks_as_no)
    if not blanks_as_no:
        return labels
    labels.values[blank] = 0
    notice = Notice(f"A blank in “{column}” counts as no outcome.", blanks_as_no)
    return replace(labels, notices=(notice, *labels.notices))


def outcome_kind(table: Table, column: str) -> OutcomeKind:
    """Tell whether a column holds dates, numbers to cut, or values to choose the cases among."""
    profile = table.column(column)
    if as_dates(table, column) is not None or lacks_date_order(profile):
        return "date"
    numbers = read_numbers(table, column) if profile.distinct > 2 else None
    return (
        "count"
        if numbers is not None and profile.distinct - len(codes_among_numbers(numbers)) > 2
        else "values"
    )


def label_levels(table: Table, column: str) -> Levels:
    if table.column(column).distinct > MAX_LABEL_VALUES:
        raise _needs_a_rule(table, column) or AuditError(
            f"“{column}” has over {MAX_LABEL_VALUES:,} different values, so it cannot be the label. "
            "Choose the column that says whether the outcome happened.",
            setting="label",
        )
    return merge_spellings(table.levels(column))


def obvious_positives(names: Sequence[str]) -> tuple[str, ...]:
    """Return the values that mean yes, where every value plainly means yes or no."""
    if all(value_key(name) in YES | NO for name in names):
        return tuple(name for name in names if value_key(name) in YES)
    return ()


def _filled(table: Table, settings: Settings) -> Labels:
    column = settings.label
    filled = ~blank_rows(table, column)
    notices = code_notices(table, column, settings)
    profile = table.column(column)
    if filled.all() or not filled.any():
        codes = quoted_names(code for notice in notices for code in notice.values)
        raise AuditError(
            f"“{column}” is {FILLED if filled.any() else 'blank'} on every row, and an audit needs both "
            f"cases and non-cases. If a value{f' such as {codes}' if codes else ''} stands for no outcome, "
            "declare it as a code for missing. Otherwise choose another label.",
            setting="missing" if codes else "case_if_filled",
        )
    if denials := _denials(table, column):
        text = (
            f"Any value of “{column}” counts as a case, even {quoted_names(denials)}. If that means no "
            "outcome, declare it as a code for missing, which then counts as a blank."
        )
        notices.append(Notice(text, serious=True, setting="missing", column=column, values=denials))
    if profile.has_misfits:
        text = (
            f"Some values of “{column}” are not {profile.kind}s, so they count as blanks and as non-cases. "
            "If they mean that the outcome happened, set the column's kind to text."
        )
        notices.append(Notice(text, serious=column not in settings.missing, setting="kinds", column=column))
    return Labels(filled.astype(np.int32), (FILLED,), tuple(notices))


def _denials(table: Table, column: str) -> tuple[str, ...]:
    """Return the values that seem to say that nothing happened, such as Alive, 0 or 0000-00-00."""
    if table.column(column).kind == "date":
        return ()
    levels = table.levels(column)
    has_numeral = [bool(re.search("[1-9]", name)) for name in levels.names]
    # Among dates or numbers, any common word stands for their absence.
    strays = set(common_values(levels)) if 2 * sum(has_numeral) > len(has_numeral) else set()
    return tuple(
        name
        for name, is_numeral in zip(levels.names, has_numeral, strict=True)
        if not (is_numeral or means_no_answer(name))
        and (name in strays or value_key(name) in _DID_NOT_HAPPEN or not re.search(r"[^\W0]", name))
    )


def _from_number(table: Table, settings: Settings, cut: float, blanks_as_no: int) -> Labels:
    column = settings.label
    numbers = read_numbers(table, column)
    if numbers is None:
        refuse_words_among_numbers(table, column, f"Only the numbers of “{column}” can be cut at {cut:g}.")
        raise AuditError(
            f"“{column}” holds values other than numbers, so it cannot be cut at {cut:g}. Name the values "
            "that count as a case instead.",
            setting="case_from",
        )
    values = np.where(np.isnan(numbers), MISSING, numbers >= cut).astype(np.int32)
    has_cases = bool((values == 1).any())
    if not has_cases or not (blanks_as_no or (values == 0).any()):
        if has_cases and settings.blank_label is None and (values == MISSING).any():
            raise AuditError(
                f"“{column}” is {cut:g} or more, or else blank. Say whether a blank means that the outcome "
                "did not happen.",
                setting="blank_label",
            )
        raise AuditError(
            f"{'Every' if has_cases else 'No'} value of “{column}” is {cut:g} or more, and an audit needs "
            f"both cases and non-cases. Choose a {'higher' if has_cases else 'lower'} number.",
            setting="case_from",
        )
    notices = code_notices(table, column, settings, codes_among_numbers(numbers))
    return Labels(
        values, (f"{cut:g} or more",), (*notices, *straddled_limits(table, column, [cut], "case_from"))
    )


def _by_value(table: Table, settings: Settings, blanks_as_no: int) -> Labels:
    column = settings.label
    levels = label_levels(table, column)
    if len(levels.names) < 2 and not (levels.names and blanks_as_no):
        raise _single_value(table, levels, settings)
    codes = codes_among_levels(levels) if len(levels.names) > 2 else _words_for_unknown(levels)
    chosen = _chosen(levels, settings) if settings.positive else _obvious(table, levels, codes, column)
    # Where all the answers are yes or no, 1 and Yes are one answer.
    spellings = obvious_positives([name for name in levels.names if name not in codes])
    has_no = any(value_key(name) in NO for name in levels.names) or blanks_as_no
    positive = tuple(dict.fromkeys((*chosen, *spellings))) if has_no and {*chosen} & {*spellings} else chosen
    others = [name for name in levels.names if name not in positive]
    if not others and not blanks_as_no:
        raise AuditError(
            f"Every value of “{column}” is marked as the outcome, which leaves no non-cases. "
            "Mark only the values that mean the outcome happened.",
            setting="positive",
        )
    notices = code_notices(table, column, settings, [code for code in codes if code in others])
    if added := positive[len(chosen) :]:
        notices.append(Notice(f"In “{column}”, {each_of(added)} also means yes, and counts as a case."))
    if len(others) > 1 and not all(value_key(name) in NO for name in others):
        notices.append(_several_non_cases(levels, positive, others, column))
    is_case = [int(name in positive) for name in levels.names]
    return Labels(recode(levels.codes, is_case, MISSING), positive, tuple(notices))


def _words_for_unknown(levels: Levels) -> tuple[str, ...]:
    """Beside one other value, "censored" is the usual word for a non-case."""
    return tuple(name for name in levels.names if means_no_answer(name) and fold(name) != "censored")


def _single_value(table: Table, levels: Levels, settings: Settings) -> AuditError:
    if levels.names and settings.blank_label is None and (levels.codes == MISSING).any():
        return _needs_a_rule(table, settings.label) or AuditError(
            f"“{settings.label}” holds one value and is otherwise blank. "
            "Say whether a blank means that the outcome did not happen.",
            setting="blank_label",
        )
    among = " in this population" if settings.where else ""
    return AuditError(
        f"“{settings.label}” holds {'only one value' if levels.names else 'no values'}{among}, and an audit "
        "needs both cases and non-cases. Choose another label column, or bring rows of both classes.",
        setting="label",
    )


def _needs_a_rule(table: Table, column: str) -> AuditError | None:
    """Return the refusal that offers the rule for an outcome that is a date or a count."""
    match outcome_kind(table, column):
        case "date":
            return AuditError(
                f"“{column}” holds dates. If a date means that the outcome happened, and a blank that it did "
                "not, count any value as a case.",
                setting="case_if_filled",
            )
        case "count":
            return AuditError(
                f"“{column}” holds several numbers. If it is a count or an amount, give the number from "
                "which a row is a case, such as 1. If they are codes, name the positive ones instead.",
                setting="case_from",
            )
    return None


def _obvious(table: Table, levels: Levels, codes: Sequence[str], column: str) -> tuple[str, ...]:
    ticked = levels.names if len(levels.names) == 1 and fold(levels.names[0]) not in NO else ()
    if found := ticked or obvious_positives(levels.names):
        return found
    if obvious_positives([name for name in levels.names if name not in codes]):
        raise AuditError(
            f"“{column}” holds {quoted_names(codes)} beside yes and no. If that means unknown, declare it as "
            "a code for missing. Otherwise say which values are positive.",
            setting="missing",
        )
    raise _needs_a_rule(table, column) or AuditError(
        f"Say which value of “{column}” is positive: the one that means the outcome happened."
        + listed_values(levels),
        setting="positive",
    )


def _chosen(levels: Levels, settings: Settings) -> tuple[str, ...]:
    chosen = []
    for value in map(str, settings.positive):
        names = [name for name in levels.names if value_key(name) == value_key(value)]
        if not names:
            raise AuditError(
                f"The positive value “{value}” never occurs in “{settings.label}”. Choose one that does."
                + listed_values(levels),
                setting="positive",
            )
        chosen += names
    return tuple(dict.fromkeys(chosen))


def _several_non_cases(levels: Levels, positive: Sequence[str], others: Sequence[str], column: str) -> Notice:
    if alike := tuple(name for name in others if any(_says_the_same(name, case) for case in positive)):
        text = (
            f"In “{column}”, {each_of(alike)} counts as no outcome, but seems to say the same as "
            f"{quoted_names(positive)}. If so, count it as a case too."
        )
        return Notice(text, serious=True, setting="positive", column=column, values=alike)
    common = set(common_values(levels))
    named = [
        name
        for name in others
        if name in common or as_float(name) is not None or means_no_answer(name) or fold(name) in YES | NO
    ][:12]
    rest = " and others" if len(named) < len(others) else ""
    listed = f": {quoted_names(named)}{rest}" if named else ""
    text = f"“{column}” has several values. All but {quoted_names(positive)} count as no outcome{listed}."
    numbers = [as_float(name) for name in levels.names]
    if {0, 1, 2} <= set(numbers) and None not in numbers and list(map(as_float, positive)) == [1]:
        return Notice(f"{text} If it is a count, make a case of 1 or more instead.", setting="case_from")
    return Notice(text, setting="positive")


def _says_the_same(value: str, case: str) -> bool:
    """Tell whether a value is another word for a positive one, or a slip of the keyboard."""
    key, case_key = value_key(value), value_key(case)
    first_word = next(iter(re.findall(r"[^\W\d]+", value.casefold())), key)
    means_yes = case_key in YES or re.sub(r"^\d+\W*", "", case_key) in _HAPPENED  # as in "1 - Yes"
    if means_yes and (key in YES - {"t"} or first_word in _HAPPENED):
        return True
    if not (key.isalpha() and case_key.isalpha()) or abs(len(key) - len(case_key)) > 1:
        return False
    return sorted(key) == sorted(case_key) or SequenceMatcher(None, key, case_key).ratio() >= 0.75
