"""Testing proposed subgroups on the patients that the search did not see."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equity_core.analyses.subgroups.conditions import FEWEST_PATIENTS
from equity_core.analyses.subgroups.found import Condition, Kind, Search, Share, Subgroup
from equity_core.common.arrays import Flags, Floats
from equity_core.stats.comparisons import RateBounds, compare_with_reference, critical_value
from equity_core.stats.counts import count_outcomes
from equity_core.stats.equal_score import Adjustment, adjusted_difference, count_patients, mean
from equity_core.stats.gaps import ALPHA
from equity_core.stats.rates import Estimate
from equity_core.stats.scored_rows import FlaggedRows

MOST_OVERLAP = 0.7  # of two subgroups' rows together, the share that they may have in common
GRAVE_RATIO = 1.25  # of outcome rates: the inverse of the four-fifths rule


@dataclass(frozen=True)
class HoldoutSample:
    """The rows of one half that one kind of search looks at: the cases, or all of them."""

    kind: Kind
    rows: FlaggedRows

    @cached_property
    def events(self) -> Flags:
        return ~self.rows.flagged if self.kind == "missed" else self.rows.labels

    @cached_property
    def adjustment(self) -> Adjustment:
        if self.kind == "missed":
            return Adjustment.for_nothing(len(self.rows))
        return Adjustment.for_score(self.rows.scores if self.rows.risks is None else self.rows.risks)

    @cached_property
    def weights(self) -> Floats:
        """One over each patient's number of rows, so that a frequent visitor counts once."""
        if self.rows.patients is None:
            return np.ones(len(self.rows))
        _, patient, visits = np.unique(self.rows.patients, return_inverse=True, return_counts=True)
        weights: Floats = 1 / visits[patient]
        return weights

    def has_enough_on_both_sides(self, chosen: Flags) -> bool:
        return all(count_patients(self.rows, side) >= FEWEST_PATIENTS for side in (chosen, ~chosen))


@dataclass(frozen=True, eq=False)
class Candidate:
    conditions: tuple[Condition, ...]
    members: Flags  # of the confirming half
    size: int  # in both halves

    def repeats(self, other: "Candidate") -> bool:
        """Tell whether the two are nearly the same patients, or one narrows the other by the same columns."""
        shared, sizes = np.sum(self.members & other.members), (self.members.sum(), other.members.sum())
        same_columns = {c.column for c in self.conditions} == {c.column for c in other.conditions}
        return bool(shared > MOST_OVERLAP * (sum(sizes) - shared) or (same_columns and shared == min(sizes)))


def confirm(
    candidates: Sequence[Candidate], half: HoldoutSample, alpha: float, tolerance: float
) -> list[Subgroup]:
    """Return the candidates whose 1 − alpha interval lies above zero, without near-duplicates."""
    differences = {
        candidate: _difference(candidate.members, half, alpha)
        for candidate in candidates
        if half.has_enough_on_both_sides(candidate.members)
    }
    confirmed = [candidate for candidate, difference in differences.items() if (difference.low or 0) > 0]
    kept = (_describe(one, differences[one], half, tolerance) for one in _distinct(confirmed, half, alpha))
    return sorted(kept, key=lambda subgroup: -(subgroup.difference.low or 0))


def _difference(members: Flags, half: HoldoutSample, alpha: float) -> Estimate:
    if half.kind == "underestimated":
        difference = adjusted_difference(half.events, members, half.adjustment, half.rows.patients, alpha)
        return replace(difference, high=difference.high and min(difference.high, 1.0))
    cases = count_outcomes(replace(half.rows, groups=members.astype(np.int8), group_names=("", ""))).cases
    missed = RateBounds(1 - cases.shares, 1 - cases.shares, cases.effective_size)
    (comparison,) = compare_with_reference(("", ""), 0, "sensitivity", missed, critical_value(1, alpha), 0)
    return comparison.difference


def _distinct(confirmed: Sequence[Candidate], half: HoldoutSample, alpha: float) -> list[Candidate]:
    """Drop the weakest, one at a time, while it owes its excess to the others or all but repeats one."""
    kept = list(confirmed)

    def own_excess(candidate: Candidate) -> float:
        adjustment = half.adjustment.also_for(*(other.members for other in kept if other is not candidate))
        return (
            adjusted_difference(half.events, candidate.members, adjustment, half.rows.patients, alpha).low
            or 0
        )

    def repeats(candidate: Candidate) -> bool:
        return any(candidate.repeats(other) for other in kept if other is not candidate)

    while len(kept) > 1:
        excess = {candidate: own_excess(candidate) for candidate in kept}
        redundant = [
            candidate for candidate in reversed(kept) if excess[candidate] <= 0 or repeats(candidate)
        ]
        if not redundant:
            break
        kept.remove(min(redundant, key=excess.__getitem__))
    return kept


def rejudge_search(search: Search, tolerance: float) -> Search:
    """Decide again which subgroups are grave, by another tolerance. It bears only on those missed more."""
    if search.kind != "missed":
        return search
    confirmed = (replace(one, is_grave=(one.difference.low or 0) > tolerance) for one in search.confirmed)
    return replace(search, confirmed=tuple(confirmed))


def _describe(candidate: Candidate, difference: Estimate, half: HoldoutSample, tolerance: float) -> Subgroup:
    inside, outside = half.events[candidate.members], half.events[~candidate.members]
    rate, least = float(inside.mean()), difference.low or 0
    others_rate = max(rate - (difference.value or 0), 0.0)
    return Subgroup(
        conditions=candidate.conditions,
        members=Share(rows=len(inside), rate=Estimate(value=rate), events=int(inside.sum())),
        others=Share(rows=len(outside), rate=Estimate(value=others_rate), events=int(outside.sum())),
        difference=difference,
        is_grave=least > (tolerance if half.kind == "missed" else (GRAVE_RATIO - 1) * others_rate),
        exceeds_predicted=half.kind == "underestimated"
        and _exceeds_predicted(half.rows.where(candidate.members)),
        size=candidate.size,
        patients=count_patients(half.rows, candidate.members),
    )


def _exceeds_predicted(rows: FlaggedRows) -> bool:
    return rows.risks is not None and (mean(rows.labels - rows.risks, rows.patients, ALPHA).low or 0) > 0
