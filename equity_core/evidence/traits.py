"""The same flags judged by further columns, and what each remedy for the main group does to their gaps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from equity_core.data.table import Levels
from equity_core.disclosure import Public, Suppressed, Withheld
from equity_core.evidence.breakdown import occurring
from equity_core.evidence.change import correct_in_both
from equity_core.evidence.counts import MEASURES, Measure, count_outcomes
from equity_core.evidence.evaluation import Decisions, baseline_of
from equity_core.evidence.nesting import Nesting, nestings
from equity_core.evidence.remedies import Effect, effect_on_range
from equity_core.evidence.results import Criteria, Result, evaluate_counts


@dataclass(frozen=True)
class Trait:
    column: Public[str]
    results: Suppressed[tuple[Result, ...]]  # of every arm, with the trait's largest group as the reference
    effects: Public[Mapping[str, Mapping[Measure, Effect]]]  # of each arm but the baseline, on the ranges
    nestings: Withheld[tuple[Nesting, ...]] = ()  # with the main groups and with earlier traits

    def result(self, arm: str) -> Result | None:
        return next((result for result in self.results if result.arm == arm), None)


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


def _judge(column: str, groups: Levels, arms: Mapping[str, Decisions], criteria: Criteria) -> Trait:
    rows = {name: replace(a.rows, groups=groups.codes, group_names=groups.names) for name, a in arms.items()}
    counts = {name: count_outcomes(flagged) for name, flagged in rows.items()}
    baseline, effects = baseline_of(arms), {}
    for arm in (arm for arm in arms if arm != baseline):
        both = correct_in_both(rows[baseline], rows[arm])
        effects[arm] = {m: effect_on_range(counts[baseline], counts[arm], both, m) for m in MEASURES}
    return Trait(column, tuple(evaluate_counts(counts[arm], arm, criteria) for arm in arms), effects)
