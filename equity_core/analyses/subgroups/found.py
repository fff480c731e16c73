"""What a search for hidden subgroups leaves in the record."""

from dataclasses import dataclass
from typing import Literal

from equity_core.common.counts import Count
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.stats.rates import Estimate

# Among cases, those who are not flagged; or among all rows, more outcomes than others with the same score.
Kind = Literal["missed", "underestimated"]


@dataclass(frozen=True)
class Condition:
    column: Public[str]
    value: Public[str]  # as it follows "is", such as "Spanish" or "65 or over"
    is_trait: Public[bool] = False  # or the group or the site, which are known before any score


@dataclass(frozen=True, kw_only=True)
class Share:
    """Some rows of the confirming half, and how often they are missed or have the outcome."""

    rows: Suppressed[Count]
    rate: Suppressed[Estimate]
    events: Withheld[int] = 0


@dataclass(frozen=True, kw_only=True)
class Subgroup:
    """A confirmed subgroup. Its figures, but for `size`, come from patients that the search did not see."""

    conditions: Suppressed[tuple[Condition, ...]]
    members: Suppressed[Share]
    others: Suppressed[Share]  # where risk is underestimated, their rate is that at the members' scores
    difference: Suppressed[Estimate]
    is_grave: Public[bool]
    # Whether the members surely have more outcomes than the score itself predicts, and not only more than
    # others with that score. It is false where the score is no probability.
    exceeds_predicted: Public[bool] = False
    size: Withheld[int | None] = None  # in both halves
    patients: Withheld[int] = 0  # in the confirming half


@dataclass(frozen=True)
class MinimumDetectableEffect:
    """The smallest subgroup with this gap that a search would confirm about four times in five."""

    size: Public[int]  # in both halves, rounded up
    gap: Public[float]


@dataclass(frozen=True, kw_only=True)
class Search:
    """One arm, searched for one kind of subgroup."""

    arm: Public[str]
    kind: Public[Kind]
    columns: Public[tuple[str, ...]]  # empty where there were too few patients to search
    confirmed: Suppressed[tuple[Subgroup, ...]] = ()
    reach: Public[MinimumDetectableEffect | None] = (
        None  # None where even the largest gap would have gone unconfirmed
    )
