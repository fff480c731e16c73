"""What an analysis offers to page one: typed facts to rank, and then the words for each."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from equity_core.render.blocks import Block, Chart, Finding, Titled
from equity_core.stats.counts import Measure

Kind = Literal[
    "leak",
    "drift",
    "missed",
    "miscalibration",
    "need",
    "within-sites",
    "subgroup",
    "lead-time",
    "alarm",
    "false-alerts",
    "between-sites",
    "unusual-site",
    "unknown-group",
    "tier",  # a difference at a further threshold
    "tiers",
    "since",
    "other-score",
]
# Surely past what is tolerated; more than chance; or worth saying, but never first.
Gravity = Literal["grave", "real", "aside"]


@dataclass(frozen=True)
class Claim:
    """One thing that an audit found, decided from true counts. It holds no figure, so a report has it too."""

    kind: Kind
    gravity: Gravity
    _: KW_ONLY
    group: str | None = None  # who is served worse
    against: str | None = None
    measure: Measure | None = None
    trait: str | None = None  # the column that the groups are of; None for the main groups
    index: int = 0  # where its analysis finds it again


@dataclass(frozen=True)
class Statement:
    """A claim in words, with the next step and the chart that page one gives if it leads."""

    finding: Finding
    next_step: str = ""
    chart: Callable[[], Chart | None] = lambda: None


def first_chart(blocks: Iterable[Block]) -> Chart | None:
    inside = (each for block in blocks for each in (block.blocks if isinstance(block, Titled) else [block]))
    return next((block for block in inside if isinstance(block, Chart)), None)
