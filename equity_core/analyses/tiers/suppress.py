"""The tiers, as a report may show them. No two tiers' counts differ by a small count that can be told."""

from dataclasses import replace

from equity_core.analyses.contract import Suppression
from equity_core.analyses.tiers.measure import TIERS, Tier
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import Limits
from equity_core.privacy.results import suppress_nested, suppress_result
from equity_core.record import ModelRecord


def with_tiers(limits: Limits, model: ModelRecord, tolerance: float) -> Limits:
    """Add a score's tiers as they are shown, since its other thresholds are suppressed around them.

    They are worked outward from the main threshold, whose counts the rest of the report shows.
    """
    if not (tiers := model[TIERS]):
        return limits
    main = next(at for at, tier in enumerate(tiers) if tier.is_main)
    shown = {main: suppress_result(model.baseline, limits, tolerance)}
    for at in sorted(set(range(len(tiers))) - {main}, key=lambda at: abs(at - main)):
        inner = shown[at + 1 if at < main else at - 1]
        shown[at] = suppress_nested(tiers[at].result, inner, limits, tolerance, flags_more=at < main)
    return replace(limits, tiers=tuple(shown[at] for at in range(len(tiers))))


def suppress_tiers(tiers: tuple[Tier, ...], known: Suppression) -> tuple[Tier, ...]:
    return tuple(disclose(tier, result=shown) for tier, shown in zip(tiers, known.limits.tiers, strict=True))
