"""The tiers, as a report may show them. No two tiers' counts differ by a small count that can be told."""

from equity_core.analyses.contract import Suppression
from equity_core.analyses.tiers.measure import Tier
from equity_core.common.disclosure import disclose
from equity_core.privacy.results import suppress_nested


def suppress_tiers(tiers: tuple[Tier, ...], known: Suppression) -> tuple[Tier, ...]:
    """Work outward from the main threshold, whose counts the rest of the report shows."""
    main = next(at for at, tier in enumerate(tiers) if tier.is_main)
    shown = {main: known.shown.baseline}
    for at in sorted(set(range(len(tiers))) - {main}, key=lambda at: abs(at - main)):
        inner = shown[at + 1 if at < main else at - 1]
        shown[at] = suppress_nested(
            tiers[at].result, inner, known.limits, known.tolerance, flags_more=at < main
        )
    return tuple(disclose(tier, result=shown[at]) for at, tier in enumerate(tiers))
