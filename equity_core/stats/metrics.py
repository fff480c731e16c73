"""The metrics of one group. To add one, give it an entry in METRICS.

The JSON, the workbook, the tables, suppression and saved audits all follow that entry.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from equity_core.common.counts import Count, total
from equity_core.stats.counts import CASES, NON_CASES, ConfusionCounts
from equity_core.stats.design import Outcome
from equity_core.stats.rates import Estimate, GroupRates, SampleSize, design_effect_across, rate


@dataclass(frozen=True)
class Metric:
    """The share that `hits` make up of `hits` and `others` together."""

    title: str
    meaning: str
    hits: tuple[Outcome, ...]
    others: tuple[Outcome, ...]
    inverted: bool = False  # shown as one over that share

    def split(self, counts: Mapping[Outcome, Count]) -> tuple[Count, Count]:
        """Add up the hits, and the others."""
        return total(counts[name] for name in self.hits), total(counts[name] for name in self.others)

    @property
    def outcomes(self) -> set[Outcome]:
        return {*self.hits, *self.others}


METRICS = {
    "sensitivity": Metric("Sensitivity", "the share of cases that are flagged", ("tp",), ("fn",)),
    "specificity": Metric("Specificity", "the share of non-cases that are not flagged", ("tn",), ("fp",)),
    "ppv": Metric("Positive predictive value", "the share of those flagged who are cases", ("tp",), ("fp",)),
    "npv": Metric(
        "Negative predictive value", "the share of those not flagged who are non-cases", ("tn",), ("fn",)
    ),
    "share_flagged": Metric("Share flagged", "the alert rate", ("tp", "fp"), ("fn", "tn")),
    "flagged_per_case_found": Metric(
        "Flagged per case found", "the number to evaluate to find one case", ("tp",), ("fp",), inverted=True
    ),
}


def group_rates(counts: ConfusionCounts, group: int, threshold: float | None = None) -> GroupRates:
    """Work out every metric of one group."""
    (cases, tp), (non_cases, tn) = (
        (int(side.rows[group]), int(side.correct[group])) for side in (counts.cases, counts.non_cases)
    )
    weighting = counts.weighting
    case_size, non_case_size = (
        SampleSize(
            float(side.effective_size[group]),
            float(side.kish_effective_size[group]),
            float(side.total[group]) if weighting else None,
        )
        for side in (counts.cases, counts.non_cases)
    )
    outcomes: dict[Outcome, int] = {"tp": tp, "fn": cases - tp, "fp": non_cases - tn, "tn": tn}
    visits = weighting.unweighted if weighting else counts
    sizes = (float(side.kish_effective_size[group]) for side in (visits.cases, visits.non_cases))
    design_effect = design_effect_across([cases, non_cases], sizes)

    def estimate(metric: Metric) -> Estimate:
        both = metric.hits, metric.outcomes
        if weighting:
            hits, whole = (float(weighting.by_group.total(names)[group]) for names in both)
            size = float(weighting.by_group.effective_size(*both, design_effect)[group])
        else:
            hits, whole = (sum(outcomes[name] for name in names) for names in both)
            size = whole / design_effect
        if metric.outcomes in (CASES, NON_CASES):
            size = (case_size if metric.outcomes == CASES else non_case_size).effective
        return _inverse(rate(hits, whole, size)) if metric.inverted else rate(hits, whole, size)

    return GroupRates(
        name=counts.names[group],
        threshold=threshold,
        cases=cases,
        non_cases=non_cases,
        tp=tp,
        fn=outcomes["fn"],
        fp=outcomes["fp"],
        tn=tn,
        rates={key: estimate(metric) for key, metric in METRICS.items()},
        case_size=case_size,
        non_case_size=non_case_size,
        is_weighted=weighting is not None,
    )


def _inverse(share: Estimate) -> Estimate:
    if not (share.value and share.low and share.high):
        return Estimate()
    return Estimate(value=1 / share.value, low=1 / share.high, high=1 / share.low)
