"""The advice as a report may give it. The star and who pays stay, and the order of suppressed rates goes."""

from equity_core.analyses.advice.measure import Advice, Price
from equity_core.analyses.contract import Suppression
from equity_core.analyses.remedies.measure import remedy_named
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import is_suppressed
from equity_core.stats.results import Result


def suppress_advice(advice: Advice, known: Suppression) -> Advice:
    prices = {
        name: _suppress_price(price, remedy_named(known.shown, name).result)
        for name, price in advice.prices.items()
    }
    return disclose(advice, prices=prices)


def _suppress_price(price: Price, after: Result) -> Price:
    # To name the lowest rate would place every suppressed one above it, or below the rest.
    is_ordered = not any(is_suppressed(group.tp, group.fn) for group in after.groups)
    return disclose(price, worst_served=price.worst_served if is_ordered else None)
