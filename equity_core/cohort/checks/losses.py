"""Signs that the rows which are lost were not lost evenly, so that those used may not stand for a group."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from equity_core.cohort import flow as reasons
from equity_core.cohort.checks.sample import count_cells, standard_errors_above
from equity_core.cohort.groups import read_groups
from equity_core.cohort.rows import LEFT_OUT, Cohort
from equity_core.common.arrays import Ints
from equity_core.common.errors import AuditError, Notice, quoted_names
from equity_core.settings import Settings
from equity_core.table import Levels, Table
from equity_core.table.conditions import COMPARISONS, matching_rows
from equity_core.table.scan import blank_rows
from equity_core.table.spelling import MISSING_GROUP
from equity_core.table.subset import Subset

UNEVEN_LOSS = 0.15  # the difference between a group's share of rows lost and the other groups'
BEYOND_CHANCE = 3.0  # standard errors
FEWEST_LOST = 5
MOST_WARNED_OF = 3  # groups of one column; the table of rows left out shows the rest

# For each reason that a row is lost: what it lacks, a remedy, and the setting for that.
_CAUSES = {
    reasons.NO_LABEL: ("an outcome", "If a blank means that it did not happen, say so", "blank_label"),
    reasons.NO_SCORE: ("a score", "Find out why, or keep a population in which all are scored", "where"),
    reasons.NO_SCORE_IN_TIME: ("a score in time", "Find out why, or ask for less warning", "min_lead"),
    reasons.NO_DATE: ("a date", "Find out why, or test on a random part of the rows", "test_from"),
    reasons.NO_FOLLOW_UP: (
        "a follow-up time",
        "Find out why, or keep a population in which all have one",
        "where",
    ),
}
_CODED_OUTCOME = ("an outcome", "Find out why, or keep a population whose outcomes are known", "where")
_UNSCORED = (reasons.NO_SCORE, reasons.NO_SCORE_IN_TIME)


def check_losses(table: Table, cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    if isinstance(table, Subset):
        yield from _blank_in_a_condition(table.whole, cohort, settings)
    lost = {reason: rows for reason, rows in cohort.incomplete.items() if reason in _CAUSES}
    if sum(len(rows.cells) for rows in lost.values()) < FEWEST_LOST:
        return
    groups = cohort.flow.groups
    kept = np.array([[group.non_cases, group.cases] for group in groups])
    by_reason = {reason: count_cells(rows.cells, len(groups)) for reason, rows in lost.items()}
    judged = [g.status == "used" or (g.status == "too-small" and g.name != MISSING_GROUP) for g in groups]
    names = [f"“{group.name}”" for group, is_judged in zip(groups, judged, strict=True) if is_judged]
    by_reason = {reason: counts[judged] for reason, counts in by_reason.items()}
    uneven = _uneven(names, kept[judged], by_reason, settings)
    # A trait that goes with the group loses the same rows, and needs no warning of its own.
    yield from uneven or _uneven_by_trait(cohort, settings)
    yield from _cases_unscored(kept[judged], by_reason)


def _uneven_by_trait(cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    is_used = np.array([group.status == "used" for group in cohort.flow.groups])

    def count(trait: Levels, rows: Ints, cells: Ints) -> Ints:
        return count_cells(2 * trait.codes[rows] + (cells & 1), len(trait.names))

    for column, trait in cohort.traits.items():
        used = np.flatnonzero(cohort.cells != LEFT_OUT)
        by_reason = {}
        for reason in cohort.incomplete.keys() & _CAUSES:
            lost = cohort.incomplete[reason]
            counted = is_used[lost.cells >> 1]
            by_reason[reason] = count(trait, lost.positions[counted], lost.cells[counted])
        names = [f"“{name}” in “{column}”" for name in trait.names]
        for notice in _uneven(names, count(trait, used, cohort.cells[used]), by_reason, settings):
            # No table shows a trait's rows lost, so their count could give a suppressed one back.
            yield Notice(notice.text, serious=True, setting=notice.setting)


def _uneven(names: Sequence[str], kept: Ints, lost: Mapping[str, Ints], settings: Settings) -> list[Notice]:
    """Warn of groups that lose more rows or cases than the others. Counts are by group and label."""
    lost_rows = {reason: counts.sum(axis=1) for reason, counts in sorted(lost.items())}
    lost_cases = {reason: lost[reason][:, 1] for reason in _UNSCORED if reason in lost}
    found: dict[int, Notice] = {}
    for what, by_reason, left in (("rows", lost_rows, kept.sum(axis=1)), ("cases", lost_cases, kept[:, 1])):
        gone = np.sum([np.zeros_like(left), *by_reason.values()], axis=0)
        for group in _losing_more(gone, gone + left):
            reason = list(by_reason)[np.argmax([counts[group] for counts in by_reason.values()])]
            is_coded = reason == reasons.NO_LABEL and settings.label in settings.missing
            lacking, remedy, setting = _CODED_OUTCOME if is_coded else _CAUSES[reason]
            others = "none" if gone.sum() == gone[group] else "far fewer"
            text = (
                f"{names[group]} loses many of its {what} for lack of {lacking}, and the other groups lose "
                f"{others}. Any that remain may not stand for the group. {remedy}."
            )
            rows, out_of = int(gone[group]), int(gone[group] + left[group])
            notice = Notice(text, serious=True, setting=setting)
            found.setdefault(group, Notice(text, rows, True, setting, out_of) if what == "rows" else notice)
    return list(found.values())[:MOST_WARNED_OF]


def _losing_more(lost: Ints, rows: Ints) -> list[int]:
    """Return the groups that lose a clearly larger share than the others together, most rows lost first."""

    def loses_more(group: int) -> bool:
        own_lost, own = int(lost[group]), int(rows[group])
        others_lost, others = int(lost.sum()) - own_lost, int(rows.sum()) - own
        is_clear = standard_errors_above(own_lost, own, others_lost, others) >= BEYOND_CHANCE
        return is_clear and own_lost >= FEWEST_LOST and own_lost / own - others_lost / others >= UNEVEN_LOSS

    return [group for group in np.argsort(-lost, kind="stable").tolist() if loses_more(group)]


def _cases_unscored(kept: Ints, lost: Mapping[str, Ints]) -> Iterator[Notice]:
    if reasons.NO_SCORE in lost:
        by_label = lost[reasons.NO_SCORE].sum(axis=0)
        if 1 in _losing_more(by_label, by_label + kept.sum(axis=0)):
            yield Notice(
                "Cases lack a score more often than non-cases. Sensitivity counts only the cases that were "
                "scored, so in use the score finds fewer."
            )


def _blank_in_a_condition(whole: Table, cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    """Warn where age>=18 drops one group's rows of unknown age. With =, a blank often just means no."""
    compared = dict.fromkeys(one.column for one in settings.conditions if one.operator in COMPARISONS)
    groups = None
    for column in compared:
        if not whole.column(column).missing:
            continue
        with suppress(AuditError):  # outside the population, the column may have too many groups
            groups = groups or read_groups(whole, settings.group, settings.bands, settings.checkboxes)
        if groups is None:
            return
        reached = matching_rows(whole, [one for one in settings.conditions if one.column != column])
        rows, blank = (
            np.bincount(groups.codes[chosen], minlength=len(groups.names))
            for chosen in (reached, reached & blank_rows(whole, column))
        )
        names = (groups.names[group] for group in _losing_more(blank, rows))
        if losing := [name for name in names if name in cohort.groups and name != MISSING_GROUP]:
            text = (
                f"The condition on “{column}” leaves out the rows that have no value, and those are far "
                f"commoner in {quoted_names(losing)}. Any that remain may not stand for the group. Find out "
                "why, or choose the population by another column."
            )
            yield Notice(text, serious=True, setting="where", column=column)
