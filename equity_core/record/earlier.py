"""What an audit keeps of the review before it, so that it needs no earlier file."""

from dataclasses import dataclass

from equity_core.common.disclosure import Public, Withheld
from equity_core.settings import Period, Settings
from equity_core.stats.results import Result


@dataclass(frozen=True)
class Dates:
    """The periods that hold all of a model's test rows."""

    length: Public[Period]
    names: Public[tuple[str, ...]]


@dataclass(frozen=True)
class EarlierModel:
    model: Public[str]
    results: Withheld[tuple[Result, ...]]  # the baseline first, and last any adopted thresholds
    dates: Public[Dates | None]


@dataclass(frozen=True, kw_only=True)
class LastReview:
    """What the earlier audit was of. It holds no figure."""

    run_on: Public[str]  # format 1 has none
    source_name: Public[str]
    digest: Public[str]
    settings: Public[Settings]
    positive: Public[tuple[str, ...]]
    groups: Public[tuple[str, ...]]
    decision: Public[str]


@dataclass(frozen=True)
class Earlier:
    review: Public[LastReview]
    rows: Withheld[int]
    models: Withheld[tuple[EarlierModel, ...]]
