"""Signs that an existing score, or its threshold, is not what it is taken for."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from equity_core.cohort.checks.sample import Sample, standard_errors_above
from equity_core.cohort.rows import Cohort
from equity_core.cohort.score import SuppliedScore
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.errors import Notice
from equity_core.settings import Settings
from equity_core.table import Table
from equity_core.table.limits import straddled_limits
from equity_core.table.missing_codes import code_notices, codes_among_numbers
from equity_core.table.spelling import RARE_VALUE_ROWS

FAR_BEYOND_CHANCE = 4.0  # standard errors
FEWEST_ROWS = 20
ENDS_OF_A_SCALE = (0, 1, 100)


def check_score(
    table: Table, cohort: Cohort, score: SuppliedScore, sample: Sample, settings: Settings
) -> Iterator[Notice]:
    values, is_case = score.values[sample.rows], sample.is_case
    if not score.levels:
        limits = {f"{limit.value:.15g}" for limit in table.column(score.column).limits}
        codes = [code for code in _codes(score, values, is_case) if code not in limits]
        yield from code_notices(table, score.column, settings, codes)
        yield from _limits_at_threshold(table, score)
        yield from _two_scales(cohort, score, sample)
    if _runs_backwards(values, is_case):
        yield _backwards_notice(score)
    elif score.levels:
        yield from _levels_out_of_order(score, values, is_case)
    if min(is_case.sum(), (~is_case).sum()) >= FEWEST_ROWS and np.array_equal(values, is_case):
        text = f"“{score.column}” equals the outcome on every row. Choose a score that was issued beforehand."
        yield Notice(text, serious=True, setting="score", column=score.column)


def _codes(score: SuppliedScore, values: Floats, is_case: Flags) -> tuple[str, ...]:
    """Return the usual codes for missing, or else a value at either end that does not act like a score."""
    # A usual code would have put the score outside the range of a probability.
    if score.scale.certainty is None:
        written = -score.values if score.scale.lower_is_riskier else score.values
        if usual := codes_among_numbers(written):
            return usual
    if len(np.unique(values)) <= 5:
        return ()
    ends = {values.min(): _is_a_stray_pile(values, is_case)}
    ends[values.max()] = _is_a_stray_pile(-values, ~is_case)
    return tuple(f"{score.scale.oriented(end):.15g}" for end, is_stray in ends.items() if is_stray)


def _is_a_stray_pile(values: Floats, is_case: Flags) -> bool:
    """Tell whether the lowest value holds many rows, and lies far off or has a mix of outcomes like any."""
    lowest = values.min()
    pile = values == lowest
    if np.count_nonzero(pile) <= RARE_VALUE_ROWS:
        return False
    rest, rest_is_case = values[~pile], is_case[~pile]
    is_far_off = rest.min() - lowest > np.ptp(rest) / 2 and len(np.unique(rest)) >= FEWEST_ROWS
    if is_far_off and abs(lowest) not in ENDS_OF_A_SCALE:
        return True
    near = rest_is_case[rest <= np.quantile(rest, 0.2)]
    own, overall = is_case[pile].mean(), rest_is_case.mean()
    if not near.mean() < overall or own < (near.mean() + overall) / 2:
        return False
    return _has_more_cases(is_case[pile], near)


def _has_more_cases(is_case: Flags, other: Flags) -> bool:
    excess = standard_errors_above(int(is_case.sum()), len(is_case), int(other.sum()), len(other))
    return excess >= FAR_BEYOND_CHANCE


def _limits_at_threshold(table: Table, score: SuppliedScore) -> list[Notice]:
    if score.threshold is None:
        return []
    turned = score.scale.lower_is_riskier
    cut = float(np.nextafter(-score.threshold, np.inf)) if turned else score.threshold
    return straddled_limits(table, score.column, [cut], "threshold")


def _two_scales(cohort: Cohort, score: SuppliedScore, sample: Sample) -> Iterator[Notice]:
    """Warn where some groups, sites or dates are scored from 0 to 1, and others from 0 to 100."""
    if score.scale.low < 0 or score.scale.high <= 20:
        return
    values = np.abs(score.values[sample.rows])
    groupings: list[tuple[Ints, tuple[str, ...]]] = [(sample.groups, _quoted(cohort.groups))]
    groupings += [(cohort.sites.codes[sample.rows], _quoted(cohort.sites.names))] if cohort.sites else []
    if cohort.dates is not None:
        days = cohort.dates[sample.rows]
        groupings += [_outer_dates(days, values > 1), _months(days)]
    for codes, names in groupings:
        size, fractions, past_one, past_two = (
            np.bincount(codes[chosen], minlength=len(names))
            for chosen in (values >= 0, (values > 0) & (values < 1), values > 1, values > 2)
        )
        to_one = (fractions >= FEWEST_ROWS) & (past_one == 0)
        if to_one.any() and past_two.sum() > 0.7 * size[~to_one].sum():
            named = ", ".join([names[index] for index in np.flatnonzero(to_one)][:5])
            text = (
                f"“{score.column}” stays between 0 and 1 for {named}, but runs far higher for the others. "
                "Put every row on one scale, or keep a population that is."
            )
            yield Notice(text, serious=True, setting="where", column=score.column)
            return
    if len(np.unique(values[values >= 10])) <= 3:  # so few values are codes, such as 99, and not a scale
        return
    # On one scale of 0 to 100, scores that crowd below 1 would also be common just above it.
    below_one, next_above, far_above = np.histogram(values, [0.1, 1.001, 5.001, 10, np.inf])[0][[0, 1, 3]]
    if below_one >= FEWEST_ROWS and 3 * next_above < min(below_one, far_above) and (values % 1).any():
        text = (
            f"“{score.column}” seems to run from 0 to 1 in some rows, and from 0 to 100 in others. Put every "
            "row on one scale, or keep a population that is."
        )
        yield Notice(text, serious=True, setting="where", column=score.column)


def _quoted(names: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"“{name}”" for name in names)


def _outer_dates(days: Floats, is_past_one: Flags) -> tuple[Ints, tuple[str, ...]]:
    """Group the rows as before, among or after the dates that have a score above 1."""
    first, last = (end.reduce(days, initial=np.nan, where=is_past_one) for end in (np.fmin, np.fmax))
    return np.select([days < first, days > last], [0, 2], 1), ("the earliest dates", "", "the latest dates")


def _months(days: Floats) -> tuple[Ints, tuple[str, ...]]:
    months, codes = np.unique(
        np.floor(days).astype("datetime64[D]").astype("datetime64[M]"), return_inverse=True
    )
    return codes, tuple("the rows with no date" if np.isnat(month) else str(month) for month in months)


def _runs_backwards(values: Floats, is_case: Flags) -> bool:
    """Tell whether cases rank below non-cases beyond chance, by Mann and Whitney's test."""
    _, which, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[which]
    cases, rows = int(is_case.sum()), len(values)
    variance = cases * (rows - cases) / max(rows - 1, 1) * ranks.var()
    return bool(ranks[is_case].sum() - cases * ranks.mean() < -1.96 * np.sqrt(variance))


def _backwards_notice(score: SuppliedScore) -> Notice:
    taken, seen = ("lower", "higher") if score.scale.lower_is_riskier else ("higher", "lower")
    text = (
        f"“{score.column}” is taken to be {taken} for riskier patients, but cases have {seen} values than "
        "non-cases. Check the score's direction, and which value counts as a case."
    )
    setting = "score_levels" if score.levels else "lower_is_riskier"
    return Notice(text, serious=True, setting=setting, column=score.column)


def _levels_out_of_order(score: SuppliedScore, ranks: Floats, is_case: Flags) -> Iterator[Notice]:
    outcomes = {level: is_case[ranks == rank] for rank, level in enumerate(score.levels, 1)}
    for (lower, below), (higher, above) in pairwise(item for item in outcomes.items() if len(item[1])):
        if _has_more_cases(below, above) and below.mean() > 1.5 * above.mean():
            text = (
                f"“{lower}” is listed as a lower risk than “{higher}”, but the outcome is far commoner "
                f"there. Check that the levels of “{score.column}” run from the lowest risk to the highest."
            )
            yield Notice(text, serious=True, setting="score_levels", column=score.column)
            return
