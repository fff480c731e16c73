"""Signs that a patient's several rows distort the rates, or put the patient in two groups."""

from collections.abc import Iterator, Sequence

import numpy as np

from equity_core.cohort.groups import group_title
from equity_core.cohort.rows import LEFT_OUT, Cohort
from equity_core.common.arrays import Ints
from equity_core.common.errors import Notice, quoted_names
from equity_core.settings import Settings
from equity_core.table.missing_codes import codes_in_names
from equity_core.table.spelling import MISSING_GROUP

MANY_ROWS = 5
MANY_ROWS_OF_ONE_OUTCOME = 3
VERY_MANY_ROWS = 20
SHARE_IN_TWO_GROUPS = 0.05
PATIENTS_CHECKED = 500_000


def check_patients(cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    if cohort.patients is None or cohort.patients.max() + 1 == len(cohort.patients):
        return
    checked = (cohort.patients < PATIENTS_CHECKED) & (cohort.cells != LEFT_OUT)
    patients, cells = cohort.patients[checked], cohort.cells[checked]
    if not len(patients):
        return
    yield from _many_rows(patients, cells & 1, settings)
    yield from _in_two_groups(patients, cells >> 1, cohort.groups, group_title(settings), settings)
    for column, trait in cohort.traits.items():
        yield from _in_two_groups(patients, trait.codes[checked], trait.names, column, settings)


def _many_rows(patients: Ints, labels: Ints, settings: Settings) -> Iterator[Notice]:
    rows, cases = np.bincount(patients), np.bincount(patients, labels)
    # An outcome that is the same on all of a patient's rows is one outcome, counted many times.
    varies = np.count_nonzero((cases > 0) & (cases < rows)) > 0.02 * np.count_nonzero(cases[rows > 1])
    of_half, of_a_quarter = np.quantile(rows[patients], [0.5, 0.75])
    if of_half < (MANY_ROWS if varies else MANY_ROWS_OF_ONE_OUTCOME) and of_a_quarter < VERY_MANY_ROWS:
        return
    if settings.encounter:
        yield Notice(f"One “{settings.patient}” often has many encounters, and every rate counts encounters.")
        return
    problem = (
        f"One “{settings.patient}” often has many rows, and every rate counts rows, so those with the most "
        "rows weigh the most."
    )
    if settings.scores and not settings.models:
        remedy = "If they are repeated scores of one stay or visit, choose its identifier as the encounter."
        yield Notice(f"{problem} {remedy}", serious=True, setting="encounter", column=settings.patient)
    else:
        remedy = "Keep one row for each stay or visit, such as its first."
        yield Notice(f"{problem} {remedy}", serious=True, setting="where")


def _in_two_groups(
    patients: Ints, groups: Ints, names: Sequence[str], column: str, settings: Settings
) -> Iterator[Notice]:
    is_read_as_written = column in (*settings.group, *settings.trait) and column not in settings.bands
    codes = codes_in_names(names, settings) if is_read_as_written else ()
    is_blank = np.array([MISSING_GROUP in name for name in names])[groups]
    is_code = np.array([name in codes for name in names])[groups]
    who, recorded = patients[~is_blank & ~is_code], groups[~is_blank & ~is_code]
    one_group = np.full(int(patients.max()) + 1, LEFT_OUT, dtype=np.int16)
    one_group[who] = recorded
    in_two = np.zeros(len(one_group), dtype=bool)
    in_two[who[one_group[who] != recorded]] = True
    is_common = in_two.sum() >= SHARE_IN_TWO_GROUPS * np.count_nonzero(one_group != LEFT_OUT)
    recorded_twice = np.count_nonzero(np.bincount(who) > 1)
    if column in settings.trait and in_two.sum() > SHARE_IN_TWO_GROUPS * recorded_twice:
        return  # a trait such as the payer rightly changes between visits
    has_one_group = ((one_group != LEFT_OUT) & ~in_two)[patients]

    if np.mean(has_one_group & is_code) >= SHARE_IN_TWO_GROUPS:
        text = (
            f"Many patients have a “{column}” on one row and {quoted_names(codes)} on another, which can "
            "hide a gap. Declare that as a code for missing, and then fill blank groups from the patient."
        )
        yield Notice(text, serious=True, setting="missing", column=column, values=codes)
    if (fillable := np.mean(has_one_group & is_blank)) and not settings.group_from_patient:
        text = (
            f"Some rows with no “{column}” belong to patients who have one on another row, so those patients "
            f"are in “{MISSING_GROUP}” too, which can hide a gap. Fill blank groups from the patient."
        )
        yield Notice(text, serious=bool(fillable >= SHARE_IN_TWO_GROUPS), setting="group_from_patient")
    if in_two.any() and column not in settings.trait:
        serious = bool(is_common) and not set(settings.group) & set(settings.bands)  # patients grow older
        some = "Many" if is_common else "A few"
        text = f"{some} patients have more than one “{column}”, and each row counts in its own group."
        if serious:
            text += f" Check that “{settings.patient}” marks one person, or merge groups that are the same."
        yield Notice(text, serious=serious, setting="patient" if serious else None)
