"""Which threshold the findings rest on, where it came from, and what it reached."""

from collections.abc import Iterator

from equity_core.record import ModelRecord
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import Finding
from equity_core.render.words import plain_rate, score_of, target_phrase, threshold_text


def threshold_in_use(overview: Overview, model: ModelRecord) -> Finding:
    """State the threshold, its origin and the rates that it reached over all groups."""
    settings, pooled, score = overview.settings, model.baseline.pooled, score_of(overview, model)
    threshold = f"Threshold {threshold_text(overview, model, model.baseline.groups[0].threshold)}"
    target = target_phrase(settings.target)
    if model.group_thresholds.is_flag:
        origin = "The flags are as supplied."
    elif score and score.threshold is not None:
        origin = f"{threshold}, as given."
    elif settings.target.measure == "specificity" and not settings.is_given("target_specificity"):
        origin = f"{threshold}: the paper's default of {target}, not your hospital's choice."
    else:
        origin = f"{threshold}, set for {target}, as asked."
    flagged, found, wrongly = map(
        f.pooled_rate, (pooled.rates["share_flagged"], pooled.sensitivity, plain_rate(pooled, "specificity"))
    )
    fits = " Results average five fits." if settings.cross_fit and not model.is_supplied else ""
    return Finding(
        origin, f"It flags {flagged} of {overview.unit}: {found} of cases and {wrongly} of non-cases.{fits}"
    )


def missed_target(overview: Overview, model: ModelRecord) -> Iterator[Finding]:
    """Warn where tied scores keep the threshold from its target."""
    if model.ties_miss_target:
        target, rates = overview.settings.target, model.baseline.pooled.rates
        reached = rates["share_flagged" if target.measure == "alert_rate" else target.measure]
        yield Finding(
            "The threshold misses its target.",
            f"So many scores are tied that it reaches {f.pooled_rate(reached)}, not {target_phrase(target)}.",
            "inconclusive",
        )
