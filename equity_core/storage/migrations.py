"""How a saved audit of each earlier format becomes one of the next.

A migration works on plain JSON values and imports nothing from the record, so it stays right whatever
becomes of the classes. It keeps every number.
"""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

Json = dict[str, Any]

_MEASURES = ("sensitivity", "specificity")
_METRICS_OF_FORMAT_1 = {
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "positive_predictive_value": "ppv",
    "negative_predictive_value": "npv",
    "share_flagged": "share_flagged",
    "flagged_per_case_found": "flagged_per_case_found",
}
_ANALYSES_OF_FORMAT_2 = {
    **{key: key for key in ("profiles", "remedies", "traits", "periods", "sites", "subgroups", "timing")},
    "need": "need",
    "coefficients": "coefficients",
    "against_first_score": "scores_compared",
    "explanation": "explanations",
}


def _from_format_1(record: Json) -> None:
    """Key rates and ranges by their metric, store effective sample sizes, and rename some keys."""
    for model in record["models"]:
        _rename(model, first_rotation="first_fold", workbench="group_thresholds")
        options, adoption = model["group_thresholds"], model["adoption"]
        _rename(options, test_worth="test_effective_size")
        for table in (*options["tuning"], *options["test"]):
            _rename(table, stops="candidates")
            for side in ("cases", "non_cases"):
                _rename(table[side], at_stop="at_candidate")
        for result in (*model["results"], *model["first_fold"], *([adoption["result"]] if adoption else [])):
            result["ranges"] = {measure: result.pop(f"{measure}_range") for measure in _MEASURES}
            for group in result["groups"]:
                for key, measure in zip(("case_size", "non_case_size"), _MEASURES, strict=True):
                    group[key] = dict.fromkeys(("effective", "cautious"), _size_behind(group[measure]))
                group["rates"] = {new: group.pop(old) for old, new in _METRICS_OF_FORMAT_1.items()}
        for change in (*model["changes"], *([adoption["change"]] if adoption else [])):
            change["ranges"] = {measure: change.pop(f"{measure}_range") for measure in _MEASURES}
            for group in change["groups"]:
                group["rates"] = {measure: group.pop(measure) for measure in _MEASURES}
        for profile in model["profiles"]:
            for risk_bin in (each for group in profile["groups"] for each in group["calibration"]):
                risk_bin["effective_size"] = _size_behind(risk_bin["observed"])


def _from_format_2(record: Json) -> None:
    """Gather each model's analyses under one key, and put the proxies with the first explanation."""
    _rename(record["overview"], census="flow")
    proxies = record.pop("proxies", None)
    for model in record["models"]:
        stored = {slot: model.pop(key, None) for key, slot in _ANALYSES_OF_FORMAT_2.items()}
        model["analyses"] = {slot: result for slot, result in stored.items() if result}
        if proxies and stored["explanations"]:
            stored["explanations"]["proxies"], proxies = proxies, None


def _rename(part: Json, **new_keys: str) -> None:
    for old, new in new_keys.items():
        part[new] = part.pop(old)


def _size_behind(rate: Json) -> float:
    """Recover the effective sample size from a Wilson interval, which is all that format 1 kept of it."""
    if rate["value"] is None:
        return 0.0
    end = rate["low"] if rate["value"] > 0.5 else rate["high"]
    size = float(f"{NormalDist().inv_cdf(0.975) ** 2 * end * (1 - end) / (rate['value'] - end) ** 2:.7g}")
    # With six or fewer, both ends may have been widened and the formula fails. One is on the safe side.
    return size if size > 6 else 1.0


# By the format that each one reads. They change the record in place.
MIGRATIONS: dict[int, Callable[[Json], None]] = {1: _from_format_1, 2: _from_format_2}
FORMAT = max(MIGRATIONS) + 1
