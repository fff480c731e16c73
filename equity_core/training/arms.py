"""The arms: the ways of flagging rows that an audit compares. To add one, give it an entry in ARMS."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from equity_core.settings import Settings
from equity_core.stats.scored_rows import FlaggedRows
from equity_core.training.fold import Fold

ADOPTED = "adopted"


@dataclass(frozen=True, kw_only=True)
class Arm:
    title: str
    phrase: str  # as it stands in a sentence
    meaning: str
    # How its thresholds are chosen. {target}, {rows} and {criterion} are filled in from the settings.
    how_chosen: str
    # One threshold for all groups, or one for each; None where the arm does not apply.
    thresholds: Callable[[Fold, Settings], float | Sequence[float] | None]
    is_baseline: bool = False  # the other arms are compared with it
    cuts_equity_scores: bool = False  # and not the baseline's
    by_group: bool = False  # whether its thresholds depend on the group
    remedy: str | None = None  # its key among the remedies, where it is one
    # Whether it is among the results, and not only among the remedies.
    listed: Callable[[Settings], bool] = lambda settings: True

    def flag(self, fold: Fold, thresholds: float | Sequence[float]) -> FlaggedRows:
        """Flag a fold's test rows."""
        scores = fold.equity if self.cuts_equity_scores and fold.equity else fold.baseline
        return scores.test.flagged_at(thresholds)


def _equalized(fold: Fold, settings: Settings) -> list[float] | None:
    if not any(table.non_cases.rows for table in fold.tuning_tables):
        return [fold.baseline.threshold] * len(fold.tuning_tables)
    positions = fold.equalizer(settings.equalize or "odds").positions(fold.held)
    return [table.candidates[at] for table, at in zip(fold.tuning_tables, positions, strict=True)]


ARMS = {
    "supplied": Arm(
        title="As supplied",
        phrase="the existing score",
        meaning="The existing score, with one threshold for all.",
        how_chosen="{target}",
        thresholds=lambda fold, settings: None if fold.equity else fold.baseline.threshold,
        is_baseline=True,
        remedy="none",
    ),
    "blind": Arm(
        title="Blind",
        phrase="the blind model",
        meaning="Trained on as many cases as non-cases, drawn without regard to group.",
        how_chosen="{target}",
        thresholds=lambda fold, settings: fold.baseline.threshold if fold.equity else None,
        is_baseline=True,
        remedy="none",
    ),
    "equity": Arm(
        title="Equity",
        phrase="the equity model",
        meaning="Trained on the same number of cases and of non-cases from every group.",
        how_chosen="{target}",
        thresholds=lambda fold, settings: fold.equity.threshold if fold.equity else None,
        cuts_equity_scores=True,
        remedy="equity",
    ),
    "intercept": Arm(
        title="Intercept",
        phrase="the intercept formula",
        meaning="The blind model, not retrained, with a threshold for each group from the paper's formula.",
        how_chosen="by the intercept formula, {target}",
        thresholds=lambda fold, settings: fold.formula.thresholds if fold.formula else None,
        by_group=True,
        remedy="intercept",
    ),
    "equalized": Arm(
        title="Equalized",
        phrase="group thresholds",
        meaning="The same scores, with a threshold for each group that evens out the rates.",
        how_chosen="to equalize {criterion} on the {rows}",
        thresholds=_equalized,
        by_group=True,
        remedy="thresholds",
        listed=lambda settings: settings.equalize is not None,
    ),
    ADOPTED: Arm(
        title="Adopted",
        phrase="the adopted thresholds",
        meaning="The same scores, with a threshold for each group that the reviewer chose.",
        how_chosen="adopted",
        thresholds=lambda fold, settings: fold.carried_over,  # or from the sliders, once the audit has run
        by_group=True,
        listed=lambda settings: False,
    ),
}


def baseline_of(arms: Iterable[str]) -> str:
    """Name the arm that the others are compared with."""
    return next(arm for arm in arms if ARMS[arm].is_baseline)
