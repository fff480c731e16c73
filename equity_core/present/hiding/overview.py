"""Group sizes, missingness and notices, with the small counts hidden."""

from collections.abc import Sequence
from dataclasses import replace

from equity_core.data.cohort import Census, GroupSize
from equity_core.data.counts import Count, Span, least, most
from equity_core.data.split import FIFTHS
from equity_core.data.survey import Missingness, MissingValues
from equity_core.errors import Notice
from equity_core.evidence.rates import GroupRates
from equity_core.present.hiding.spans import Limits, hide_count, hide_part, is_hidden
from equity_core.record import Overview

FEWEST_VALUES_OF_A_TOTAL = 4


def largest_hidden_total(overview: Overview, limit: int) -> int:
    """Where a group needs 10 cases to be judged, "1 to 10" would mean 10. So the span then reaches higher."""
    fewest = overview.census.min_cases // (1 if overview.every_row_tested else FIFTHS)
    return max(limit, fewest + FEWEST_VALUES_OF_A_TOTAL - 1) if fewest <= limit else limit


def hide_overview(overview: Overview, tested: Sequence[GroupRates], limits: Limits) -> Overview:
    census = _hide_census(overview, {group.name: group for group in tested}, limits)

    def hide_notices(notices: Sequence[Notice]) -> tuple[Notice, ...]:
        # A notice may count any part of the table, so beside a hidden count it could complete a total.
        return tuple(
            replace(notice, rows=None)
            if is_hidden(census.read) or (notice.rows or 0) <= limits.count
            else notice
            for notice in notices
        )

    return replace(
        overview,
        source=replace(overview.source, notices=hide_notices(overview.source.notices)),
        census=census,
        missingness=_hide_missingness(overview.missingness, census, limits.count),
        training_sets=None,
        notices=hide_notices(overview.notices),
    )


def _hide_census(overview: Overview, tested: dict[str, GroupRates], limits: Limits) -> Census:
    # The test rows are a fifth of each cell, so a cell's size would give a hidden test count back.
    widest = limits.total if overview.every_row_tested else FIFTHS * (limits.total + 1) - 1

    def of_used(rows: Count, test_rows: Count) -> Count:
        tells = most(rows) <= limits.total or 1 <= most(test_rows) <= limits.total
        return hide_count(rows, widest) if tells else rows

    def of_too_small(rows: Count) -> Count:
        # With zero among them, "fewer than 2" does not mean 1.
        return Span(0, limits.count) if most(rows) <= limits.count else rows

    def hide(group: GroupSize) -> GroupSize:
        counts = [group.cases, group.non_cases]
        if test := tested.get(group.name):
            counts = [of_used(group.cases, test.cases), of_used(group.non_cases, test.non_cases)]
        elif group.status == "too-small":
            counts = [of_too_small(rows) for rows in counts]
        else:
            counts = [hide_count(rows, limits.count) for rows in counts]
        return replace(group, cases=counts[0], non_cases=counts[1])

    census = overview.census
    return replace(
        census,
        groups=tuple(map(hide, census.groups)),
        no_label=hide_count(census.no_label, limits.count),
        no_score=hide_count(census.no_score, limits.count),
    )


def _hide_missingness(seen: Missingness, census: Census, limit: int) -> Missingness:
    wholes: list[Count] = []
    for rows, group in zip(seen.rows_by_group, census.with_status("used"), strict=True):
        if is_hidden(group.rows):
            wholes.append(Span(0, most(group.rows)) if seen.first_rows else group.rows)
        else:
            wholes.append(hide_count(rows, limit))
    columns = [
        MissingValues(
            column.column,
            tuple(
                _hide_missing(most(m), rows, limit) for m, rows in zip(column.by_group, wholes, strict=True)
            ),
        )
        for column in seen.columns
    ]
    # The true order would rank the hidden counts.
    columns.sort(key=lambda column: (-sum(map(least, column.by_group)), column.column))
    return Missingness(tuple(wholes), tuple(columns), seen.first_rows)


def _hide_missing(missing: int, rows: Count, limit: int) -> Count:
    if not missing:
        return 0
    if not isinstance(rows, Span):
        return hide_part(missing, rows, limit)
    # A column may be blank in just the hidden cell's rows, or in all of the group's.
    few = max(limit, rows.most - rows.least + 2)
    many = rows.least - limit
    if many <= few + 1:
        return Span(1, rows.most)
    return Span(1, few) if missing <= few else Span(many, rows.most) if missing >= many else missing
