"""The order of all that an audit found. The first claim leads page one."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

from equity_core.analyses.claims import Claim, Gravity, Kind, Statement
from equity_core.analyses.need.measure import NEED
from equity_core.analyses.rates import headlines
from equity_core.analyses.registry import analyses_of
from equity_core.analyses.unknown.measure import is_in_doubt
from equity_core.analyses.unknown.view import with_doubt
from equity_core.record import ModelRecord, Record
from equity_core.stats.gaps import Verdict

# A model too good to be true comes first, then what has changed, then harm by missed care. A missed case is
# worse than a false alert, so a real shortfall in cases found leads even a gap in false alerts.
KINDS: Sequence[Kind] = (
    *("leak", "drift", "missed", "tier", "miscalibration", "need", "within-sites", "subgroup", "lead-time"),
    *("alarm", "since", "unknown-group", "between-sites", "unusual-site", "other-score", "false-alerts"),
    "tiers",
)
GRAVITIES: Sequence[Gravity] = ("grave", "real", "aside")
OF_RATES: Sequence[Kind] = ("missed", "false-alerts")


@dataclass(frozen=True)
class Offer:
    claim: Claim
    state: Callable[[], Statement]


def place(claim: Claim, sicker: Collection[str] = ()) -> tuple[int, int, bool, bool]:
    """Return a key that sorts the gravest claim first. Of equals, one about the main groups comes first.

    A gap in favour of a group that is `sicker` at equal score comes after need, which puts it in doubt.
    """
    if claim.kind == "missed" and claim.trait is None and claim.against in sicker:
        return GRAVITIES.index(claim.gravity), KINDS.index("need"), True, False
    if (claim.kind, claim.measure) == ("tier", "specificity"):
        claim = replace(claim, kind="false-alerts")
    if (claim.kind, claim.gravity) == ("false-alerts", "grave"):
        return GRAVITIES.index("real"), KINDS.index("missed"), True, claim.trait is not None
    return GRAVITIES.index(claim.gravity), KINDS.index(claim.kind), False, claim.trait is not None


def ranked(record: Record, model: ModelRecord) -> list[Offer]:
    """Return every analysis's claims, the gravest first. Ties keep the order that their analysis gave."""
    sources = [(headlines.claims, headlines.state), *((a.claims, a.state) for a in analyses_of(record))]
    offers = (
        _tempered(record, model, Offer(claim, partial(state, record, model, claim)))
        for claims, state in sources
        for claim in claims(record, model)
    )
    sicker = [name for need in model[NEED][:1] if not need.may_be_input for name in need.sicker]
    ordered = sorted(offers, key=lambda offer: place(offer.claim, sicker))
    said = [
        ("unknown-group", o.claim.trait, o.claim.measure) for o in ordered[:1] if is_doubted(model, o.claim)
    ]
    return [o for o in ordered if (o.claim.kind, o.claim.trait, o.claim.measure) not in said]


def is_doubted(model: ModelRecord, claim: Claim) -> bool:
    """Tell whether a claim is of a difference that the rows with no recorded group could undo."""
    return (
        claim.kind in OF_RATES
        and claim.measure is not None
        and is_in_doubt(model, claim.measure, claim.trait)
    )


def _tempered(record: Record, model: ModelRecord, offer: Offer) -> Offer:
    """Make less of a difference that the rows with no recorded group could plausibly undo."""
    if not is_doubted(model, offer.claim):
        return offer
    return Offer(
        replace(offer.claim, gravity="real"), lambda: with_doubt(record, model, offer.claim, offer.state())
    )


def verdict_of(claims: Sequence[Claim], of_rates: Verdict) -> Verdict:
    """Sum an audit up. A gap within sites is a gap, and anything that could lead withholds "within"."""
    if any(
        claim.gravity == "grave" and claim.kind in (*OF_RATES, "within-sites", "tier") for claim in claims
    ):
        return "gap"
    return "inconclusive" if any(claim.gravity != "aside" for claim in claims) else of_rates
