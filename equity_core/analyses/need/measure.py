"""A second measure of need, compared between groups at equal score.

A score can predict its label equally well in every group and still be unfair, if the label is. Obermeyer and
others (Science, 2019) found so for cost: at one predicted cost, Black patients had more illnesses.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.counts import Count
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.record import Slot
from equity_core.stats.counts import Decisions
from equity_core.stats.equal_score import Adjustment, adjusted_difference, count_patients, mean
from equity_core.stats.gaps import ALPHA
from equity_core.stats.rates import Estimate
from equity_core.stats.scored_rows import FlaggedRows

MOST_BINS = 10
ROWS_A_BIN = 100
FEWEST_PATIENTS = 10
INPUT_ALPHA = 0.01
GRAVE_DEVIATIONS = 0.1  # a difference is grave where it is surely this many standard deviations of need


@dataclass(frozen=True)
class MeanNeed:
    mean: Suppressed[Estimate]
    patients: Withheld[int] = 0
    # The fewer of the rows above the least value and those below the greatest. The mean of a yes or no is
    # a count of them in another guise.
    unusual: Withheld[int] = 0


@dataclass(frozen=True, kw_only=True)
class GroupNeed:
    name: Public[str]
    unmeasured: Suppressed[Count]  # rows with no value, which are left out of this view alone
    overall: Withheld[MeanNeed | None]
    if_flagged: Suppressed[MeanNeed]
    by_score: Suppressed[tuple[MeanNeed, ...]]  # one for each of `Need.percentiles`
    difference: Suppressed[Estimate]  # less the reference's, at equal score
    is_grave: Public[bool]


@dataclass(frozen=True)
class Need:
    """One arm's scores against need. The differences' intervals hold for all groups at once."""

    arm: Public[str]
    reference: Public[str]
    percentiles: Public[tuple[int, ...]]  # the middle of each bin of the score, over all groups
    groups: Suppressed[tuple[GroupNeed, ...]]
    may_be_input: Public[bool] = False  # of a supplied score, and then a difference need not be a bias

    @property
    def sicker(self) -> tuple[str, ...]:
        """The sicker side of each grave difference. A higher value is taken to mean more need."""
        grave = (group for group in self.groups if group.is_grave)
        return tuple(dict.fromkeys(g.name if g.difference.direction > 0 else self.reference for g in grave))


NEED = Slot[tuple[Need, ...]]("need", ())


def measure_need(evidence: Evidence) -> tuple[Need, ...]:
    need, reference = evidence.cohort.need, evidence.criteria.reference
    return () if need is None or reference is None else compare_need(evidence.scored, need, reference)


def compare_need(arms: Mapping[str, Decisions], need: Floats, reference: str) -> tuple[Need, ...]:
    """Compare each group with the reference, for arms that have scores of their own.

    `need` has a value for each row of the table, or NaN.
    """
    return tuple(
        _compare(arm, decisions.rows, need[decisions.rows.positions], reference)
        for arm, decisions in arms.items()
    )


def decimal_places(estimate: Estimate) -> int | None:
    """Return the places that write a margin of error as 3 to 30 units, since need can be on any scale."""
    margin = ((estimate.high or 0) - (estimate.low or 0)) / 2
    return -math.floor(math.log10(margin / 3)) if margin > 1e-9 * abs(estimate.value or 0) else None


def _compare(arm: str, rows: FlaggedRows, need: Floats, reference: str) -> Need:
    names, measured = rows.group_names, ~np.isnan(need)
    unmeasured = np.bincount(rows.groups[~measured], minlength=len(names)).tolist()
    bins, percentiles = _bin_scores(rows.scores)
    rows, need, bins = rows.where(measured), need[measured], bins[measured]
    in_reference, alpha = rows.groups == names.index(reference), ALPHA / max(len(names) - 1, 1)
    grave = GRAVE_DEVIATIONS * float(need.std()) if len(need) else 0.0

    def describe(group: int) -> GroupNeed:
        members = rows.groups == group
        own, own_need, own_bins = rows.where(members), need[members], bins[members]
        difference = Estimate()
        if names[group] != reference:
            difference = _difference(rows, need, members, in_reference, alpha)
        return GroupNeed(
            name=names[group],
            unmeasured=unmeasured[group],
            overall=_mean_need(own, own_need, slice(None)),
            if_flagged=_mean_need(own, own_need, own.flagged),
            by_score=tuple(_mean_need(own, own_need, own_bins == at) for at in range(len(percentiles))),
            difference=difference,
            is_grave=max(difference.low or 0, -(difference.high or 0)) > grave,
        )

    def is_scored_lower(group: GroupNeed) -> bool:
        members = rows.groups == names.index(group.name)
        return (
            _score_at_equal_need(rows, need, members, in_reference).direction == -group.difference.direction
        )

    groups = tuple(map(describe, range(len(names))))
    differing = [group for group in groups if group.is_grave]
    may_be_input = (
        arm == "supplied"
        and bool(differing)
        and not any(map(is_scored_lower, differing))
        and _behaves_as_an_input(rows, need)
    )
    return Need(arm, reference, percentiles, groups, may_be_input)


def _score_at_equal_need(rows: FlaggedRows, need: Floats, members: Flags, others: Flags) -> Estimate:
    """Return the members' rank by score less the others', at equal need.

    A sicker group differs in an input at equal score even where the score gives it full credit for that
    input. It then has no lower score at equal need. Under a biased outcome it has.
    """
    both = members | others
    patients = None if rows.patients is None else rows.patients[both]
    by_need = Adjustment.for_score(need[both])
    return adjusted_difference(_midranks(rows.scores[both]), members[both], by_need, patients, INPUT_ALPHA)


def _midranks(values: Floats) -> Floats:
    """Return ranks from 1, with ties averaged. scipy.stats has this, but takes half a second to import."""
    _, which, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = np.cumsum(ties) - (ties - 1) / 2
    return ranks[which]


def _behaves_as_an_input(rows: FlaggedRows, need: Floats) -> bool:
    """Tell whether need follows the score, yet says nothing more of the outcome once the score is known."""
    members = [rows.groups == group for group in np.unique(rows.groups)]
    by_group = Adjustment.for_nothing(len(rows)).also_for(*members)
    by_score = Adjustment.for_score(rows.scores).also_for(*members)
    follows = adjusted_difference(
        need, rows.scores > np.median(rows.scores), by_group, rows.patients, INPUT_ALPHA
    )
    adds = adjusted_difference(
        rows.labels, need > by_score.expected(need), by_score, rows.patients, INPUT_ALPHA
    )
    return bool(follows.direction) and adds.value is not None and not adds.direction


def _bin_scores(scores: Floats) -> tuple[Ints, tuple[int, ...]]:
    """Cut the scores into tenths, or fewer parts if there are few rows. Equal scores stay together."""
    count = int(np.clip(len(scores) // ROWS_A_BIN, 2, MOST_BINS))
    cuts = np.unique(np.quantile(scores, np.arange(count) / count, method="higher"))
    if len(cuts) == 1:  # most rows share the lowest score, as with a rare flag
        cuts = np.unique(scores)[:2]
    bins = np.searchsorted(cuts, scores, side="right") - 1
    sizes = np.bincount(bins)
    return bins, tuple(np.round(100 * (sizes.cumsum() - sizes / 2) / len(scores)).astype(int).tolist())


def _difference(rows: FlaggedRows, need: Floats, members: Flags, others: Flags, alpha: float) -> Estimate:
    if min(count_patients(rows, members), count_patients(rows, others)) < FEWEST_PATIENTS:
        return Estimate()
    both = members | others
    patients = None if rows.patients is None else rows.patients[both]
    return adjusted_difference(
        need[both], members[both], Adjustment.for_score(rows.scores[both]), patients, alpha
    )


def _mean_need(rows: FlaggedRows, need: Floats, chosen: Flags | slice) -> MeanNeed:
    values, patients = need[chosen], count_patients(rows, chosen)
    if patients < FEWEST_PATIENTS:
        return MeanNeed(Estimate(), patients)
    unusual = min(np.sum(values > values.min()), np.sum(values < values.max()))
    estimate = mean(values, None if rows.patients is None else rows.patients[chosen], ALPHA)
    return MeanNeed(estimate, patients, int(unusual))
