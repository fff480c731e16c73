"""Checks that an audit makes sense. A mistake that they look for still gives tidy tables, all wrong."""

import math
from collections.abc import Iterator

import numpy as np

from equity_core.arrays import Ints
from equity_core.data import flow as reasons
from equity_core.data.checkboxes import checkbox_families
from equity_core.data.cohort import LEFT_OUT, Cohort
from equity_core.data.counts import least
from equity_core.data.groups import MISSING_GROUP, group_title
from equity_core.data.limits import straddled_limits
from equity_core.data.missing_codes import code_notices, codes_among_dates, codes_among_numbers
from equity_core.data.score import SuppliedScore
from equity_core.data.screening import GIVEAWAY_ACCURACY
from equity_core.data.table import Table
from equity_core.errors import Notice
from equity_core.settings import Settings

NEARLY_ALL = 0.95
UNEVEN_LOSS = 0.15  # the difference between a group's share of rows lost and the other groups'
BEYOND_CHANCE = 3.0  # standard errors
MANY_ROWS = 5  # for the patient of an average row
MANY_ROWS_OF_ONE_OUTCOME = 3
SHARE_IN_TWO_GROUPS = 0.05
PATIENTS_CHECKED = 500_000

# For each reason that a row is lost: what it lacks, a remedy, and the setting for that.
_LOSSES = {
    reasons.NO_LABEL: (
        "an outcome",
        "If a blank means that the outcome did not happen, say so",
        "blank_label",
    ),
    reasons.NO_SCORE: ("a score", "Find out why, or keep a population in which all are scored", "where"),
    reasons.NO_SCORE_IN_TIME: ("a score in time", "Find out why, or ask for less warning", "min_lead"),
    reasons.NO_DATE: ("a date", "Find out why, or test on a random part of the rows", "test_from"),
}


def check_cohort(table: Table, cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    """Yield a notice for each sign that a column or a threshold is not what the audit takes it for."""
    for score in cohort.scores:
        yield from _score_values(table, score, settings)
        yield from _flags_all_or_none(cohort, score)
    yield from _other_values(table, cohort, settings)
    yield from _uneven_loss(cohort)
    yield from _group_follows_outcome(cohort, settings)
    if cohort.patients is not None and cohort.patients.max() + 1 < len(cohort.patients):
        checked = (cohort.patients < PATIENTS_CHECKED) & (cohort.cells != LEFT_OUT)
        patients, cells = cohort.patients[checked], cohort.cells[checked]
        if len(patients):
            yield from _many_rows(patients, cells & 1, settings)
            yield from _in_two_groups(patients, cells >> 1, cohort, settings)


def _score_values(table: Table, score: SuppliedScore, settings: Settings) -> Iterator[Notice]:
    if score.levels:
        return
    turned = score.scale.lower_is_riskier
    if score.scale.certainty is None:  # a code would have put it outside the range of a probability
        codes = codes_among_numbers(-score.values if turned else score.values)
        yield from code_notices(table, score.column, settings, codes)
    if score.threshold is not None:
        cut = float(np.nextafter(-score.threshold, np.inf)) if turned else score.threshold
        yield from straddled_limits(table, score.column, [cut], "threshold")


def _flags_all_or_none(cohort: Cohort, score: SuppliedScore) -> Iterator[Notice]:
    if score.threshold is None:
        return
    flagged = (score.values >= score.threshold) & (cohort.cells != LEFT_OUT)
    used = cohort.flow.with_status("used")
    share = np.count_nonzero(flagged) / least(cohort.flow.used)
    found = np.count_nonzero(flagged & (cohort.cells & 1 == 1)) / sum(least(group.cases) for group in used)
    threshold, high = score.scale.turned(score.threshold), score.scale.high
    # A rare outcome may rightly have few alerts, but they would then find some of its cases.
    everyone, no_one = share >= NEARLY_ALL, max(share, found) <= 1 - NEARLY_ALL
    is_fraction = 0 < threshold < 1 and 20 < high <= 100 and score.scale.certainty is None
    if not (everyone or no_one or is_fraction):
        return
    text = (
        f"At this threshold “{score.column}” flags nearly {'everyone' if everyone else 'no one'}, so the "
        "groups would look alike whatever the score does. "
        if everyone or no_one
        else f"The threshold for “{score.column}” seems to be on another scale than the score. "
    )
    if 0 < threshold < 1 and 1 < high <= 100:
        text += f"The score runs well past 1, so {threshold:g} may have been meant as {100 * threshold:g}."
    else:
        text += "Check that the threshold is the one in use, on the score's own scale."
    yield Notice(text, serious=True, setting="threshold", column=score.column)


def _other_values(table: Table, cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    for column, cuts in settings.bands.items():
        yield from code_notices(table, column, settings)
        yield from straddled_limits(table, column, cuts, "bands")
    if settings.need and cohort.need is not None:
        yield from code_notices(table, settings.need, settings, codes_among_numbers(cohort.need))
    if settings.date and cohort.dates is not None:
        yield from code_notices(table, settings.date, settings, codes_among_dates(cohort.dates))
    for question, boxes in checkbox_families(table).items():
        if len(set(boxes) & set(settings.group)) > 1:
            text = (
                f"These group columns are tick boxes. Choose “{question}” as the group to get one for each."
            )
            yield Notice(text, setting="checkboxes", column=question, values=boxes)


def _uneven_loss(cohort: Cohort) -> Iterator[Notice]:
    groups, unscored_cases = [], []
    for group, unscored in zip(cohort.flow.groups, cohort.unscored_cases, strict=True):
        if group.status == "used" or (group.status == "too-small" and group.name != MISSING_GROUP):
            groups.append(group)
            unscored_cases.append(unscored)
    by_reason = np.array([[least(group.left_out.get(reason, 0)) for reason in _LOSSES] for group in groups])
    lost = by_reason.sum(axis=1)
    rows = lost + [least(group.rows) for group in groups]
    lost_cases = np.array(unscored_cases)
    cases = lost_cases + [least(group.cases) for group in groups]
    for index, group in enumerate(groups):
        of_rows = _loses_more(index, lost, rows)
        if not (of_rows or _loses_more(index, lost_cases, cases)):
            continue
        causes = by_reason[index] * [of_rows or "score" in reason for reason in _LOSSES]
        lacking, remedy, setting = list(_LOSSES.values())[causes.argmax()]
        others = (
            "the other groups lose none" if lost.sum() == lost[index] else "the other groups lose far fewer"
        )
        text = (
            f"“{group.name}” loses many of its {'rows' if of_rows else 'cases'} for lack of {lacking}, and "
            f"{others}. Those that remain may not stand for the group. {remedy}."
        )
        counts = {"rows": int(lost[index]), "out_of": int(rows[index])} if of_rows else {}
        yield Notice(text, counts.get("rows"), True, setting, counts.get("out_of"))


def _loses_more(group: int, lost: Ints, rows: Ints) -> bool:
    own, others = int(rows[group]), int(rows.sum() - rows[group])
    if lost[group] < 5 or not others:
        return False
    excess = lost[group] / own - (lost.sum() - lost[group]) / others
    pooled = lost.sum() / rows.sum()
    error = math.sqrt(pooled * (1 - pooled) * (1 / own + 1 / others))
    return bool(excess >= max(UNEVEN_LOSS, BEYOND_CHANCE * error))


def _group_follows_outcome(cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    counts = np.array([[group.non_cases, group.cases] for group in cohort.flow.with_status("used")])
    accuracy = (counts / counts.sum(axis=0)).max(axis=1).sum() / 2
    if accuracy >= GIVEAWAY_ACCURACY and counts.sum(axis=0).min() >= 20:
        text = (
            f"“{group_title(settings)}” all but copies the outcome, so it may be a record of what happened. "
            "Choose a group that describes the patients beforehand."
        )
        yield Notice(text, serious=True, setting="group")


def _many_rows(patients: Ints, labels: Ints, settings: Settings) -> Iterator[Notice]:
    rows = np.bincount(patients)
    rows_of_average_row = float(np.median(rows[patients]))
    cases = np.bincount(patients, labels)
    # An outcome that is the same on all of a patient's rows is one outcome, counted many times.
    varies = np.count_nonzero((cases > 0) & (cases < rows)) > 0.02 * np.count_nonzero(cases[rows > 1])
    if rows_of_average_row < (MANY_ROWS if varies else MANY_ROWS_OF_ONE_OUTCOME):
        return
    problem = (
        f"Each “{settings.patient}” has many rows, and every rate counts rows, so those with the most rows "
        "weigh the most."
    )
    if settings.encounter:
        yield Notice(f"Each “{settings.patient}” has many encounters, and every rate counts encounters.")
    elif settings.scores and not settings.models:
        remedy = "If they are repeated scores of one stay or visit, choose its identifier as the encounter."
        yield Notice(f"{problem} {remedy}", serious=True, setting="encounter", column=settings.patient)
    else:
        remedy = "Keep one row for each stay or visit, such as its first."
        yield Notice(f"{problem} {remedy}", serious=True, setting="where")


def _in_two_groups(patients: Ints, groups: Ints, cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    is_blank = np.array([MISSING_GROUP in name for name in cohort.groups])[groups]
    who, recorded = patients[~is_blank], groups[~is_blank]
    one_group = np.full(int(patients.max()) + 1, LEFT_OUT, dtype=np.int16)
    one_group[who] = recorded
    in_two = np.zeros(len(one_group), dtype=bool)
    in_two[who[one_group[who] != recorded]] = True
    column = group_title(settings)

    fillable = int(((one_group != LEFT_OUT) & ~in_two)[patients[is_blank]].sum())
    if fillable and not settings.group_from_patient:
        text = (
            f"Some rows with no “{column}” belong to patients who have one on another row, so those patients "
            f"are in “{MISSING_GROUP}” too, which can hide a gap. Fill blank groups from the patient."
        )
        yield Notice(
            text, serious=fillable >= SHARE_IN_TWO_GROUPS * len(patients), setting="group_from_patient"
        )
    if in_two.any():
        is_common = in_two.sum() >= SHARE_IN_TWO_GROUPS * np.count_nonzero(one_group != LEFT_OUT)
        serious = bool(is_common) and not set(settings.group) & set(settings.bands)  # patients grow older
        some = "Many" if is_common else "A few"
        text = f"{some} patients have more than one “{column}”, and each row counts in its own group."
        if serious:
            text += f" Check that “{settings.patient}” marks one person, or merge groups that are the same."
        yield Notice(text, serious=serious, setting="patient")
