"""One weight for each row: its sampling weight, times the inverse of its chance of still being followed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from equity_core.cohort import flow as reasons
from equity_core.cohort.rows import LEFT_OUT, Cohort
from equity_core.cohort.score import as_number
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.errors import AuditError, Notice, quoted_names
from equity_core.common.survey import SurveyDesign
from equity_core.settings import Settings
from equity_core.stats.censoring import FEWEST_FOLLOWED, Censoring
from equity_core.stats.design import numbered
from equity_core.table import MISSING, Table
from equity_core.training.thresholds.targets import threshold_for_target

LEAST_SHARE_FOLLOWED = 0.05
DAYS_IN_A_MONTH = 365.25 / 12
BITS_KEPT = 42  # of a weight's 53
LIGHTEST = 1e-30  # so that a weight's square is never 0


def weigh_cohort(table: Table, cohort: Cohort, settings: Settings) -> Cohort:
    """Return the cohort with its final weights and its survey design.

    Sampling weights are scaled to a mean of 1, so that a weighted total reads as a number of these rows.
    Where every row then weighs the same and there is no design, the audit is simply an unweighted one.
    """
    if cohort.weights is None and cohort.follow_up is None:
        return cohort
    rows, groups = _rows_at_risk(cohort)
    weights = np.zeros(table.rows)
    weights[rows] = 1.0 if cohort.weights is None else _scaled(cohort.weights[rows], settings)
    design = _read_design(table, cohort, rows, settings)
    notices = list(_design_notices(design, settings))
    if cohort.follow_up and cohort.follow_up.censored[rows].any():
        assert settings.within is not None
        times, censored = cohort.follow_up.times, cohort.follow_up.censored
        order = _in_order_of_time(np.minimum(times[rows], settings.within), censored[rows])
        rows, groups = rows[order], groups[order]
        censoring = Censoring(censored[rows], times[rows] >= settings.within, weights[rows])
        weights[rows] = _censoring_weights(censoring, rows, groups, cohort, settings)
        notices += _too_few_followed(censoring, groups, cohort.groups, settings)
        cohort = _without_uneven_parts(cohort, censoring, rows, weights[rows], settings)
    elif design is None and np.ptp(weights[rows]) == 0:
        return replace(cohort, weights=None)
    return replace(cohort, weights=weights, design=design, notices=(*cohort.notices, *notices))


def _rows_at_risk(cohort: Cohort) -> tuple[Ints, Ints]:
    """Return the rows that are used, or that would be had they not been censored, and their groups."""
    rows = np.flatnonzero(cohort.cells != LEFT_OUT)
    groups = cohort.cells[rows] >> 1
    if lost := cohort.incomplete.get(reasons.CENSORED):
        is_used = np.array([group.status == "used" for group in cohort.flow.groups])
        kept = is_used[lost.cells >> 1]
        rows = np.append(rows, lost.positions[kept])
        groups = np.append(groups, (np.cumsum(is_used) - 1)[lost.cells[kept] >> 1])
    return rows, groups


def _scaled(weights: Floats, settings: Settings) -> Floats:
    if np.isnan(weights).any() or weights.min() < 0:
        raise AuditError(
            f"The sampling weight “{settings.weight}” is {'negative' if (weights < 0).any() else 'missing'} "
            "in some rows. Give every row a weight, with 0 for a row that should be left out, or keep only "
            "the rows where it is above 0.",
            setting="weight",
        )
    # Rounded, or a change of scale could move a last digit, and with it a draw or a tie between thresholds.
    fractions, exponents = np.frexp(weights / weights.max())
    relative = np.ldexp(np.round(fractions * 2**BITS_KEPT), exponents - BITS_KEPT)
    scaled: Floats = np.maximum(relative / relative.mean(), LIGHTEST)
    return scaled


def _read_design(table: Table, cohort: Cohort, rows: Ints, settings: Settings) -> SurveyDesign | None:
    """Number the sampling units. A cluster's name need only differ from the others in its stratum."""
    if not (settings.stratum or settings.cluster):
        return None

    def identities(setting: str, otherwise: Ints) -> Ints:
        if (column := getattr(settings, setting)) is None:
            return otherwise
        codes = table.identities(column)
        if (codes[rows] == MISSING).any():
            raise AuditError(
                f"The {setting} “{column}” is missing in some rows. Fill it in, or leave those rows out.",
                setting=setting,
            )
        return codes

    strata = identities("stratum", np.zeros(table.rows, dtype=np.int32))
    within = identities("cluster", np.arange(table.rows) if cohort.patients is None else cohort.patients)
    count = int(strata.max()) + 1
    present, unit_of_row = numbered(within[rows].astype(np.int64) * count + strata[rows])
    units = np.zeros(table.rows, dtype=np.int32)
    units[rows] = unit_of_row
    design = SurveyDesign(units, present % count, settings.cluster is not None)
    if design.freedom < 1:
        raise AuditError(
            f"No stratum has two {'clusters' if settings.cluster else 'patients'}, so no interval can be "
            "estimated. Check the columns chosen as the stratum and the cluster.",
            setting="cluster" if settings.cluster else "stratum",
        )
    return design


def _design_notices(design: SurveyDesign | None, settings: Settings) -> Iterator[Notice]:
    if design and design.has_clusters and (design.stratum_sizes == 1).any():
        yield Notice(
            f"Some strata of “{settings.stratum}” have a single cluster. Each is compared with the overall "
            "rate, which makes the intervals a little wide.",
            setting="stratum",
        )


def _in_order_of_time(times: Floats, censored: Flags) -> Ints:
    # The bits of a number that is not negative sort as it does, and leave room for one more.
    return np.argsort(np.abs(times).view(np.uint64) << 1 | censored)


def _censoring_weights(
    censoring: Censoring, rows: Ints, groups: Ints, cohort: Cohort, settings: Settings
) -> Floats:
    """Estimate censoring apart by group, by side of each threshold in use, and by trait, site and score."""
    if not cohort.scores:
        raise AuditError(
            "Training cannot yet allow for follow-up that ends before the horizon. Audit an existing score, "
            "or give a horizon that every row reached.",
            setting="follow_up",
        )
    scores = [score.values[rows] for score in cohort.scores]
    flags = [] if cohort.held_out is None else [cohort.held_out[rows]]
    for score, values in zip(cohort.scores, scores, strict=True):
        if (threshold := score.threshold) is None:  # each fold will set its own, close to this one
            weights = censoring.inverse_weights(censoring.strata(groups, (), (), values))
            known = weights > 0
            is_case = cohort.cells[rows[known]] & 1 == 1
            threshold = threshold_for_target(values[known], is_case, settings.target, weights[known])
        flags += [values >= cut for cut in score.tiers or [threshold]]
    if given := settings.group_thresholds:
        scale, first = cohort.scores[0].scale, settings.scores[0]
        own = [scale.oriented(as_number(first, given[g])) if g in given else np.inf for g in cohort.groups]
        flags.append(scores[0] >= np.array(own)[groups])
    parts = (each.codes[rows] for each in (*cohort.traits.values(), cohort.sites) if each)
    return censoring.inverse_weights(censoring.strata(groups, flags, parts, scores[0]))


def _without_uneven_parts(
    cohort: Cohort, censoring: Censoring, rows: Ints, weights: Floats, settings: Settings
) -> Cohort:
    """Drop the dates or the sites, and warn of a trait, where the weights hold only for the whole.

    The latest months of a cohort are the usual case: all that is left of them is their early events.
    """
    notices = [
        Notice(
            f"Some values of “{column}” were followed for less time than the weights can make up for, so "
            "the rates by that trait are unreliable. Choose a shorter horizon, or merge its small groups.",
            serious=True,
            setting="within",
        )
        for column, trait in cohort.traits.items()
        if not censoring.stand_for(trait.codes[rows], weights)
    ]
    if cohort.sites and not censoring.stand_for(cohort.sites.codes[rows], weights):
        text = (
            f"Nothing is shown by site, since some of “{settings.site}” were followed for less time than the "
            "weights can make up for. Choose a shorter horizon."
        )
        notices.append(Notice(text, setting="within"))
        cohort = replace(cohort, sites=None)
    if cohort.dates is not None:
        _, months = np.unique(np.floor(cohort.dates[rows] / DAYS_IN_A_MONTH), return_inverse=True)
        if not censoring.stand_for(months, weights):
            text = (
                f"Nothing is shown over time, and drift is not looked for, since some of “{settings.date}” "
                "were followed for less time than the rest. Keep only the rows that are old enough to have "
                "reached the horizon, or choose a shorter one."
            )
            notices.append(Notice(text, setting="where"))
            cohort = replace(cohort, dated=None)
    return replace(cohort, notices=(*cohort.notices, *notices))


def _too_few_followed(
    censoring: Censoring, groups: Ints, names: tuple[str, ...], settings: Settings
) -> Iterator[Notice]:
    censored, followed = (
        np.bincount(groups[rows], minlength=len(names)) for rows in (censoring.censored, censoring.followed)
    )
    is_rare = followed < LEAST_SHARE_FOLLOWED * (followed + censored)
    if (too_few := is_rare | (followed < np.minimum(censored, FEWEST_FOLLOWED))).any():
        text = (
            f"Too few rows of {quoted_names(names[group] for group in np.flatnonzero(too_few))} were "
            f"followed for {settings.within:,g} of “{settings.follow_up}” to stand for those that were not, "
            "so the rates there are unreliable. Choose a shorter horizon."
        )
        yield Notice(text, serious=bool(is_rare.any() or too_few.all()), setting="within")
