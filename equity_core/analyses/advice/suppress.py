"""The advice as a report may give it. The star stays, and what would narrow a suppressed count goes."""

from equity_core.analyses.advice.measure import Advice, Price
from equity_core.analyses.contract import Suppression
from equity_core.analyses.remedies.measure import NO_REMEDY, remedy_named
from equity_core.common.counts import least, most
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import is_suppressed
from equity_core.stats.results import Result


def suppress_advice(advice: Advice, known: Suppression) -> Advice:
    before = remedy_named(known.shown, NO_REMEDY).result
    prices = {
        name: _suppress_price(price, before, remedy_named(known.shown, name).result)
        for name, price in advice.prices.items()
    }
    return disclose(advice, prices=prices)


def _suppress_price(price: Price, before: Result, after: Result) -> Price:
    """Keep a group's direction only where the counts that are shown give it."""
    pairs = [
        (old, new)
        for old, new in zip(before.groups, after.groups, strict=True)
        if is_suppressed(old.tp, new.tp)
    ]
    untold = tuple(
        new.name for old, new in pairs if least(old.tp) <= most(new.tp) and least(new.tp) <= most(old.tp)
    )
    # To name the lowest rate would place every suppressed one above it, or below the rest.
    is_ordered = not any(is_suppressed(group.tp, group.fn) for group in after.groups)
    return disclose(
        price,
        gainers=tuple(name for name in price.gainers if name not in untold),
        payers=tuple(name for name in price.payers if name not in untold),
        untold=untold,
        worst_served=price.worst_served if is_ordered else None,
    )
