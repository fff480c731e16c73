"""An audit's two training sets, and how they are made up."""

from dataclasses import dataclass

import numpy as np

from equity_core.cohort.split import Part
from equity_core.common.disclosure import Withheld
from equity_core.common.errors import AuditError
from equity_core.settings import Settings
from equity_core.training.sampling import TRAINED_ARMS, Draw, TrainedArm, draw_training_set

MAX_DRAWN_ROWS = 20_000_000
MAX_WEIGHTED_ROWS = 5_000_000


@dataclass(frozen=True)
class TrainingSets:
    """Rows in each cell: the training part, and each arm's draw from it."""

    available: Withheld[tuple[int, ...]]
    blind: Withheld[tuple[float, ...]]
    equity: Withheld[tuple[float, ...]]


def draw_both_arms(training: Part, settings: Settings) -> dict[TrainedArm, Draw]:
    _refuse_undrawable(training, settings)
    rng = np.random.default_rng([settings.seed, 1])  # a stream apart from the split's
    return {
        arm: draw_training_set(
            arm, training.cells, settings.cell_size, settings.sampling, rng, weights=training.weights
        )
        for arm in TRAINED_ARMS
    }


def describe_training_sets(training: Part, settings: Settings) -> TrainingSets:
    draws = draw_both_arms(training, settings)
    blind, equity = (draws[arm].cell_totals(training.cells, len(training.sizes)) for arm in TRAINED_ARMS)
    return TrainingSets(tuple(training.sizes.tolist()), tuple(blind.tolist()), tuple(equity.tolist()))


def _refuse_undrawable(training: Part, settings: Settings) -> None:
    for cell in np.flatnonzero(training.sizes == 0):
        raise AuditError(
            f"The group “{training.cohort.groups[cell // 2]}” has no {'cases' if cell % 2 else 'non-cases'} "
            "among the training rows. Merge it, leave it out, or raise the fewest cases that a group needs.",
            setting="min_cases",
        )
    if settings.sampling == "weights" and len(training.cells) > MAX_WEIGHTED_ROWS:
        raise AuditError(
            f"The weighted loss holds every training row in memory, and its limit is {MAX_WEIGHTED_ROWS:,} "
            "rows. Use the bootstrap instead.",
            setting="sampling",
        )
    if settings.cell_size * len(training.sizes) > MAX_DRAWN_ROWS:
        raise AuditError(
            f"With these groups, M may be at most {MAX_DRAWN_ROWS // len(training.sizes):,}. Lower it.",
            setting="cell_size",
        )
