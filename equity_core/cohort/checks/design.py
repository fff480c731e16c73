"""Signs that the rows were sampled or censored, and that the audit has not been told."""

import re
from collections.abc import Iterator

import numpy as np

from equity_core.cohort import flow as reasons
from equity_core.cohort.checks.sample import Sample
from equity_core.cohort.rows import Cohort
from equity_core.common.arrays import Floats
from equity_core.common.errors import Notice
from equity_core.settings import Settings
from equity_core.table import Table

# Names are matched in lower case, with only their letters and digits.
_WEIGHT = "(weights?|wgt|wght|wt)"
_SAMPLING_WEIGHT = re.compile(
    rf"(sampl(e|ing)?|samp|survey|svy|design|raked?|raking|llcp|fnl|per|disc|p|ipw?|probability){_WEIGHT}\d*"
    rf"|{_WEIGHT}(sampl(e|ing)|survey)|wt(int|mec|saf)(\d+yr|prp)|ipw"
)
_ANY_WEIGHT = re.compile(rf".*(?<!body)(?<!birth){_WEIGHT}\d*|w")
_STRATUM = re.compile(r"(sampl(e|ing)|survey|design|var|p)?strat(um|a)(id)?|sdmvstra|ststr")
_CLUSTER = re.compile(r"(sdmv|var|p)?psu(id)?|(sampl(e|ing)|survey)cluster")
_UNIT = "(time|days?|weeks?|months?|years?|yrs?)"
_FOLLOW_UP = re.compile(
    rf"(followup|fu|fup|surv|survival|os|censor|censoring)({_UNIT}(in)?)?{_UNIT}|followup"
    rf"|{_UNIT}(of|to|until)?(followup|followed|event|censor|censoring|lastcontact)|tte"
)
_ANY_TIME = re.compile(rf".*(follow|surviv).*|time|days|weeks|months|years|{_UNIT}(to|until).*")
FEW_WEIGHTS = 12  # a chart review has one for each stratum, and a body weight takes many more
HEAVIER_THAN_ANYONE = 10_000  # in ounces, or a newborn's in grams
ADULT_WEIGHTS = 40, 300  # the median, in kilograms or pounds
SOME_CUT_SHORT, MANY_CUT_SHORT = 0.05, 0.2


def may_be_sampled_or_censored(table: Table) -> bool:
    """Tell whether a table has a column that could be a sampling weight or a follow-up time."""
    for name, key in _keys(table).items():
        column = table.column(name)
        if column.kind != "number":
            continue
        is_time = column.distinct > 2 and (_FOLLOW_UP.fullmatch(key) or _ANY_TIME.fullmatch(key))
        if is_time or _SAMPLING_WEIGHT.fullmatch(key):
            return True
        if _ANY_WEIGHT.fullmatch(key):
            low, median, high = np.nanquantile(table.numbers(name), [0.05, 0.5, 0.95])
            if not (high < 4 * low and ADULT_WEIGHTS[0] < median < ADULT_WEIGHTS[1]):
                return True
    return False


def _keys(table: Table) -> dict[str, str]:
    return {c.name: re.sub(r"[\W_]", "", c.name.casefold()) for c in table.columns if c.distinct > 1}


def check_design(table: Table, cohort: Cohort, sample: Sample, settings: Settings) -> Iterator[Notice]:
    if settings.encounter:
        return
    taken = {column for column, _ in settings.role_columns} | set(settings.include)
    keys = _keys(table)

    def named(pattern: re.Pattern[str]) -> list[str]:
        return [name for name, key in keys.items() if name not in taken and pattern.fullmatch(key)]

    def numbers(pattern: re.Pattern[str]) -> dict[str, Floats]:
        return {name: table.numbers(name) for name in named(pattern) if table.column(name).kind == "number"}

    design = {"stratum": named(_STRATUM), "cluster": named(_CLUSTER)}
    if not settings.weight:
        weights = list(numbers(_SAMPLING_WEIGHT))
        is_survey = all(design.values())
        weights += [
            n for n, v in numbers(_ANY_WEIGHT).items() if _is_no_body_weight(v[sample.rows], is_survey)
        ]
        for name in weights[:1]:
            text = (
                f"“{name}” looks like a sampling weight. If it is one, choose it as the sampling weight; "
                "otherwise the rates describe these rows, and not the population that they were drawn from."
            )
            yield Notice(text, serious=name not in settings.exclude, setting="weight", column=name)
    for setting, names in design.items():
        if names and not settings.is_given(setting):
            text = (
                f"“{names[0]}” looks like a sampling {setting}. If it is one, choose it as the {setting} "
                "beside a weight, so that the intervals allow for it and no model predicts from it."
            )
            yield Notice(text, setting=setting, column=names[0])
    if not settings.follow_up:
        for name, times in numbers(_FOLLOW_UP).items():
            if (share := _cut_short(times, cohort, sample)) >= SOME_CUT_SHORT:
                text = (
                    f"“{name}” looks like a follow-up time, and some patients without the outcome were "
                    "followed only briefly. If so, choose it as the follow-up time and give a horizon; "
                    "otherwise the share who have the outcome will be wrong."
                )
                serious = share >= MANY_CUT_SHORT and name not in settings.exclude
                yield Notice(text, serious=serious, setting="follow_up", column=name)
                break


def _is_no_body_weight(values: Floats, is_survey: bool) -> bool:
    """Tell whether a column called "weight" has values that no patients' weights could have."""
    values = values[values > 0]
    if len(values) < 5 * FEW_WEIGHTS:
        return False
    distinct, (low, upper_quartile, high) = np.unique(values), np.quantile(values, [0.05, 0.75, 0.95])
    are_codes = len(distinct) > 2 and np.ptp(np.diff(distinct)) == 0  # such as 1, 2 and 3 for three bands
    return bool(
        (1 < len(distinct) <= FEW_WEIGHTS and distinct[-1] >= 2 * distinct[0] and not are_codes)
        or (high > 10 * low and (is_survey or upper_quartile > HEAVIER_THAN_ANYONE))
        or abs(values.mean() - 1) < 0.005
    )


def _cut_short(times: Floats, cohort: Cohort, sample: Sample) -> float:
    """Return the share of rows without the outcome that were followed for less time than it often took."""
    of_cases = times[sample.rows[sample.is_case]]
    of_cases, others = of_cases[~np.isnan(of_cases)], times[sample.rows[~sample.is_case]]
    if not len(others) or len(np.unique(of_cases)) < 5:
        return 0.0
    late, blank = np.quantile(of_cases, 0.9), cohort.incomplete.get(reasons.NO_LABEL)
    of_blank = np.mean(times[blank.positions] < late) * len(blank.positions) / len(times) if blank else 0
    return float(max(np.mean(others < late), of_blank))
