"""Group sizes, missingness and notices, with the small counts hidden."""

from collections.abc import Sequence

from equity_core.data.cohort import CohortFlow, GroupSize
from equity_core.data.counts import Count, SuppressedCount, least, most
from equity_core.data.missingness import Missingness
from equity_core.data.split import FOLDS
from equity_core.disclosure import disclose
from equity_core.errors import Notice
from equity_core.evidence.rates import GroupRates
from equity_core.overview import Overview
from equity_core.suppression.counts import Limits, is_suppressed, suppress_count, suppress_part

FEWEST_VALUES_OF_A_TOTAL = 4


def largest_suppressed_total(overview: Overview, limit: int) -> int:
    """Where a group needs 10 cases to be judged, "1 to 10" would mean 10. So the span then reaches higher."""
    fewest = overview.flow.min_cases // (1 if overview.every_row_tested else FOLDS)
    return max(limit, fewest + FEWEST_VALUES_OF_A_TOTAL - 1) if fewest <= limit else limit


def suppress_overview(overview: Overview, tested: Sequence[GroupRates], limits: Limits) -> Overview:
    flow = _suppress_flow(overview, {group.name: group for group in tested}, limits)

    def suppress_notices(notices: Sequence[Notice]) -> tuple[Notice, ...]:
        # A notice may count any part of the table, so beside a hidden count it could complete a total.
        return tuple(
            disclose(
                notice,
                rows=None if is_suppressed(flow.read) or (notice.rows or 0) <= limits.count else notice.rows,
            )
            for notice in notices
        )

    return disclose(
        overview,
        source=disclose(overview.source, notices=suppress_notices(overview.source.notices)),
        flow=flow,
        missingness=_suppress_missingness(overview.missingness, flow, limits.count),
        notices=suppress_notices(overview.notices),
    )


def _suppress_flow(overview: Overview, tested: dict[str, GroupRates], limits: Limits) -> CohortFlow:
    # The test rows are a fifth of each cell, so a cell's size would give a hidden test count back.
    widest = limits.total if overview.every_row_tested else FOLDS * (limits.total + 1) - 1

    def of_used(rows: Count, test_rows: Count) -> Count:
        tells = most(rows) <= limits.total or 1 <= most(test_rows) <= limits.total
        return suppress_count(rows, widest) if tells else rows

    def of_too_small(rows: Count) -> Count:
        # With zero among them, "fewer than 2" does not mean 1.
        return SuppressedCount(0, limits.count) if most(rows) <= limits.count else rows

    def suppress(group: GroupSize) -> GroupSize:
        counts = [group.cases, group.non_cases]
        if test := tested.get(group.name):
            counts = [of_used(group.cases, test.cases), of_used(group.non_cases, test.non_cases)]
        elif group.status == "too-small":
            counts = [of_too_small(rows) for rows in counts]
        else:
            counts = [suppress_count(rows, limits.count) for rows in counts]
        return disclose(group, cases=counts[0], non_cases=counts[1])

    flow = overview.flow
    return disclose(
        flow,
        groups=tuple(map(suppress, flow.groups)),
        no_label=suppress_count(flow.no_label, limits.count),
        no_score=suppress_count(flow.no_score, limits.count),
    )


def _suppress_missingness(seen: Missingness, flow: CohortFlow, limit: int) -> Missingness:
    wholes: list[Count] = []
    for rows, group in zip(seen.rows_by_group, flow.with_status("used"), strict=True):
        if is_suppressed(group.rows):
            wholes.append(SuppressedCount(0, most(group.rows)) if seen.first_rows else group.rows)
        else:
            wholes.append(suppress_count(rows, limit))
    columns = [
        disclose(
            column,
            by_group=tuple(
                _suppress_missing(most(m), rows, limit)
                for m, rows in zip(column.by_group, wholes, strict=True)
            ),
        )
        for column in seen.columns
    ]
    # The true order would rank the hidden counts.
    columns.sort(key=lambda column: (-sum(map(least, column.by_group)), column.column))
    return disclose(seen, rows_by_group=tuple(wholes), columns=tuple(columns))


def _suppress_missing(missing: int, rows: Count, limit: int) -> Count:
    if not missing:
        return 0
    if not isinstance(rows, SuppressedCount):
        return suppress_part(missing, rows, limit)
    # A column may be blank in just the hidden cell's rows, or in all of the group's.
    few = max(limit, rows.most - rows.least + 2)
    many = rows.least - limit
    if many <= few + 1:
        return SuppressedCount(1, rows.most)
    return (
        SuppressedCount(1, few)
        if missing <= few
        else SuppressedCount(many, rows.most)
        if missing >= many
        else missing
    )
