"""Group sizes, missingness and notices, with the small counts suppressed."""

from collections.abc import Sequence

from equity_core.cohort.account import Account
from equity_core.cohort.flow import CohortFlow, GroupSize
from equity_core.cohort.missingness import Missingness
from equity_core.cohort.split import FOLDS
from equity_core.common.counts import Count, SuppressedCount, least, most, total
from equity_core.common.disclosure import disclose
from equity_core.common.errors import Notice
from equity_core.privacy.counts import Limits, is_suppressed, suppress_count, suppress_part
from equity_core.record.overview import Overview
from equity_core.stats.rates import GroupRates

FEWEST_VALUES_OF_A_TOTAL = 4


def limits_for(overview: Overview, limit: int) -> Limits:
    return Limits(limit, largest_suppressed_total(overview, limit), overview.weight_range)


def largest_suppressed_total(overview: Overview, limit: int) -> int:
    """Return the largest suppressed number of test cases or non-cases.

    Where a group needs 10 cases to be evaluated, "1 to 10" would mean 10, so the range then reaches higher.
    """
    fewest = overview.flow.min_cases // (1 if overview.every_row_tested else FOLDS)
    return max(limit, fewest + FEWEST_VALUES_OF_A_TOTAL - 1) if fewest <= limit else limit


def suppress_overview(overview: Overview, tested: Sequence[GroupRates], limits: Limits) -> Overview:
    flow = _suppress_flow(overview, {group.name: group for group in tested}, limits)

    def suppress_notice(notice: Notice) -> Notice:
        parts = [notice.rows or 0]
        if notice.out_of not in (None, notice.rows):
            parts.append((notice.out_of or 0) - parts[0])
        # A notice may count any part of the table, so beside a suppressed count it could complete a total.
        # The reader's notices count every row read, and may differ by only a few from a count in the flow.
        of_other_rows = bool(flow.filters) and notice in overview.source.notices
        if is_suppressed(flow.read) or min(parts) <= limits.count or of_other_rows:
            return disclose(notice, rows=None, out_of=None)
        return disclose(notice, rows=notice.rows, out_of=notice.out_of)

    return disclose(
        overview,
        source=disclose(overview.source, notices=tuple(map(suppress_notice, overview.source.notices))),
        flow=flow,
        outcome_rates=_suppress_outcome_rates(overview, tested, limits),
        account=_suppress_account(overview.account, flow, limits.count),
        missingness=_suppress_missingness(overview.missingness, flow, limits.count),
        notices=tuple(map(suppress_notice, overview.notices)),
    )


def _suppress_account(account: Account, flow: CohortFlow, limit: int) -> Account:
    """Where each encounter has as many scores, their number would give a suppressed size back."""
    if is_suppressed(flow.used) or most(flow.used) <= limit:
        return disclose(account, scores=None, cadence=None)
    return disclose(account, scores=account.scores, cadence=account.cadence and disclose(account.cadence))


def _suppress_outcome_rates(
    overview: Overview, tested: Sequence[GroupRates], limits: Limits
) -> tuple[float | None, ...]:
    """Hide a weighted rate beside any small count, since known weights would give that count back."""
    small = {g.name for g in tested if any(0 < most(n) <= limits.total for n in (g.tp, g.fn, g.fp, g.tn))}
    hidden = [*(name in small for name in overview.groups), bool(small)]
    return tuple(
        None if is_hidden else rate for rate, is_hidden in zip(overview.outcome_rates, hidden, strict=False)
    )


def _suppress_flow(overview: Overview, tested: dict[str, GroupRates], limits: Limits) -> CohortFlow:
    # The test rows are a fifth of each cell, so a cell's size would give a suppressed test count back.
    widest = limits.total if overview.every_row_tested else FOLDS * (limits.total + 1) - 1

    def of_used(rows: Count, test_rows: Count) -> Count:
        if overview.settings.test_from or overview.settings.test_site:
            return _with_test_rows(most(rows), most(test_rows), limits.total)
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
        return disclose(
            group,
            cases=counts[0],
            non_cases=counts[1],
            no_label=suppress_count(group.no_label, limits.count),
            no_score=suppress_count(group.no_score, limits.count),
            other_reasons=tuple(
                disclose(other, rows=suppress_count(other.rows, limits.count))
                for other in group.other_reasons
            ),
        )

    flow = overview.flow
    groups = tuple(map(suppress, flow.groups))
    if flow.has_incomplete_rows_by_group:
        # Totals are added up from what is shown, or subtraction would give a group's small count back.
        no_label, no_score = total(g.no_label for g in groups), total(g.no_score for g in groups)
    else:
        no_label, no_score = (suppress_count(rows, limits.count) for rows in (flow.no_label, flow.no_score))
    filters = tuple(
        disclose(
            step,
            unmet=suppress_count(step.unmet, limits.count),
            blank=suppress_count(step.blank, limits.count),
        )
        for step in flow.filters
    )
    return disclose(flow, groups=groups, no_label=no_label, no_score=no_score, filters=filters)


def _with_test_rows(rows: int, test_rows: int, limit: int) -> Count:
    """Return the size of a cell that a date or site divides, so that neither side's small count shows."""
    if rows - test_rows > limit:  # that many is not shown, so the size says nothing of the test rows
        return rows
    return total([suppress_count(test_rows, limit), suppress_count(rows - test_rows, limit)])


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
    # The true order would rank the suppressed counts.
    columns.sort(key=lambda column: (-sum(map(least, column.by_group)), column.column))
    return disclose(seen, rows_by_group=tuple(wholes), columns=tuple(columns))


def _suppress_missing(missing: int, rows: Count, limit: int) -> Count:
    if not missing:
        return 0
    if not isinstance(rows, SuppressedCount):
        return suppress_part(missing, rows, limit)
    # A column may be blank in just the suppressed cell's rows, or in all of the group's.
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
