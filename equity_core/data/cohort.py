"""The rows of an audit as narrow arrays, with an account of every row left out."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from equity_core.arrays import Floats, Ints
from equity_core.data.context import read_dates, read_need, read_sites
from equity_core.data.counts import total
from equity_core.data.flow import CohortFlow, GroupSize, GroupStatus
from equity_core.data.groups import find_group, read_grouping, read_groups, rename_groups
from equity_core.data.labels import read_labels
from equity_core.data.score import SuppliedScore, read_score
from equity_core.data.spelling import recode
from equity_core.data.table import MISSING, Levels, Table
from equity_core.errors import AuditError, Notice
from equity_core.settings import Settings

LEFT_OUT = -1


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
    dates: Floats | None = None  # days since 1970, with NaN where missing
    need: Floats | None = None  # NaN where missing

    @property
    def score(self) -> SuppliedScore | None:
        """The first existing score."""
        return self.scores[0] if self.scores else None

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(group.name for group in self.flow.with_status("used"))

    @property
    def cell_count(self) -> int:
        return 2 * len(self.groups)


def build_cohort(table: Table, settings: Settings, min_cases: int) -> Cohort:
    with ThreadPoolExecutor(1) as aside:
        grouping = aside.submit(read_groups, table, settings.group, settings.bands)
        labels = read_labels(table, settings)
    groups = rename_groups(grouping.result(), settings.rename)
    scores = tuple(read_score(table, spec) for spec in settings.scores)
    patients, patient_notices = _patients(table, settings.patient)

    no_label = labels.values == MISSING
    no_score = np.zeros_like(no_label)
    for score in scores:
        no_score |= ~no_label & np.isnan(score.values)
    cells = np.where(no_label | no_score, LEFT_OUT, 2 * groups.codes + labels.values).astype(np.int16)
    rows = np.bincount(cells + 1, minlength=2 * len(groups.names) + 1)[1:].tolist()
    unwanted = {find_group(groups.names, name, "leave_out") for name in settings.leave_out}

    def status(group: int) -> GroupStatus:
        if group in unwanted:
            return "left-out"
        big_enough = all(_reaches(min_cases, cells, patients, cell) for cell in (2 * group, 2 * group + 1))
        return "used" if big_enough and rows[2 * group] + rows[2 * group + 1] else "too-small"

    unlabelled, unscored = (
        np.bincount(groups.codes[lacking], minlength=len(groups.names)).tolist()
        for lacking in (no_label, no_score)
    )
    sizes = tuple(
        GroupSize(
            name, rows[2 * group + 1], rows[2 * group], status(group), unlabelled[group], unscored[group]
        )
        for group, name in enumerate(groups.names)
    )
    flow = CohortFlow(sizes, int(no_label.sum()), int(no_score.sum()), labels.positive, min_cases)
    _refuse_too_few_groups(flow, settings)
    used = np.repeat([size.status == "used" for size in sizes], 2)
    cells = recode(cells, np.where(used, np.cumsum(used) - 1, LEFT_OUT).tolist(), LEFT_OUT).astype(np.int16)
    return Cohort(
        cells,
        patients,
        scores,
        flow,
        labels.notices + patient_notices,
        {name: read_grouping(table, name, settings.bands.get(name), "trait") for name in settings.trait},
        read_sites(table, settings.site) if settings.site else None,
        read_dates(table, settings.date) if settings.date else None,
        read_need(table, settings.need) if settings.need else None,
    )


def _patients(table: Table, column: str | None) -> tuple[Ints | None, tuple[Notice, ...]]:
    if column is None:
        return None, ()
    table.column(column)
    patients = table.identities(column)
    unknown = np.flatnonzero(patients == MISSING)
    if not len(unknown):
        return patients, ()
    patients = patients.copy()
    patients[unknown] = patients.max() + 1 + np.arange(len(unknown))
    return patients, (Notice(f"A row with no “{column}” counts as a patient of its own.", len(unknown)),)


def _reaches(minimum: int, cells: Ints, patients: Ints | None, cell: int) -> bool:
    """Ten visits by one patient are one patient: they cannot be spread over the parts of the split."""
    in_cell = cells == cell
    if patients is None:
        return int(in_cell.sum()) >= minimum
    members = patients[in_cell]
    return any(len(np.unique(some)) >= minimum for some in (members[:10_000], members))


def _refuse_too_few_groups(flow: CohortFlow, settings: Settings) -> None:
    used = flow.with_status("used")
    if len(used) >= 2:
        if any(total(counts) == 0 for counts in zip(*((g.cases, g.non_cases) for g in used), strict=True)):
            raise AuditError(
                "The rows that can be used hold only one class, and an audit needs both cases and non-cases. "
                "Check the label, the score's blanks and the groups left out."
            )
        return
    column = " × ".join(settings.group)
    if flow.with_status("too-small") and flow.min_cases:
        unit = "patients" if settings.patient else "rows"
        raise AuditError(
            f"Fewer than two groups of “{column}” have {flow.min_cases} {unit} with the outcome and "
            f"{flow.min_cases} without. Merge small groups, bring more rows, or lower that minimum.",
            setting="min_cases",
        )
    raise AuditError(
        f"“{column}” leaves only one group or none, and an audit compares at least two. "
        "Choose another group column, or leave out and merge fewer groups.",
        setting="group",
    )
