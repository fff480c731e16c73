"""Signs that a threshold flags nearly everyone or no one, so that the groups could not differ."""

from collections.abc import Callable, Iterator

import numpy as np

from equity_core.cohort.checks.sample import Sample
from equity_core.cohort.score import SuppliedScore
from equity_core.common.arrays import Flags, Floats
from equity_core.common.errors import Notice
from equity_core.settings import Target

NEARLY_ALL = 0.95
_SETTINGS = {
    "specificity": "target_specificity",
    "sensitivity": "target_sensitivity",
    "alert_rate": "alert_rate",
}
_ALIKE = "so the groups would look alike whatever it does"

ChooseThreshold = Callable[[Floats, Flags, Target, Floats | None], float]


def check_threshold(
    score: SuppliedScore, sample: Sample, target: Target, choose: ChooseThreshold
) -> Iterator[Notice]:
    """Check the threshold that is given for a score, or about the one that the target will set."""
    values, is_case = score.values[sample.rows], sample.is_case
    if is_case.all() or not is_case.any():
        return
    weights = np.ones(len(values)) if sample.weights is None else sample.weights
    flagged = values >= (
        choose(values, is_case, target, sample.weights) if score.threshold is None else score.threshold
    )
    whom = _all_or_none(*(float(np.average(flagged, weights=w)) for w in (weights, weights * is_case)))
    if score.threshold is not None:
        yield from _given_threshold(score, score.scale.oriented(score.threshold), whom)
    elif whom:
        text = (
            f"At the threshold nearest to the target, “{score.column}” flags nearly {whom}, {_ALIKE}. "
            "Give the threshold in use, or choose another target."
        )
        yield Notice(text, serious=True, setting=_SETTINGS[target.measure], column=score.column)


def check_target(sample: Sample, target: Target) -> Iterator[Notice]:
    """Check a target for the trained models, as far as it can be known to flag nearly everyone or no one."""
    if target.measure == "specificity":
        whom = "everyone" if 1 - target.value >= NEARLY_ALL else None
    elif target.measure == "sensitivity":
        whom = "no one" if target.value <= 1 - NEARLY_ALL else None
    else:
        most_found = target.value / max(float(np.average(sample.is_case, weights=sample.weights)), 1e-9)
        whom = _all_or_none(target.value, most_found)
    if whom:
        text = f"At this target a model flags nearly {whom}, {_ALIKE}. Choose a target that you would use."
        yield Notice(text, serious=True, setting=_SETTINGS[target.measure])


def _all_or_none(share_flagged: float, sensitivity: float) -> str | None:
    if share_flagged >= NEARLY_ALL:
        return "everyone"
    # A rare outcome may rightly have few alerts, but they would then find some of its cases.
    return "no one" if max(share_flagged, sensitivity) <= 1 - NEARLY_ALL else None


def _given_threshold(score: SuppliedScore, threshold: float, whom: str | None) -> Iterator[Notice]:
    remedy = "Check that the threshold is the one in use, on the score's own scale."
    if may_be_percent := 0 < threshold < 1 and 1 < score.scale.high <= 100:
        remedy = f"The score runs well past 1, so {threshold:g} may have been meant as {100 * threshold:g}."
    if whom:
        text = f"At this threshold “{score.column}” flags nearly {whom}, {_ALIKE}. {remedy}"
    elif may_be_percent and score.scale.high > 20 and score.scale.certainty is None:
        text = (
            f"The threshold for “{score.column}” seems to be on another scale than the score. {remedy} If it "
            "is right as it stands, give the kind of score as a percentage."
        )
    else:
        return
    yield Notice(text, serious=True, setting="threshold", column=score.column)
