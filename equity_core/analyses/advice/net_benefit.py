"""The net benefit of a remedy's own flags. It follows from the rates shown, so it needs no suppression."""

from equity_core.analyses.cause.measure import causes_of
from equity_core.privacy.counts import bounds
from equity_core.record import ModelRecord
from equity_core.stats.rates import Estimate, GroupRates


def acting_risk(model: ModelRecord) -> float | None:
    """Return all patients' risk at the baseline's threshold, which sets the cost of a false alert."""
    causes = causes_of(model)
    risk = causes.pooled_risk.value if causes else None
    return risk if risk is not None and risk < 1 else None


def net_benefit(group: GroupRates, risk: float | None) -> Estimate:
    """Return tp/n − fp/n × t/(1 − t), or its bounds where a count is suppressed."""
    flagged, right = group.rates["share_flagged"], group.rates["ppv"]
    if risk is None or (flagged.value is None and flagged.between is None):
        return Estimate()
    odds = risk / (1 - risk)
    ends = [share * (ppv - (1 - ppv) * odds) for share in bounds(flagged) for ppv in bounds(right)]
    return Estimate.within(min(ends), max(ends))
