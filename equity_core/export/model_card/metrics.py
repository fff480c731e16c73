"""A model card's results: each is a label, and a value in the JSON that the schema's examples use."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from equity_core.render import formats as f
from equity_core.render.documents.markdown import literal
from equity_core.render.words import arm_phrase
from equity_core.stats.counts import MEASURES
from equity_core.stats.metrics import METRICS
from equity_core.stats.rates import CONFIDENCE, Estimate
from equity_core.stats.results import Result

Labelled = tuple[str, str]

NO_VALUE = json.dumps(None)
SHARES = {key: metric for key, metric in METRICS.items() if not metric.inverted}


def pooled_metrics(results: Sequence[Result]) -> Iterator[Labelled]:
    """Yield each arm's rates over all groups together."""
    for result in results:
        for key, metric in SHARES.items():
            yield _labelled(f"{metric.title}, with {arm_phrase(result.arm)}", result.pooled.rates[key], "%")


def group_metrics(column: str, results: Sequence[Result]) -> Iterator[Labelled]:
    """Yield each arm's sensitivity and specificity in each group of one column, and their ranges."""
    for result in results:
        arm = arm_phrase(result.arm)
        for measure in MEASURES:
            for group in result.groups:
                label = f"{measure.title()} where {f.quoted(column)} is {f.quoted(group.name)}, with {arm}"
                yield _labelled(label, group.rates[measure], "%")
            label = f"Range of {measure} by {f.quoted(column)}, with {arm}"
            yield _labelled(label, result.gap(measure), "percentage points")


def _labelled(label: str, estimate: Estimate, unit: str) -> Labelled:
    """Return a share in hundredths, with its interval rounded outward. With no value, the label says why."""
    if estimate.value is None and f.is_narrow(estimate):
        label, estimate = (
            f"{label}, to within half a point",
            replace(estimate, value=round(estimate.middle, 3)),
        )
    if estimate.value is None or estimate.low is None or estimate.high is None:
        return literal(f"{label}: {'suppressed' if estimate.between else f.NOT_ESTIMABLE}"), NO_VALUE
    value = {
        "kind": "estimate_ci",
        "estimate": round(100 * estimate.value, 2),
        "lower": math.floor(10_000 * estimate.low + 1e-9) / 100,
        "upper": math.ceil(10_000 * estimate.high - 1e-9) / 100,
        "level": round(100 * CONFIDENCE),
        "unit": unit,
    }
    return literal(label), json.dumps(value)
