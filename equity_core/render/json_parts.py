"""The JSON of an estimate, a result and a change, wherever they stand. A released key keeps its name."""

from collections.abc import Callable
from typing import Any

from equity_core.record.overview import SCORE, is_supplied, score_names
from equity_core.settings import Settings
from equity_core.stats.change import Change
from equity_core.stats.comparisons import Comparison
from equity_core.stats.counts import MEASURES
from equity_core.stats.gaps import Gap
from equity_core.stats.rates import Estimate, GroupRates
from equity_core.stats.results import Result

Json = dict[str, Any]
# Released keys keep their order, since `to_frame` takes its columns from it.
_LEADING_KEYS = (
    "name",
    "threshold",
    "tp",
    "fn",
    "fp",
    "tn",
    "sensitivity",
    "specificity",
    "ppv",
    "npv",
    "share_flagged",
    "auc",
)


def model_json(model: str, settings: Settings) -> Json:
    """Name a model. Every supplied score is the model "score", and its column tells it from the others."""
    if not is_supplied(model):
        return {"model": model}
    return {"model": SCORE, "score": settings.scores[score_names(settings).index(model)].column}


def result_json(result: Result, further: Callable[[str], Json] = lambda group: {}) -> Json:
    """Return one arm's groups and ranges. Put `model_json` first. `further` gives a group's other keys."""
    return {
        "arm": result.arm,
        "groups": [_group(group, result, further(group.name)) for group in result.groups],
        **ranges_json(result),
        "reference": result.reference,
        "pooled": _counts(result.pooled) | _rates(result.pooled),
    }


def ranges_json(result: Result) -> Json:
    return {f"{measure}_range": _gap(result.gap(measure)) for measure in MEASURES}


def change_json(change: Change) -> Json:
    return {
        "groups": [
            {"name": g.name} | {m: estimate_json(g.rates[m]) for m in MEASURES} for g in change.groups
        ],
        **{f"{measure}_range": estimate_json(change.ranges[measure]) for measure in MEASURES},
    }


def estimate_json(estimate: Estimate) -> Json:
    return {"value": estimate.value, "low": estimate.low, "high": estimate.high}


def _group(group: GroupRates, result: Result, further: Json) -> Json:
    found, spared = (result.comparison(group.name, measure) for measure in MEASURES)
    entry = {
        "name": group.name,
        "threshold": group.threshold,
        **_counts(group),
        **_rates(group),
        "sensitivity_difference": found and _difference(found),
        "specificity_difference": spared and _difference(spared),
        "sensitivity_ratio": found and estimate_json(found.ratio),
        "false_alert_ratio": spared and estimate_json(spared.ratio),
    }
    entry |= further
    return {key: entry[key] for key in _LEADING_KEYS if key in entry} | entry


def estimate_or_null(estimate: Estimate) -> Json | None:
    return None if estimate.value is None else estimate_json(estimate)


def _counts(group: GroupRates) -> Json:
    return {"tp": group.tp, "fn": group.fn, "fp": group.fp, "tn": group.tn}


def _rates(group: GroupRates) -> Json:
    return {key: estimate_json(rate) for key, rate in group.rates.items()}


def _difference(comparison: Comparison) -> Json:
    return estimate_json(comparison.difference) | {"verdict": comparison.verdict}


def _gap(gap: Gap) -> Json:
    return estimate_json(gap) | {"verdict": gap.verdict, "by_chance": gap.chance_mean}
