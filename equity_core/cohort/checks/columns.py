"""Signs that the group, a trait, the date or the measure of need is not what it is taken for."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from equity_core.cohort.checkboxes import checkbox_families
from equity_core.cohort.checks.sample import Sample, count_cells
from equity_core.cohort.groups import group_title
from equity_core.cohort.rows import Cohort
from equity_core.cohort.screening import GIVEAWAY_ACCURACY
from equity_core.common.arrays import Ints
from equity_core.common.errors import Notice, each_of, quoted_names
from equity_core.settings import Settings
from equity_core.table import Table
from equity_core.table.dates import Dates, half_swapped
from equity_core.table.limits import straddled_limits
from equity_core.table.missing_codes import (
    code_notices,
    codes_among_dates,
    codes_among_numbers,
    codes_in_names,
)
from equity_core.table.spelling import MISSING_GROUP, fold, holds_omop_concepts, unknown_among

FEWEST_ROWS = 20
ALL_BUT_A_FEW = 0.99


def check_other_columns(table: Table, cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    for column, cuts in settings.bands.items():
        yield from code_notices(table, column, settings)
        yield from straddled_limits(table, column, cuts, "bands")
    if settings.need and cohort.need is not None:
        yield from code_notices(table, settings.need, settings, codes_among_numbers(cohort.need))
    if settings.date and cohort.dates is not None:
        yield from code_notices(table, settings.date, settings, codes_among_dates(cohort.dates))
    if settings.date and cohort.dated:
        yield from half_swapped(table.column(settings.date), "date")
        yield from _check_dates(settings.date, cohort.dated, settings)


def _check_dates(column: str, dates: Dates, settings: Settings) -> Iterator[Notice]:
    if dates.are_financial_years:
        yield Notice(f"“{column}” holds financial years. Each is shown as the first year that it names.")
    if settings.period and dates.period(settings.period) != settings.period:
        text = f"“{column}” gives only the {dates.precision}, so each period is a {dates.precision}."
        yield Notice(text, setting="period")
    is_future = dates.days > np.datetime64("today").astype(int) + 366
    if np.count_nonzero(is_future) > np.count_nonzero(~np.isnan(dates.days)) / 2:
        yield Notice(
            f"Most dates in “{column}” lie in the future. If each patient's dates were shifted to hide them, "
            "the periods mix all times and can show no trend.",
            setting="date",
        )


def check_groups(table: Table, cohort: Cohort, sample: Sample, settings: Settings) -> Iterator[Notice]:
    groups = [group for group in cohort.flow.groups if group.status != "left-out"]
    counts = np.array([[group.non_cases, group.cases] for group in groups])
    yield from _follows_outcome(group_title(settings), [group.name for group in groups], counts, "group")
    for column, trait in cohort.traits.items():
        by_cell = count_cells(2 * trait.codes[sample.rows] + sample.is_case, len(trait.names))
        yield from _follows_outcome(column, trait.names, by_cell, "trait")

    named = {column: trait.names for column, trait in cohort.traits.items()}
    named |= {settings.site: cohort.sites.names} if settings.site and cohort.sites else {}
    named |= {settings.group[0]: tuple(group.name for group in groups)} if len(settings.group) == 1 else {}
    columns = {column.name for column in table.columns}
    for column, names in named.items():
        if column in columns and column not in settings.bands:
            yield from _codes_as_groups(column, names, settings)
            yield from _nearly_alike(column, names)
    for question, boxes in checkbox_families(table).items():
        if len(set(boxes) & set(settings.group)) > 1:
            text = f"These group columns are tick boxes. Choose “{question}” as the group instead."
            yield Notice(text, setting="checkboxes", column=question, values=boxes)


def _follows_outcome(column: str, names: Sequence[str], counts: Ints, setting: str) -> Iterator[Notice]:
    """Warn of a column that tells cases from non-cases, or has a value such as Expired for cases alone."""
    totals = counts.sum(axis=0)
    if totals.min() < FEWEST_ROWS:
        return
    only_cases = (counts[:, 1] >= FEWEST_ROWS) & (counts[:, 1] >= ALL_BUT_A_FEW * counts.sum(axis=1))
    other_non_cases, other_cases = counts[~only_cases].sum(axis=0)
    if (counts / totals).max(axis=1).sum() / 2 >= GIVEAWAY_ACCURACY:
        problem = f"“{column}” all but copies the outcome"
    elif only_cases.any() and other_cases < other_non_cases:
        named = quoted_names(names[index] for index in np.flatnonzero(only_cases)[:5])
        problem = f"In “{column}”, nearly every row of {named} is a case"
    else:
        return
    text = (
        f"{problem}, so it may be a record of what happened. Choose a {setting} that describes the patients "
        "beforehand."
    )
    yield Notice(text, serious=True, setting=setting)


def _nearly_alike(column: str, names: Sequence[str]) -> Iterator[Notice]:
    """Mention groups such as "White;Asian" and "Asian;White", or "White" and "White."."""
    by_answers: dict[frozenset[str], list[str]] = {}
    for name in names:
        answers = frozenset(fold(part).rstrip(".") for part in re.split(r"[;,|/&+]| and ", name))
        by_answers.setdefault(answers, []).append(name)
    if alike := [some for some in by_answers.values() if len(some) > 1]:
        text = (
            f"In “{column}”, groups such as {quoted_names(alike[0][:2])} differ only in order or "
            "punctuation, and are counted apart. Give them one name to merge them."
        )
        yield Notice(text, setting="rename")


def _codes_as_groups(column: str, names: Sequence[str], settings: Settings) -> Iterator[Notice]:
    """Mention a likely code that is compared as a real group or site. It distorts no other: not serious."""
    if "0" in names and holds_omop_concepts(column):
        text = (
            f"In “{column}”, “0” is OMOP's code for unknown, and not a group of people. Declare it as a code "
            f"for missing to count it under “{MISSING_GROUP}”."
        )
        yield Notice(text, setting="missing", column=column, values=("0",))
    unknown = unknown_among(names, settings.unknown_groups)
    set_apart = unknown if column != settings.site and len(names) - len(unknown) >= 2 else ()
    likely = codes_in_names([name for name in names if name not in settings.rename.values()], settings)
    if codes := tuple(code for code in likely if code not in set_apart):
        text = (
            f"In “{column}”, {each_of(codes)} may mean that the value is missing, and is counted under "
            f"its own name. Declare it as a code for missing to count it under “{MISSING_GROUP}”."
        )
        yield Notice(text, setting="missing", column=column, values=codes)
