"""The further traits' results, which split the same patients as the main groups do."""

from collections.abc import Mapping

from equity_core.analyses.contract import Suppression
from equity_core.analyses.remedies.measure import by_arm
from equity_core.analyses.traits.measure import Trait
from equity_core.common.disclosure import disclose
from equity_core.privacy.results import suppress_regrouped
from equity_core.stats.results import Result


def suppress_traits(traits: tuple[Trait, ...], known: Suppression) -> tuple[Trait, ...]:
    shown, limits, tolerance = by_arm(known.shown), known.limits, known.tolerance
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
