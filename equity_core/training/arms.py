"""The arms: the ways of flagging rows that an audit compares. To add one, give it an entry in ARMS."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from equity_core.common.arrays import Floats
from equity_core.settings import Settings
from equity_core.training.fold import Fold, HeldOut, cuts_for_alert_rates
from equity_core.training.trainer import PAPERS_FITS, Fit

ADOPTED = "adopted"

Cuts = float | Sequence[float]  # one threshold for all groups, or one for each


@dataclass(frozen=True)
class ArmLook:
    colour: str
    symbol: str
    dash: str


@dataclass(frozen=True, kw_only=True)
class Arm:
    title: str
    phrase: str  # as it stands in a sentence
    meaning: str
    look: ArmLook
    # How its thresholds are chosen. {target}, {rows} and {criterion} are filled in from the settings.
    how_chosen: str = "{target}"
    # The arm whose scores it cuts, which may be itself. None for the baseline's, whichever arm that is.
    scores: str | None = None
    fit: Fit | None = None  # how those scores are trained
    # By default, the one threshold that meets the audit's target. It gives None where the arm does not apply.
    thresholds: Callable[[Fold, Settings], Cuts | None] | None = None
    # A row of thresholds for each alert rate. By default, `thresholds` of the fold as it is at that rate.
    at_alert_rates: Callable[[Fold, Settings, Sequence[float]], Floats] | None = None
    is_baseline: bool = False  # the other arms are compared with it
    by_group: bool = False  # whether its thresholds depend on the group
    remedy: str | None = None  # its key among the remedies, where it is one
    # Whether it is among the results, and not only among the remedies.
    listed: Callable[[Settings], bool] = lambda settings: True

    def held_out(self, fold: Fold) -> HeldOut:
        """Return the scores that the arm cuts."""
        return fold.scores[self.scores] if self.scores else fold.baseline

    def cuts(self, fold: Fold, settings: Settings) -> Floats | None:
        """Return each group's threshold, or None where the arm does not apply."""
        if self.scores and self.scores not in fold.scores:
            return None
        rows = self.held_out(fold)
        cuts = self.thresholds(fold, settings) if self.thresholds else rows.threshold
        return None if cuts is None else np.full(len(rows.test.group_names), cuts, float)

    def cuts_across(self, fold: Fold, settings: Settings, alert_rates: Sequence[float]) -> Floats:
        """Return each group's threshold, in a row for each alert rate."""
        if self.at_alert_rates:
            return self.at_alert_rates(fold, settings, alert_rates)
        return np.array([self.cuts(moved, settings) for moved in fold.at_alert_rates(alert_rates)])


def _equalized(fold: Fold, settings: Settings) -> Cuts:
    return fold.candidates(fold.equalizer(settings.equalize or "odds").positions(fold.held))


def _equalized_across(fold: Fold, settings: Settings, alert_rates: Sequence[float]) -> Floats:
    if fold.unknown:  # their shared threshold moves with the alert rate, so the choice is made afresh
        return np.array([_equalized(moved, settings) for moved in fold.at_alert_rates(alert_rates)])
    equalizer, rows = fold.equalizer(settings.equalize or "odds"), len(fold.baseline.tuning)
    return np.array([fold.candidates(equalizer.positions("alert_rate", rate * rows)) for rate in alert_rates])


def _equal_risk_across(fold: Fold, settings: Settings, alert_rates: Sequence[float]) -> Floats:
    return np.array(
        [*map(fold.equal_risk.thresholds, cuts_for_alert_rates(fold.baseline.tuning, alert_rates))]
    )


def _formula_across(fold: Fold, settings: Settings, alert_rates: Sequence[float]) -> Floats:
    shifts = np.array(fold.formula.shifts if fold.formula else ())
    shifted = cuts_for_alert_rates(fold.baseline.tuning, alert_rates, shifts)
    thresholds: Floats = expit(np.subtract.outer(logit(shifted), shifts))
    if fold.unknown:
        thresholds[:, fold.fixed] = cuts_for_alert_rates(fold.baseline.tuning, alert_rates)[:, np.newaxis]
    return thresholds


_BASELINE_LOOK, _GROUP_THRESHOLDS_LOOK = (
    ArmLook("#8E6BC1", "circle", "dot"),
    ArmLook("#A67C52", "square", "dash"),
)

ARMS = {
    "supplied": Arm(
        title="As supplied",
        phrase="the existing score",
        meaning="The existing score, with one threshold for all.",
        look=_BASELINE_LOOK,
        scores="supplied",
        is_baseline=True,
        remedy="none",
    ),
    "blind": Arm(
        title="Blind",
        phrase="the blind model",
        meaning="Trained on as many cases as non-cases, drawn without regard to group.",
        look=_BASELINE_LOOK,
        scores="blind",
        fit=PAPERS_FITS["blind"],
        is_baseline=True,
        remedy="none",
    ),
    "equity": Arm(
        title="Equity",
        phrase="the equity model",
        meaning="Trained on the same number of cases and of non-cases from every group.",
        look=ArmLook("#009E73", "diamond", "solid"),
        scores="equity",
        fit=PAPERS_FITS["equity"],
        remedy="equity",
    ),
    "intercept": Arm(
        title="Intercept",
        phrase="the intercept formula",
        meaning="The blind model, not retrained, with a threshold for each group from the paper's formula.",
        look=ArmLook("#CC6699", "triangle-up", "dashdot"),
        how_chosen="by the intercept formula, {target}",
        thresholds=lambda fold, settings: fold.formula.thresholds if fold.formula else None,
        at_alert_rates=_formula_across,
        by_group=True,
        remedy="intercept",
    ),
    "equalized": Arm(
        title="Equalized",
        phrase="group thresholds",
        meaning="The same scores, with a threshold for each group that evens out the rates.",
        look=_GROUP_THRESHOLDS_LOOK,
        how_chosen="to equalize {criterion} on the {rows}",
        thresholds=_equalized,
        at_alert_rates=_equalized_across,
        by_group=True,
        remedy="thresholds",
        listed=lambda settings: settings.equalize is not None,
    ),
    "without-group": Arm(
        title="Without the group",
        phrase="the model without the group",
        meaning="The blind model, trained again on the same rows with the group left out of its predictors.",
        look=ArmLook("#56B4E9", "x", "longdash"),
        scores="without-group",
        fit=Fit(
            "blind",
            sees_group=False,
            wanted=lambda settings: settings.without_group and settings.group_as_predictor,
            for_every_model=False,
        ),
        remedy="without-group",
        listed=lambda settings: False,
    ),
    "equal-risk": Arm(
        title="Equal risk",
        phrase="equal-risk thresholds",
        meaning="The same scores and as many flags, with thresholds that flag every group at the same risk.",
        look=ArmLook("#D55E00", "triangle-down", "longdash"),
        how_chosen="to flag every group at the same risk on the {rows}",
        thresholds=lambda fold, settings: fold.equal_risk.thresholds(fold.baseline.threshold).tolist(),
        at_alert_rates=_equal_risk_across,
        by_group=True,
        remedy="equal-risk",
        listed=lambda settings: False,
    ),
    ADOPTED: Arm(
        title="Adopted",
        phrase="the adopted thresholds",
        meaning="The same scores, with a threshold for each group that the reviewer chose.",
        look=_GROUP_THRESHOLDS_LOOK,
        how_chosen="adopted",
        thresholds=lambda fold, settings: fold.carried_over,  # or from the sliders, once the audit has run
        by_group=True,
        listed=lambda settings: False,
    ),
}


def fits_for(settings: Settings, *, first_model: bool) -> dict[str, Fit]:
    """Return what to train for one model, under the name of its scores."""
    fits = {arm.scores: arm.fit for arm in ARMS.values() if arm.scores and arm.fit}
    return {
        name: fit
        for name, fit in fits.items()
        if fit.wanted(settings) and (first_model or fit.for_every_model)
    }


def scores_cut_by(arm: str, arms: Iterable[str]) -> str:
    """Name the arm whose scores this one cuts, given one model's arms."""
    return ARMS[arm].scores or baseline_of(arms)


def baseline_of(arms: Iterable[str]) -> str:
    """Name the arm that the others are compared with."""
    return next(arm for arm in arms if ARMS[arm].is_baseline)
