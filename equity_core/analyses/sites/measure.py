"""The gap at each site, and how much of the overall gap is left among patients of the same site."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.analyses.remedies.measure import by_arm
from equity_core.common.arrays import Flags, Floats
from equity_core.common.disclosure import Public, Suppressed
from equity_core.record import ModelRecord, Slot
from equity_core.stats.breakdown import Breakdown, break_down, cell_of, check_cells, differences, occurring
from equity_core.stats.comparisons import critical_value
from equity_core.stats.counts import MEASURES, ClassCounts, ConfusionCounts, Measure
from equity_core.stats.effects import WELL_MEASURED
from equity_core.stats.rates import Estimate, Z
from equity_core.stats.results import Criteria, Result, counts_behind

FEWEST_ROWS = 5  # of each group, for a site's difference to be drawn


@dataclass(frozen=True)
class WithinSites:
    """One group's rate less the reference's, comparing only patients of the same site."""

    arm: Public[str]
    group: Public[str]
    measure: Public[Measure]
    difference: Suppressed[Estimate]  # not estimable where the two groups share too few sites
    unusual: Public[tuple[str, ...]] = ()  # the sites whose own difference is surely another


@dataclass(frozen=True)
class Sites:
    counts: Suppressed[Breakdown]
    within: Suppressed[tuple[WithinSites, ...]]
    is_suppressed: Public[bool] = False  # a report leaves out some sites' counts

    def within_for(self, arm: str, group: str, measure: Measure) -> WithinSites:
        return next(w for w in self.within if (w.arm, w.group, w.measure) == (arm, group, measure))


@dataclass(frozen=True)
class Spread:
    """One group's difference from the reference, site by site."""

    names: Sequence[str]
    own: ClassCounts
    reference: ClassCounts
    differences: Sequence[Estimate]
    sizes: Floats  # the harmonic mean of the two groups' effective sizes
    variance: float  # of the difference at a site of size 1

    def chance(self, sizes: Floats) -> Floats:
        """Return how far chance alone moves a site's difference, 95% of the time."""
        margins: Floats = Z * np.sqrt(self.variance / sizes)
        return margins


SITES = Slot[Sites | None]("sites", None)


def measure_sites(evidence: Evidence) -> Sites | None:
    """Count every arm's flags by site, and compare each group with the reference within sites."""
    arms, sites, criteria = evidence.watched, evidence.cohort.sites, evidence.criteria
    if not sites:
        return None
    rows = next(iter(arms.values())).rows
    tested = occurring(sites, rows.positions)
    check_cells(len(tested.names), len(rows.group_names), "sites", "Choose a coarser column", "site")
    counts = break_down(arms, tested, evidence.cohort.traits)
    return compare_within_sites(counts, {name: arm.counts for name, arm in arms.items()}, criteria)


def compare_within_sites(
    counts: Breakdown, totals: Mapping[str, ConfusionCounts], criteria: Criteria
) -> Sites:
    """Compare each group with the reference, given each arm's counts by site and over all sites."""
    return Sites(
        counts, tuple(w for arm in totals for w in _within_sites(arm, totals[arm], counts, criteria))
    )


def spread_across_sites(sites: Sites, result: Result, group: str, measure: Measure) -> Spread:
    """Return one group's difference from the reference at each site that has enough rows of both."""
    names, counts = [each.name for each in result.groups], sites.counts.counts(result.arm)
    own, other = (cell_of(counts, names.index(name), measure) for name in (group, result.reference))
    enough = np.minimum(own.rows, other.rows) >= FEWEST_ROWS
    own, other = own.only(enough), other.only(enough)
    sizes = 2 / (1 / own.effective_size + 1 / other.effective_size)
    variance = sum(
        rate * (1 - rate)
        for rate in (result.group(g).rates[measure].middle for g in (group, result.reference))
    )
    return Spread(
        tuple(compress(sites.counts.names, enough)), own, other, differences(own, other), sizes, variance
    )


def are_judged(own: ClassCounts, other: ClassCounts) -> Flags:
    """Tell at which sites both groups are large enough for the site to stand out."""
    judged: Flags = np.minimum(own.effective_size, other.effective_size) >= WELL_MEASURED
    return judged


def mantel_haenszel(own: ClassCounts, other: ClassCounts, z: float, design_effect: float = 1.0) -> Estimate:
    """Return the common difference of two rates over strata, with Sato's variance, which suits tiny ones."""
    (x1, n1), (x0, n0) = map(_in_rows, (own, other))
    n = np.maximum(n1 + n0, 1e-9)
    weight = float(np.sum(n1 * n0 / n))
    if weight / design_effect < WELL_MEASURED / 2:  # as if two well-measured groups were at one site
        return Estimate()
    value = float(np.sum((x1 * n0 - x0 * n1) / n)) / weight
    p = np.sum((n1**2 * x0 - n0**2 * x1 + n1 * n0 * (n0 - n1) / 2) / n**2)
    q = np.sum((x1 * (n0 - x0) + x0 * (n1 - x1)) / (2 * n))
    # Half a row keeps the variance above zero where every rate is 0 or 1.
    margin = z * math.sqrt(design_effect * (max(value * p + q, 0) + 0.5)) / weight
    return Estimate(value=value, low=max(value - margin, -1.0), high=min(value + margin, 1.0))


def _in_rows(counts: ClassCounts) -> tuple[Floats, Floats]:
    """Return the correct and the whole totals, scaled to add up to the rows, as the design effect is."""
    scale = counts.rows.sum() / (counts.total.sum() or 1)
    return scale * counts.correct_total, scale * counts.total


def _within_sites(
    arm: str, totals: ConfusionCounts, counts: Breakdown, criteria: Criteria
) -> list[WithinSites]:
    by_site = counts.counts(arm)
    reference = criteria.reference_in(totals)
    compared = [group for group in range(len(totals.names)) if group != reference]
    z, found = critical_value(len(compared), criteria.alpha), []
    for measure in MEASURES:
        side, other = totals.behind(measure), cell_of(by_site, reference, measure)
        for group in compared:
            own, pair = cell_of(by_site, group, measure), [group, reference]
            rows, sizes = np.maximum(side.rows[pair], 1), np.maximum(side.effective_size[pair], 1)
            common = mantel_haenszel(own, other, z, float(np.sum(1 / sizes) / np.sum(1 / rows)))
            unusual = _unusual(own, other, common, criteria.alpha / len(compared) / len(MEASURES))
            names = tuple(counts.names[site] for site in unusual)
            found.append(WithinSites(arm, totals.names[group], measure, common, names))
    return found


def _unusual(own: ClassCounts, other: ClassCounts, common: Estimate, alpha: float) -> list[int]:
    """Find the well-measured sites whose difference excludes the common one, allowing for their number."""
    judged = are_judged(own, other)
    if common.value is None or not judged.any():
        return []
    at_each = differences(own.only(judged), other.only(judged), critical_value(int(judged.sum()), alpha))
    return [
        site
        for site, difference in zip(np.flatnonzero(judged).tolist(), at_each, strict=True)
        if not (difference.low or 0) <= common.value <= (difference.high or 0)
    ]


def rejudge_sites(model: ModelRecord, criteria: Criteria) -> Sites | None:
    sites, results = model[SITES], by_arm(model)
    return sites and compare_within_sites(
        sites.counts, {w.arm: counts_behind(results[w.arm]) for w in sites.within}, criteria
    )
