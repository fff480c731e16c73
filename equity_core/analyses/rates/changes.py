"""Who gains and who loses when one way of flagging replaces another."""

from collections.abc import Sequence

from equity_core.render import formats as f
from equity_core.render.blocks import Finding, sentences
from equity_core.render.words import arm_phrase, plain_rate
from equity_core.stats.change import Change
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Result


def who_gains_and_loses(change: Change) -> list[Finding]:
    arm = arm_phrase(change.arm)
    missed, found = (_changed(change, "sensitivity", sign) for sign in (-1, 1))
    more_alerts, fewer_alerts = (_changed(change, "specificity", sign) for sign in (-1, 1))
    losses = _clauses(("More cases are missed in", missed), ("False alerts rise in", more_alerts))
    gains = _clauses(("More cases are found in", found), ("False alerts fall in", fewer_alerts))
    surely_worse = any(group.sensitivity.direction < 0 for group in change.groups)
    gains, losses = (
        sentences(said or "No group is seen to.", _not_listed(change, sign), _left_open(change, sign))
        for said, sign in ((gains, 1), (losses, -1))
    )
    return [
        Finding(f"Who gains with {arm}.", gains),
        Finding(f"Who loses with {arm}.", losses, "gap" if surely_worse else "note"),
    ]


def over_all_groups(results: Sequence[Result]) -> Finding:
    """Give the pooled rates, since evening out the groups can lower the number of cases found in all."""
    found, alerts = ([f.pooled_rate(plain_rate(r.pooled, measure)) for r in results] for measure in MEASURES)
    return Finding(
        "Over all groups together.",
        f"Cases found go from {' to '.join(found)}, and false alerts from {' to '.join(alerts)} of "
        "non-cases.",
    )


def _leaning(change: Estimate) -> int:
    """Return 1 for a rise and −1 for a fall, even if it may be chance, and 0 where neither is known."""
    least, most = change.between or (change.middle, change.middle)
    return int(least > 0) - int(most < 0)


def _changed(change: Change, measure: Measure, sign: int) -> str:
    """Name every group whose sensitivity falls, and those with another change that is more than chance."""
    shifts = [(group.name, getattr(group, measure)) for group in change.groups]
    sure = [
        f"{f.quoted(name)} ({f.points(_size_of(shift))})"
        for name, shift in sorted(shifts, key=lambda pair: -abs(pair[1].middle))
        if shift.direction == sign
    ]
    if (measure, sign) != ("sensitivity", -1):
        return f.listed(sure)
    unsure = [*map(f.quoted, _unsure(change, measure, sign))]
    perhaps = f"{f.joined(unsure)}, though there that may be chance" if unsure else ""
    return "; and in ".join(filter(None, [f.joined(sure), perhaps]))


def _unsure(change: Change, measure: Measure, sign: int) -> list[str]:
    """Name the groups whose rate moves this way by no more than chance might move it."""
    shifts = ((group.name, group.rates[measure]) for group in change.groups)
    return [name for name, shift in shifts if _leaning(shift) == sign and not shift.direction]


def _not_listed(change: Change, sign: int) -> str:
    if sign > 0 and any(_unsure(change, measure, sign) for measure in MEASURES):
        return "Gains that may be chance are not listed."
    if sign < 0 and _unsure(change, "specificity", sign):
        return "Rises in false alerts that may be chance are not listed."
    return ""


def _size_of(shift: Estimate) -> Estimate:
    if shift.between is None:
        return Estimate(value=abs(shift.value or 0))
    smaller, larger = sorted(map(abs, shift.between))
    return Estimate(between=(smaller, larger))


def _left_open(change: Change, sign: int) -> str:
    """Name the groups whose change is suppressed, lest they be taken for groups that did not change."""

    def is_open(shift: Estimate) -> bool:
        could = shift.between is not None and any(sign * end > 0 for end in shift.between)
        return could and shift.direction != sign

    names = [g.name for g in change.groups if is_open(g.sensitivity) or is_open(g.specificity)]
    which = f.names(names) if len(names) <= 3 else f"{len(names)} groups"
    return f"Suppressed counts leave it open for {which}." if names else ""


def _clauses(*openings_and_groups: tuple[str, str]) -> str:
    return " ".join(f"{opening} {groups}." for opening, groups in openings_and_groups if groups)
