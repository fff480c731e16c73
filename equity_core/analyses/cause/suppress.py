"""The causes, as a report may show them. Verdicts stay, and a figure goes wherever a small count is near."""

from equity_core.analyses.cause.measure import Causes, GroupCause
from equity_core.analyses.contract import Suppression
from equity_core.analyses.traits.measure import by_trait
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import is_exact, rounded
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Result

HIDDEN = Estimate(between=(0.0, 1.0))
HIDDEN_DIFFERENCE = Estimate(between=(-1.0, 1.0))


def suppress_causes(causes: tuple[Causes, ...], known: Suppression) -> tuple[Causes, ...]:
    def shown(each: Causes) -> Result | None:
        if each.column is None:
            return known.shown.result(each.arm)
        return by_trait(known.shown, each.arm).get(each.column)

    return tuple(_suppress(each, shown(each), known.limits.count) for each in causes)


def risk_places(risk: float) -> int:
    """Return the decimal places of a risk as it is written: whole percentages, and two digits under 5%."""
    return 2 if risk >= 0.0495 else 3 if risk >= 0.00995 else 4


def pooled_risk_places(risk: float) -> int:
    """Return the places of all patients' risk. It has one more, since net benefit is worked out from it."""
    return risk_places(risk) + 1


def _suppress(causes: Causes, shown: Result | None, limit: int) -> Causes:
    plain = {g.name for g in (shown.groups if shown else ()) if is_exact(g)}
    # With few cases near the threshold, a risk there is close to a count of them.
    with_risk = {group.name for group in causes.groups if group.name in plain and group.nearby > limit}

    def suppress(group: GroupCause) -> GroupCause:
        pair = {group.name, causes.reference}
        has_figures = group.cause is not None

        def of_pair(estimate: Estimate, allowed: set[str], hidden: Estimate) -> Estimate:
            return hidden if has_figures and not pair <= allowed else rounded(estimate, 2)

        is_hidden = group.name not in with_risk and not causes.is_flag
        return disclose(
            group,
            risk_at_threshold=HIDDEN if is_hidden else _as_written(group.risk_at_threshold),
            odds_ratio=of_pair(group.odds_ratio, with_risk, HIDDEN),
            gap=of_pair(group.gap, plain, HIDDEN_DIFFERENCE),
            from_case_mix=of_pair(group.from_case_mix, plain, HIDDEN_DIFFERENCE),
            from_miscalibration=of_pair(group.from_miscalibration, plain, HIDDEN_DIFFERENCE),
        )

    risk = causes.pooled_risk
    pooled = rounded(risk, pooled_risk_places(risk.middle)) if with_risk or causes.is_flag else HIDDEN
    return disclose(causes, groups=tuple(map(suppress, causes.groups)), pooled_risk=pooled)


def _as_written(risk: Estimate) -> Estimate:
    return risk if risk.value is None else rounded(risk, risk_places(risk.value))
