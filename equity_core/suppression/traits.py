"""The further traits' results, which split the same patients as the main groups do."""

from collections.abc import Mapping, Sequence

from equity_core.disclosure import disclose
from equity_core.evidence.results import Result
from equity_core.evidence.traits import Trait
from equity_core.suppression.counts import Limits
from equity_core.suppression.results import suppress_regrouped


def suppress_traits(
    traits: Sequence[Trait], shown: Mapping[str, Result], limits: Limits, tolerance: float
) -> tuple[Trait, ...]:
    """Return the traits as a report may show them. `shown` has each arm's main result, suppressed already."""
    earlier: dict[str | None, Mapping[str, Result]] = {None: shown}
    disclosed = []
    for trait in traits:
        nesting = max(trait.nestings, key=lambda each: len(set(each.own_sets)), default=None)
        totals = earlier[nesting.other if nesting else None]
        sets = (nesting.own_sets, nesting.other_sets) if nesting else None
        results = [
            suppress_regrouped(r, totals[r.arm], limits, tolerance, sets)
            for r in trait.results
            if r.arm in shown
        ]
        earlier[trait.column] = {result.arm: result for result in results}
        disclosed.append(disclose(trait, results=tuple(results)))
    return tuple(disclosed)
