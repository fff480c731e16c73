"""The same flags judged by further columns, and what each remedy for the main group does to their gaps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from equity_core.analyses.evidence import Evidence
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.record import ModelRecord, Slot
from equity_core.stats.breakdown import occurring
from equity_core.stats.change import correct_in_both
from equity_core.stats.counts import (
    MEASURES,
    Decisions,
    Measure,
    count_outcomes,
)
from equity_core.stats.effects import Effect, effect_on_range
from equity_core.stats.gaps import Verdict, gravest
from equity_core.stats.nesting import Nesting, nestings
from equity_core.stats.results import Criteria, Result, evaluate_counts, rejudged
from equity_core.table import Levels
from equity_core.training.arms import baseline_of


@dataclass(frozen=True)
class Trait:
    column: Public[str]
    results: Suppressed[tuple[Result, ...]]  # of every arm, with the trait's largest group as the reference
    effects: Public[Mapping[str, Mapping[Measure, Effect]]]  # of each arm but the baseline, on the ranges
    nestings: Withheld[tuple[Nesting, ...]] = ()  # with the main groups and with earlier traits

    def result(self, arm: str) -> Result | None:
        return next((result for result in self.results if result.arm == arm), None)


TRAITS = Slot[tuple[Trait, ...]]("traits", ())


def measure_traits(evidence: Evidence) -> tuple[Trait, ...]:
    return judge_traits({**evidence.on_offer, **evidence.watched}, evidence.cohort.traits, evidence.criteria)


def judge_traits(
    arms: Mapping[str, Decisions], traits: Mapping[str, Levels], criteria: Criteria
) -> tuple[Trait, ...]:
    """Evaluate every arm's flags by each trait. `criteria` hold one trait's share of the chance of error."""
    rows = arms[baseline_of(arms)].rows
    groupings: dict[str | None, Levels] = {None: Levels(rows.groups, rows.group_names)}
    judged = []
    for column, levels in traits.items():
        groups = occurring(levels, rows.positions)
        trait = _judge(column, groups, arms, replace(criteria, reference=None))
        judged.append(replace(trait, nestings=nestings(groups, groupings)))
        groupings[column] = groups
    return tuple(judged)


def by_trait(model: ModelRecord, arm: str) -> dict[str, Result]:
    """Return one arm's result by each further trait, under its column."""
    return {trait.column: result for trait in model[TRAITS] if (result := trait.result(arm))}


def _judge(column: str, groups: Levels, arms: Mapping[str, Decisions], criteria: Criteria) -> Trait:
    rows = {name: replace(a.rows, groups=groups.codes, group_names=groups.names) for name, a in arms.items()}
    counts = {name: count_outcomes(flagged) for name, flagged in rows.items()}
    baseline, effects = baseline_of(arms), {}
    for arm in (arm for arm in arms if arm != baseline):
        both = correct_in_both(rows[baseline], rows[arm])
        effects[arm] = {m: effect_on_range(counts[baseline], counts[arm], both, m) for m in MEASURES}
    return Trait(column, tuple(evaluate_counts(counts[arm], arm, criteria) for arm in arms), effects)


def gravest_verdict(model: ModelRecord) -> Verdict:
    """Return the baseline's gravest verdict, over both rates and all traits."""
    return gravest({r.verdict for r in (model.baseline, *by_trait(model, model.baseline.arm).values())})


def rejudge_traits(model: ModelRecord, criteria: Criteria) -> tuple[Trait, ...]:
    own = replace(criteria, reference=None)
    return tuple(
        replace(trait, results=tuple(rejudged(result, own) for result in trait.results))
        for trait in model[TRAITS]
    )
