"""Each group's risk at the threshold, and its gap split into case mix and miscalibration.

A perfect score finds fewer cases in a healthier group, which is case mix. A score that understates a group's
risk harms it even where the error rates are equal, which is miscalibration. The two call for different
remedies.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.analyses.remedies.measure import by_arm
from equity_core.analyses.traits.measure import TRAITS, by_trait
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.record import ModelRecord, Slot
from equity_core.stats.breakdown import occurring
from equity_core.stats.comparisons import Comparison
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.equal_risk import Split, split_gaps
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Criteria, Result, evaluate_counts
from equity_core.stats.score_bins import BinnedRows, ScoreBins, bin_scores, count_by_bin
from equity_core.stats.scored_rows import ScoredRows
from equity_core.stats.threshold_risk import pooled_risk_at_threshold, risks_at_threshold
from equity_core.training.arms import baseline_of

Cause = Literal["case-mix", "miscalibration", "both", "none", "unsettled"]
# Against the reference. A group whose risk is understated must be at higher risk to be flagged.
Calibration = Literal["understated", "overstated", "alike", "unsettled"]
Ranking = Literal["worse", "better"]

FAR_ODDS_RATIO = 1.25  # a group is miscalibrated where its odds ratio is surely past this, either way
SUSPECT_ODDS_RATIO = 1.5  # and is suspected of it where its ratio is surely not 1, and seems past this
LEAST_SHARE = 0.25  # case mix is a second cause where it is at least this share of miscalibration's part
FAR_AUC = 0.02  # two AUCs differ where they are surely this far apart
MOST_REFERENCES = 20  # with more groups, only the reference's contrasts are kept
NO_ESTIMATE = Estimate()


@dataclass(frozen=True)
class Contrast:
    """What the rows say of one group against one reference, before any tolerance is applied."""

    odds_ratio: Withheld[Estimate]
    splits: Withheld[tuple[Split, ...]]  # among non-cases, then cases; empty where either group is too small
    ranking: Withheld[Ranking | None]


@dataclass(frozen=True, kw_only=True)
class GroupCause:
    """One group against the reference. The reference itself has only its risk."""

    name: Public[str]
    risk_at_threshold: Suppressed[Estimate] = NO_ESTIMATE
    nearby: Withheld[float] = 0.0  # the cases that the risk rests on, or the non-cases if they are fewer
    odds_ratio: Suppressed[Estimate] = NO_ESTIMATE
    calibration: Public[Calibration | None] = None
    suspected: Public[Calibration | None] = None  # which way it surely errs, where that is still unsettled
    cause: Public[Cause | None] = None
    # The gap is in the share flagged: of cases for sensitivity, and of non-cases for specificity.
    measure: Public[Measure] = "sensitivity"
    gap: Suppressed[Estimate] = NO_ESTIMATE
    from_case_mix: Suppressed[Estimate] = NO_ESTIMATE
    from_miscalibration: Suppressed[Estimate] = NO_ESTIMATE
    # Each is −1 where the group is surely flagged less, 1 where more, and otherwise 0.
    gap_direction: Public[int] = 0
    case_mix_direction: Public[int] = 0
    ranking: Public[Ranking | None] = None  # where its AUC differs from the reference's

    @property
    def is_miscalibrated(self) -> bool:
        return self.calibration in ("understated", "overstated")


@dataclass(frozen=True, kw_only=True)
class Causes:
    """One arm by one grouping. The intervals on odds ratios hold for all groups at once."""

    arm: Public[str]
    column: Public[str | None] = None  # the trait, or None for the main groups
    reference: Public[str]
    groups: Suppressed[tuple[GroupCause, ...]]
    gravest_first: Public[tuple[str, ...]] = ()  # every group but the reference
    unknown: Public[tuple[str, ...]] = ()  # the groups that mean "not recorded"
    pooled_risk: Suppressed[Estimate] = NO_ESTIMATE
    is_flag: Public[bool] = False  # a yes-or-no flag has no risk at its threshold
    # Of every group, by reference, so that a saved audit can be judged again.
    contrasts: Withheld[Mapping[str, tuple[Contrast, ...]]] = field(default_factory=dict)

    def group(self, name: str) -> GroupCause:
        return next(group for group in self.groups if group.name == name)

    @property
    def miscalibrated(self) -> list[GroupCause]:
        """The recorded groups that are surely miscalibrated, the gravest first."""
        recorded = (self.group(name) for name in self.gravest_first if name not in self.unknown)
        return [group for group in recorded if group.is_miscalibrated]

    @property
    def suspected(self) -> list[GroupCause]:
        """The recorded groups that are flagged at another risk, though perhaps by too little to count."""
        return [group for group in self.groups if group.suspected and group.name not in self.unknown]


CAUSE = Slot[tuple[Causes, ...]]("cause", ())


def causes_of(model: ModelRecord, column: str | None = None, arm: str | None = None) -> Causes | None:
    """Return the causes by the main groups or by a trait, for the baseline unless an arm is named."""
    wanted = (arm or model.baseline.arm, column)
    return next((causes for causes in model[CAUSE] if (causes.arm, causes.column) == wanted), None)


def miscalibrated(model: ModelRecord) -> list[Causes]:
    """Return the groupings in which the baseline is miscalibrated. The equity model is so by design."""
    return [causes for causes in model[CAUSE] if causes.arm == model.baseline.arm and causes.miscalibrated]


def suspected(model: ModelRecord) -> list[Causes]:
    """Return the groupings in which the baseline may well be miscalibrated, though it is not surely so."""
    of_baseline = (causes for causes in model[CAUSE] if causes.arm == model.baseline.arm)
    return [causes for causes in of_baseline if causes.suspected and not causes.miscalibrated]


def measure_causes(evidence: Evidence) -> tuple[Causes, ...]:
    """Explain the main groups' gaps for each arm with scores of its own, and the baseline's by each trait."""
    explained = []
    for arm, decisions in evidence.scored.items():
        rows = decisions.rows
        is_flag = evidence.group_thresholds.is_flag or _has_two_values(rows)
        bins = None if is_flag else bin_scores(rows)
        pooled = pooled_risk_at_threshold(rows, bins) if bins else Estimate()
        references = rows.group_names if len(rows.group_names) <= MOST_REFERENCES else ()
        by_column: dict[str | None, Causes] = {
            None: explain(rows, bins, evaluate_counts(decisions.counts, arm, evidence.criteria), references)
        }
        for trait in evidence[TRAITS] if arm == baseline_of(evidence.arms) else ():
            groups = occurring(evidence.cohort.traits[trait.column], rows.positions)
            regrouped = replace(rows, groups=groups.codes, group_names=groups.names)
            by_column[trait.column] = explain(regrouped, bins, next(r for r in trait.results if r.arm == arm))
        explained += [
            replace(causes, column=column, pooled_risk=pooled, is_flag=is_flag)
            for column, causes in by_column.items()
        ]
    return tuple(explained)


def explain(
    rows: ScoredRows, bins: ScoreBins | None, result: Result, references: Sequence[str] = ()
) -> Causes:
    """Find the cause of each difference in `result`. Without bins there is no threshold to speak of.

    `references` are the groups that it may later be judged against.
    """
    groups = tuple(GroupCause(name=name) for name in rows.group_names)
    causes = Causes(arm=result.arm, reference=result.reference, groups=groups)
    if bins is not None:
        causes = _with_contrasts(causes, rows, bins, references or [result.reference], result.critical_value)
    return judge_causes(causes, result)


def judge_causes(causes: Causes, result: Result) -> Causes:
    """Name each group's cause from the contrasts, by the reference and the verdicts of `result`."""
    groups = [
        GroupCause(name=group.name, risk_at_threshold=group.risk_at_threshold, nearby=group.nearby)
        for group in causes.groups
    ]
    for at, contrast in enumerate(causes.contrasts[result.reference] if causes.contrasts else ()):
        if groups[at].name != result.reference:
            ratio, splits = contrast.odds_ratio, contrast.splits
            group = replace(
                groups[at],
                odds_ratio=ratio,
                calibration=_calibration(ratio),
                suspected=_suspected(ratio),
                ranking=contrast.ranking,
            )
            comparison = _to_explain(result, group)
            groups[at] = _with_cause(
                group, comparison, splits[comparison.measure == "sensitivity"] if splits else None
            )
    others = [group for group in groups if group.name != result.reference]
    return replace(
        causes,
        reference=result.reference,
        groups=tuple(groups),
        unknown=result.unknown,
        gravest_first=tuple(group.name for group in sorted(others, key=_gravity, reverse=True)),
    )


def _has_two_values(rows: ScoredRows) -> bool:
    lowest, highest = rows.scores.min(), rows.scores.max()
    return not np.any((rows.scores > lowest) & (rows.scores < highest))


def _with_contrasts(
    causes: Causes, rows: ScoredRows, bins: ScoreBins, references: Sequence[str], z: float
) -> Causes:
    binned = count_by_bin(rows, bins)
    risks = risks_at_threshold(rows, bins, binned)
    design_effects = np.array([risk.design_effect for risk in risks])
    positions, contrasts = list(map(rows.group_names.index, references)), {}
    for reference, splits in zip(positions, split_gaps(binned, positions, design_effects), strict=True):
        other, rankings = risks[reference].log_odds, _rankings(binned, reference, design_effects.max(), z)
        contrasts[rows.group_names[reference]] = tuple(
            Contrast(
                risk.log_odds.odds_ratio(other, z) if risk.log_odds and other else Estimate(),
                split or (),
                ranking if split else None,
            )
            for risk, split, ranking in zip(risks, splits, rankings, strict=True)
        )
    groups = (
        replace(
            group, risk_at_threshold=risk.log_odds.risk() if risk.log_odds else Estimate(), nearby=risk.nearby
        )
        for group, risk in zip(causes.groups, risks, strict=True)
    )
    return replace(causes, groups=tuple(groups), contrasts=contrasts)


def _to_explain(result: Result, group: GroupCause) -> Comparison:
    """Pick the difference in cases found, unless only that in false alerts matters."""
    comparisons = [c for measure in MEASURES if (c := result.comparison(group.name, measure))]
    return max(comparisons, key=lambda c: (c.is_gap, _differs(c) and not group.is_miscalibrated))


def _differs(comparison: Comparison) -> bool:
    return comparison.direction != 0 and not comparison.is_reassuring


def _calibration(odds_ratio: Estimate) -> Calibration:
    low, high = odds_ratio.low, odds_ratio.high
    if low is None or high is None:
        return "unsettled"
    if low > FAR_ODDS_RATIO:
        return "understated"
    if high < 1 / FAR_ODDS_RATIO:
        return "overstated"
    return "alike" if low >= 1 / FAR_ODDS_RATIO and high <= FAR_ODDS_RATIO else "unsettled"


def _suspected(odds_ratio: Estimate) -> Calibration | None:
    value, low, high = odds_ratio.value, odds_ratio.low, odds_ratio.high
    if value is None or low is None or high is None or _calibration(odds_ratio) != "unsettled":
        return None
    if low > 1 and value > SUSPECT_ODDS_RATIO:
        return "understated"
    return "overstated" if high < 1 and value < 1 / SUSPECT_ODDS_RATIO else None


def _with_cause(group: GroupCause, comparison: Comparison, split: Split | None) -> GroupCause:
    of_cases = comparison.measure == "sensitivity"
    gap = comparison.difference if of_cases else comparison.difference.taken_from(0)
    split = split or Split(Estimate(), Estimate())
    group = replace(
        group,
        measure=comparison.measure,
        gap=gap,
        from_case_mix=split.case_mix,
        from_miscalibration=split.miscalibration,
        gap_direction=gap.direction if _differs(comparison) else 0,
        case_mix_direction=split.case_mix.direction,
    )
    return replace(group, cause=_cause(group, comparison))


def _cause(group: GroupCause, comparison: Comparison) -> Cause:
    mix, bias = group.from_case_mix, group.from_miscalibration
    if group.is_miscalibrated:
        has_mix = group.case_mix_direction and abs(mix.middle) >= LEAST_SHARE * abs(bias.middle)
        return "both" if has_mix else "miscalibration"
    if not group.gap_direction:
        ratio = group.odds_ratio.value
        seems_far = ratio is not None and max(ratio, 1 / ratio) > FAR_ODDS_RATIO
        return "none" if comparison.is_reassuring and not seems_far else "unsettled"
    most_from_bias = bias.high if group.gap_direction > 0 else bias.taken_from(0).high
    is_mostly_mix = most_from_bias is not None and most_from_bias < abs(group.gap.middle) / 2
    return "case-mix" if is_mostly_mix else "unsettled"


def _rankings(binned: BinnedRows, reference: int, design_effect: float, z: float) -> list[Ranking | None]:
    areas, variances = binned.areas_under_curve()
    differences = areas - areas[reference]
    is_far = np.abs(differences) - z * np.sqrt(design_effect * (variances + variances[reference])) > FAR_AUC
    return [
        None if not far else "worse" if difference < 0 else "better"
        for difference, far in zip(differences, is_far, strict=True)
    ]


def _gravity(group: GroupCause) -> tuple[bool, bool, float]:
    """Sort last the groups whose risk is understated, then overstated, then those flagged less, then more."""
    ratio, gap = group.odds_ratio, group.gap
    if group.is_miscalibrated and ratio.low and ratio.high:
        return True, group.calibration == "understated", max(math.log(ratio.low), -math.log(ratio.high))
    misses_cases = group.gap_direction < 0 and group.measure == "sensitivity"
    ends = (gap.low, gap.taken_from(0).low)
    return False, misses_cases, max((end for end in ends if end is not None), default=-1.0)


def rejudge_causes(model: ModelRecord, criteria: Criteria) -> tuple[Causes, ...]:
    def result_of(causes: Causes) -> Result:
        return by_trait(model, causes.arm)[causes.column] if causes.column else by_arm(model)[causes.arm]

    return tuple(judge_causes(causes, result_of(causes)) for causes in model[CAUSE])
