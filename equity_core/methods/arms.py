"""The arms: the ways of flagging rows that an audit compares. To add one, give it an entry here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from equity_core.arrays import Flags
from equity_core.methods.fold import Fold, Scores
from equity_core.methods.presets import equalize
from equity_core.settings import Settings


@dataclass(frozen=True)
class Rule:
    scores: Scores
    thresholds: Sequence[float]  # one for each group

    def test_flags(self) -> list[Flags]:
        return [scores >= self.thresholds[cell // 2] for cell, scores in enumerate(self.scores.test)]


@dataclass(frozen=True)
class Arm:
    title: str
    meaning: str
    rule: Callable[[Fold, Settings], Rule | None]  # None where the arm does not apply


def _one_threshold(arm: str, fold: Fold, settings: Settings) -> Rule | None:
    scores = fold.scores.get(arm)
    return Rule(scores, [scores.threshold] * fold.group_count) if scores else None


def _by_formula(fold: Fold, settings: Settings) -> Rule | None:
    return Rule(fold.base, fold.formula.thresholds) if fold.formula else None


def _equalized(fold: Fold, settings: Settings) -> Rule | None:
    if settings.equalize is None:
        return None
    tables = fold.tuning_tables
    positions = equalize(tables, fold.base.threshold, settings.equalize)
    return Rule(
        fold.base, [table.candidates[position] for table, position in zip(tables, positions, strict=True)]
    )


ARMS = {
    "supplied": Arm(
        "As supplied", "The existing score, with one threshold for all.", partial(_one_threshold, "supplied")
    ),
    "blind": Arm(
        "Blind",
        "Trained on as many cases as non-cases, drawn without regard to group.",
        partial(_one_threshold, "blind"),
    ),
    "equity": Arm(
        "Equity",
        "Trained on the same number of cases and of non-cases from every group.",
        partial(_one_threshold, "equity"),
    ),
    "intercept": Arm(
        "Intercept",
        "The blind model, not retrained, with a threshold for each group from the paper's formula.",
        _by_formula,
    ),
    "equalized": Arm(
        "Equalized", "The same scores, with a threshold for each group that evens out the rates.", _equalized
    ),
}
