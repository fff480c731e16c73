"""What periods and sites share: their JSON, and the rule that a report shows each exactly or not at all.

Models share their rows, so a period shown for one and joined to its neighbour for another would give that
neighbour's cases back. A report therefore has these counts for one model, whose arms are taken together.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from equity_core.analyses.remedies.measure import by_arm
from equity_core.analyses.traits.measure import by_trait
from equity_core.common.arrays import Flags, Ints
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import is_suppressed
from equity_core.record import ModelRecord, Record, Slot
from equity_core.render.json_parts import Json, estimate_json, model_json
from equity_core.stats.breakdown import Breakdown, part_rates
from equity_core.stats.rates import GroupRates
from equity_core.stats.results import Result

DROPPED = -1


def of_arms(counts: Breakdown, arms: Sequence[str]) -> Breakdown:
    def kept(by_arm: Mapping[str, Any]) -> dict[str, Any]:
        return {arm: values for arm, values in by_arm.items() if arm in arms}

    return replace(counts, correct=kept(counts.correct), correct_totals=kept(counts.correct_totals))


def right_and_wrong(counts: Breakdown) -> Ints:
    """Return every arm's right and wrong flags, shaped (parts, groups, classes, kinds)."""
    arms = map(counts.counts, counts.correct)
    return np.stack([kind for arm in arms for kind in (arm.correct, arm.rows - arm.correct)], axis=-1)


def has_exact_totals(counts: Breakdown, model: ModelRecord) -> Flags:
    """Tell, for each group's non-cases and cases, whether every total that they add up to is shown exactly.

    A trait that nests with the parts gives totals over all groups, so then it is all groups or none.
    """

    def are_exact(results: Iterable[Result]) -> Flags:
        hidden = [[_has_hidden_totals(group) for group in result.groups] for result in results]
        exact: Flags = ~np.any(hidden, axis=0)
        return exact

    exact = are_exact(by_arm(model)[arm] for arm in counts.correct)
    for nesting in counts.nestings:
        results = [by_trait(model, arm).get(nesting.other or "") for arm in counts.correct]
        if None in results:  # the sites, whose own table may leave other sets out
            return np.zeros_like(exact)
        exact &= exact.all(axis=0) & are_exact(filter(None, results)).all(axis=0)
    return exact


def _has_hidden_totals(group: GroupRates) -> tuple[bool, bool]:
    """Tell this of non-cases, then cases. A weighted rate may be hidden though its counts are not."""
    return (
        is_suppressed(group.tn, group.fp) or bool(group.specificity.between),
        is_suppressed(group.tp, group.fn) or bool(group.sensitivity.between),
    )


def nested_sets(counts: Breakdown) -> Ints:
    """Number the parts so that those with one number are in the same set of every nesting."""
    sets: Ints = np.unique([each.own_sets for each in counts.nestings], axis=1, return_inverse=True)[1]
    return sets.ravel()


def gathered(counts: Breakdown, added_to: Ints) -> Breakdown:
    """Add each cell's counts to the part that `added_to` names for it, or drop them."""
    kept = np.nonzero(added_to != DROPPED)

    def gather(values: Sequence[float]) -> np.ndarray:
        array = counts.shaped(values)
        gathered = np.zeros_like(array)
        np.add.at(gathered, (added_to[kept], *kept[1:]), array[kept])
        return gathered

    correct = {arm: gather(values) for arm, values in counts.correct.items()}
    shown = Breakdown.of(counts.names, gather(counts.rows), correct, gather(counts.sizes or counts.rows))
    return disclose(
        counts,
        rows=shown.rows,
        correct=shown.correct,
        sizes=shown.sizes,
        totals=counts.totals and tuple(gather(counts.totals).ravel().tolist()),
        correct_totals={arm: tuple(gather(of).ravel().tolist()) for arm, of in counts.correct_totals.items()},
    )


def parts_json(record: Record, slot: Slot[Any]) -> list[Json]:
    """List each part that has test rows, with every model's results there. They carry no verdict."""
    by_part: dict[str, list[Json]] = {}
    groups = record.overview.groups
    for model in record.models:
        if model[slot] is None:
            continue
        counts: Breakdown = model[slot].counts
        which, has_rows = (
            model_json(model.model, record.overview.settings),
            counts.shaped(counts.rows).any(axis=(1, 2)),
        )
        for arm in counts.correct:
            cells = [
                {**cell.counts, **{key: estimate_json(rate) for key, rate in cell.rates.items()}}
                for cell in part_rates(counts.counts(arm))
            ]
            for at in np.flatnonzero(has_rows).tolist():
                named = [{"name": name} | cells[at * len(groups) + g] for g, name in enumerate(groups)]
                by_part.setdefault(counts.names[at], []).append(which | {"arm": arm, "groups": named})
    return [{"name": name, "results": results} for name, results in by_part.items()]
