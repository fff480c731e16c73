"""What an analysis may measure: one model's flags on the test rows, and what is known of those rows."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from equity_core.cohort.rows import Cohort
from equity_core.record import Slot, Value
from equity_core.record.overview import Overview, criteria_of
from equity_core.settings import Settings
from equity_core.stats.counts import Decisions
from equity_core.stats.results import Criteria
from equity_core.table import Table
from equity_core.timed.encounters import Encounters
from equity_core.training.arms import ADOPTED, ARMS
from equity_core.training.fold import Fold
from equity_core.training.thresholds.presets import GroupThresholds


@dataclass(frozen=True, kw_only=True)
class Evidence:
    model: str
    overview: Overview
    cohort: Cohort
    table: Table
    encounters: Encounters | None  # where the rows are encounters, reduced from their scores
    first_fold: Fold
    group_thresholds: GroupThresholds
    arms: Mapping[str, Decisions]  # of every arm that applies, over all folds
    arms_by_fold: Sequence[Mapping[str, Decisions]]
    first_score: Decisions | None  # for each supplied score but the first
    fold_summaries: Mapping[str, Sequence[Any]]  # by slot: what its `summarise_fold` kept of each fold
    under_way: Mapping[str, Future[Any]]  # by slot

    def __getitem__(self, slot: Slot[Value]) -> Value:
        """Wait for the result of an analysis that is registered before the one that asks."""
        if slot.name not in self.under_way and self.overview.is_weighted:  # it was skipped
            return slot.empty
        value: Value = self.under_way[slot.name].result()
        return value

    @property
    def settings(self) -> Settings:
        return self.overview.settings

    @property
    def criteria(self) -> Criteria:
        return criteria_of(self.overview)

    @property
    def watched(self) -> dict[str, Decisions]:
        """The arms that are followed by period and by site: those listed, and thresholds carried over."""
        carried_over = {arm: self.arms[arm] for arm in self.arms.keys() & {ADOPTED}}
        return listed(self.arms, self.settings) | carried_over

    @property
    def scored(self) -> dict[str, Decisions]:
        """The listed arms that have scores of their own."""
        return {arm: own for arm, own in listed(self.arms, self.settings).items() if ARMS[arm].scores == arm}

    @property
    def on_offer(self) -> Mapping[str, Decisions]:
        """The arms worth weighing. A yes-or-no flag has no other threshold worth a look."""
        return self.scored if self.group_thresholds.is_flag else self.arms


def listed(arms: Mapping[str, Decisions], settings: Settings) -> dict[str, Decisions]:
    """Return the arms that stand among the results, and not only among the remedies."""
    return {arm: decisions for arm, decisions in arms.items() if ARMS[arm].listed(settings)}
