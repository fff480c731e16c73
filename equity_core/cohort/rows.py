"""The rows of an audit as narrow arrays, with an account of every row left out."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np

from equity_core.cohort import flow as reasons
from equity_core.cohort.context import read_dates, read_need, read_sites
from equity_core.cohort.expected import still_present
from equity_core.cohort.flow import CohortFlow, GroupSize, GroupStatus, LeftOut
from equity_core.cohort.follow_up import FollowUp, read_amounts, read_outcome
from equity_core.cohort.groups import find_group, group_title, groups_and_traits, rename_groups
from equity_core.cohort.holdout import held_out_rows, refuse_one_sided, shares_a_patient
from equity_core.cohort.patients import read_patients
from equity_core.cohort.score import SuppliedScore, read_score
from equity_core.common.arrays import Flags, Floats, Ints, count_codes
from equity_core.common.counts import total
from equity_core.common.errors import AuditError, Notice, quoted_names
from equity_core.common.progress import result_of
from equity_core.common.survey import SurveyDesign
from equity_core.settings import Settings
from equity_core.table import MISSING, Levels, Table
from equity_core.table.dates import Dates
from equity_core.table.spelling import recode

LEFT_OUT = -1


@dataclass(frozen=True)
class LostRows:
    """The rows that are left out for one reason."""

    positions: Ints
    cells: Ints  # as they were, with groups numbered as in `CohortFlow.groups`; no label counts as 0


@dataclass(frozen=True)
class Cohort:
    """One entry for each row of the table. A row's cell is 2 × group + label, or LEFT_OUT."""

    cells: Ints
    patients: Ints | None
    scores: tuple[SuppliedScore, ...]  # in the order of `Settings.scores`; a row that is used has them all
    flow: CohortFlow
    notices: tuple[Notice, ...]
    traits: Mapping[str, Levels] = field(default_factory=dict)  # by column; a missing value is a group
    sites: Levels | None = None  # likewise
    dated: Dates | None = None
    need: Floats | None = None  # NaN where missing
    held_out: Flags | None = None  # the test rows, where a date or a site chooses them
    incomplete: Mapping[str, LostRows] = field(default_factory=dict)  # by reason
    weights: Floats | None = None  # as they were read, until `weigh_cohort` has scaled and completed them
    design: SurveyDesign | None = None
    follow_up: FollowUp | None = None

    @property
    def score(self) -> SuppliedScore | None:
        """The first existing score."""
        return self.scores[0] if self.scores else None

    @property
    def dates(self) -> Floats | None:
        """Days since 1970, with NaN where missing."""
        return self.dated.days if self.dated else None

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(group.name for group in self.flow.with_status("used"))

    @property
    def cell_count(self) -> int:
        return 2 * len(self.groups)


def build_cohort(
    table: Table, settings: Settings, min_cases: int, no_score_in_time: Flags | None = None
) -> Cohort:
    """Read every column that has a role, and leave out the rows and groups that cannot be used."""
    with ThreadPoolExecutor(1) as aside:
        grouping = aside.submit(groups_and_traits, table, settings)
        labels, follow_up = read_outcome(table, settings)
    groups, traits = result_of(grouping)
    renamed, unwanted = still_present(settings, groups.names)
    groups = rename_groups(groups, renamed)
    scores = tuple(read_score(table, spec, settings.tiers) for spec in settings.scores)
    patients, patient_notices = read_patients(table, settings)
    sites = read_sites(table, settings.site) if settings.site else None
    dated = read_dates(table, settings.date) if settings.date else None
    dates = dated.days if dated else None
    held_out = held_out_rows(settings, dates, sites)
    weights = read_amounts(table, settings.weight, "sampling weight", "weight") if settings.weight else None

    account = _Account(groups, labels.values)
    if no_score_in_time is not None:
        account.leave_out(no_score_in_time, reasons.NO_SCORE_IN_TIME)
    if scores:
        account.leave_out(np.logical_or.reduce([np.isnan(one.values) for one in scores]), reasons.NO_SCORE)
    if settings.test_from and dates is not None:
        account.leave_out(np.isnan(dates), reasons.NO_DATE)
    if weights is not None:
        account.leave_out(weights == 0, reasons.ZERO_WEIGHT)
    if follow_up:
        account.leave_out(np.isnan(follow_up.times), reasons.NO_FOLLOW_UP)
    if held_out is not None and patients is not None:
        tested = held_out & (account.cells != LEFT_OUT)
        account.leave_out(shares_a_patient(tested, patients), reasons.PATIENT_TESTED)
    if follow_up:
        account.leave_out(follow_up.censored, reasons.CENSORED)
    if held_out is not None:
        refuse_one_sided(account.cells, held_out, settings)

    left_out = {find_group(groups.names, name, "leave_out") for name in unwanted}
    learned_from = account.cells if held_out is None else np.where(held_out, LEFT_OUT, account.cells)

    def status(group: int) -> GroupStatus:
        if group in left_out:
            return "left-out"
        return "used" if _is_large_enough(group, min_cases, learned_from, patients) else "too-small"

    sizes = account.group_sizes(map(status, range(len(groups.names))))
    no_label, no_score = total(size.no_label for size in sizes), total(size.no_score for size in sizes)
    flow = CohortFlow(sizes, no_label, no_score, labels.positive, min_cases)
    _refuse_unfit_groups(flow, settings)
    used = np.repeat([size.status == "used" for size in sizes], 2)
    cells = account.cells
    if not used.all():
        cells = recode(cells, np.where(used, np.cumsum(used) - 1, LEFT_OUT), LEFT_OUT).astype(np.int16)
        if held_out is not None:
            refuse_one_sided(cells, held_out, settings)
    need = read_need(table, settings.need) if settings.need else None
    notices = (*labels.notices, *patient_notices)
    cohort = Cohort(
        cells, patients, scores, flow, notices, traits, sites, dated, need, held_out, account.lost
    )
    return replace(cohort, weights=weights, follow_up=follow_up)


class _Account:
    """Each row's cell, and the rows that have been left out for each reason."""

    def __init__(self, groups: Levels, labels: Ints) -> None:
        self.names = groups.names
        self.cells = 2 * groups.codes.astype(np.int16) + (labels == 1)
        self.lost: dict[str, LostRows] = {}
        self.leave_out(labels == MISSING, reasons.NO_LABEL)

    def leave_out(self, rows: Flags, reason: str) -> None:
        """Leave out rows. One that is already left out keeps its first reason."""
        if rows.any():
            positions = np.flatnonzero(rows & (self.cells != LEFT_OUT)).astype(np.int32)
            self.lost[reason] = LostRows(positions, self.cells[positions])
            self.cells[positions] = LEFT_OUT

    def group_sizes(self, statuses: Iterable[GroupStatus]) -> tuple[GroupSize, ...]:
        sizes = []
        counts = self._count(self.cells).tolist()
        by_reason = {reason: self._count(rows.cells).sum(axis=1) for reason, rows in self.lost.items()}
        for group, status in enumerate(statuses):
            non_cases, cases = counts[group]
            lost = {reason: int(rows[group]) for reason, rows in by_reason.items()}
            no_label, no_score = lost.pop(reasons.NO_LABEL, 0), lost.pop(reasons.NO_SCORE, 0)
            others = tuple(LeftOut(reason, rows) for reason, rows in lost.items() if rows)
            if status == "used" and not cases + non_cases:
                status = "too-small"
            sizes.append(GroupSize(self.names[group], cases, non_cases, status, no_label, no_score, others))
        return tuple(sizes)

    def _count(self, cells: Ints) -> Ints:
        return count_codes(cells, 2 * len(self.names)).reshape(-1, 2)


def _is_large_enough(group: int, minimum: int, cells: Ints, patients: Ints | None) -> bool:
    """Count patients where there are any, since one patient's ten visits cannot be spread over the folds."""

    def reaches(cell: int, end: int | None) -> bool:
        in_cell = cells[:end] == cell
        if patients is None:
            return int(np.count_nonzero(in_cell)) >= minimum
        return len(np.unique(patients[:end][in_cell])) >= minimum

    # The first rows of a large table nearly always settle it.
    ends = (10_000, 1_000_000, None)
    return all(any(reaches(cell, end) for end in ends) for cell in (2 * group, 2 * group + 1))


def _refuse_unfit_groups(flow: CohortFlow, settings: Settings) -> None:
    column = group_title(settings)
    wanted = [group for group in flow.groups if group.status != "left-out" and group.rows]
    has_both = any(group.cases for group in wanted) and any(group.non_cases for group in wanted)
    if has_both and not any(group.cases and group.non_cases for group in wanted):
        raise AuditError(
            f"“{column}” copies the outcome: each of its groups holds only cases or only non-cases, so no "
            "rate can be compared. Choose a group that describes the patients, such as race or sex.",
            setting="group",
        )
    used = flow.with_status("used")
    if len(used) >= 2:
        if not (any(group.cases for group in used) and any(group.non_cases for group in used)):
            raise AuditError(
                "The rows that can be used hold only one class, and an audit needs both cases and non-cases. "
                "Check the label, the score's blanks and the groups left out."
            )
        return
    if flow.with_status("too-small") and flow.min_cases:
        unit = "patients" if settings.patient else "rows"
        outside = ", outside the test rows" if settings.test_from or settings.test_site else ""
        raise AuditError(
            f"Fewer than two groups of “{column}” have {flow.min_cases} {unit} with the outcome and "
            f"{flow.min_cases} without{outside}. Merge small groups, bring more rows, or lower that minimum.",
            setting="min_cases",
        )
    if emptied := [group.name for group in flow.with_status("too-small")]:
        raise AuditError(
            f"No row of {quoted_names(emptied)} has both a label and a score, which leaves fewer than two "
            f"groups of “{column}” to compare. Check those columns' blanks, or choose another group column.",
            setting="group",
        )
    if len(flow.groups) < 2 and set(settings.group) & set(settings.bands):
        raise AuditError(
            f"Every row falls in one band of “{column}”, and an audit compares at least two. Move the cut.",
            setting="bands",
        )
    raise AuditError(
        f"“{column}” leaves only one group or none{' in this population' if settings.where else ''}, and an "
        "audit compares at least two. Choose another group column, or leave out and merge fewer groups.",
        setting="group",
    )
