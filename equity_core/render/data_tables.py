"""Tables of what went into an audit."""

from equity_core.cohort.flow import OUTSIDE, REASONS, STATUS_REASONS, CohortFlow, GroupSize, GroupStatus
from equity_core.common.counts import Count, SuppressedCount, least, most, total
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import Cell, Row, TextTable
from equity_core.stats.rates import Estimate
from equity_core.table import Table

MOST_MISSING_COLUMNS = 6
_STATUS: dict[GroupStatus, str] = {
    "used": "",
    "too-small": "too small, left out",
    "left-out": "left out by choice",
}


def group_sizes(overview: Overview) -> TextTable:
    flow = overview.flow
    weighted = dict(zip((*overview.groups, None), overview.outcome_rates, strict=False))

    def outcome_rate(group: str | None, cases: Count, non_cases: Count) -> str:
        share = f.share_of(cases, non_cases)
        if overview.is_weighted:
            if (rate := weighted.get(group)) is None:
                return f.SUPPRESSED if group in weighted else ""
            share = Estimate(value=rate)
        return f"{share.value:.1%}" if share.value and share.value > 0.0095 else f.rate(share)

    def row(name: Cell | str, group: str | None, cases: Count, non_cases: Count) -> Row:
        counts = map(f.count, (total([cases, non_cases]), cases, non_cases))
        return [name, *counts, outcome_rate(group, cases, non_cases)]

    used = flow.with_status("used")
    return TextTable(
        [
            "Group",
            "Rows",
            "Cases",
            "Non-cases",
            "Outcome rate, weighted" if overview.is_weighted else "Outcome rate",
        ],
        [row(Cell(g.name, _STATUS[g.status]), g.name, g.cases, g.non_cases) for g in flow.groups],
        [row("All rows used", None, total(g.cases for g in used), total(g.non_cases for g in used))],
        note=row_account(overview),
    )


def row_account(overview: Overview) -> str:
    """Say how many rows are used, and why any are left out."""
    flow = overview.flow
    rows = f"{overview.unit} (one row each)" if overview.settings.encounter else "rows read"
    if not flow.left_out:
        return f"All {f.count(flow.read)} {rows} are used."
    reasons = ", ".join(f"{f.count(rows)} ({reason})" for reason, rows in flow.left_out.items())
    stand_in = " The rows used are weighted to stand for the censored too." if flow.has_censoring else ""
    return f"Of {f.count(flow.read)} {rows}, {f.count(flow.used)} are used. Left out: {reasons}.{stand_in}"


def cohort_flow(flow: CohortFlow, noun: str = "Rows") -> TextTable:
    """Return each step from the rows read to the rows used."""
    steps: list[tuple[str, Count]] = []
    for step in flow.filters:
        if step.blank != 0:
            steps.append((f"No value in “{step.column}”", step.blank))
        steps.append((f"Does not meet “{step.condition}”", step.unmet))
    steps += [(reason.capitalize(), rows) for reason, rows in flow.left_out.items() if reason != OUTSIDE]
    # What remains is added up from the later steps, so a suppressed step cannot be had by subtraction.
    remaining = [total([flow.used, *(rows for _, rows in steps[done:])]) for done in range(len(steps) + 1)]
    lines = zip([(f"{noun} read", None), *steps], remaining, strict=True)
    return TextTable(
        ["Step", "Left out", "Remaining"],
        [[name, "" if rows is None else f.count(rows), f.count(left)] for (name, rows), left in lines],
        [[f"{noun} used", "", f.count(flow.used)]],
    )


def left_out_by_group(flow: CohortFlow) -> TextTable | None:
    """Return each group's rows that are left out, by reason, or None unless some lose part of theirs."""
    by_group = [group.left_out for group in flow.groups]
    reasons = [reason for reason in REASONS if any(reason in left_out for left_out in by_group)]
    if set(reasons) <= set(STATUS_REASONS.values()):
        return None

    def row(group: GroupSize) -> Row:
        left_out = group.left_out
        used = group.rows if group.status == "used" else 0
        counts = [used, *(left_out.get(reason, 0) for reason in reasons)]
        return [group.name, *map(f.count, counts), f.rate(f.share_of(total(left_out.values()), used))]

    header = ["Group", "Used", *(reason.capitalize() for reason in reasons), "Share left out"]
    return TextTable(header, list(map(row, flow.groups)))


def row_tables(overview: Overview) -> dict[str, TextTable]:
    """Return the tables that account for the rows left out, by title. Most audits need one or none."""
    flow, noun = overview.flow, "Encounters" if overview.settings.encounter else "Rows"
    steps = cohort_flow(flow, noun) if flow.filters else None
    tables = {
        f"From {noun.lower()} read to {noun.lower()} used": steps,
        f"{noun} left out, by group and reason": left_out_by_group(flow),
    }
    return {title: table for title, table in tables.items() if table}


def missingness(overview: Overview) -> TextTable | None:
    seen = overview.missingness
    shown = seen.columns[:MOST_MISSING_COLUMNS]
    if not shown:
        return None
    notes = ["The share of each group's rows with no value. A missing predictor never drops a row."]
    if more := len(seen.columns) - len(shown):
        notes.append(f"{f.counted(more, 'other columns')} with fewer missing values not shown.")
    if seen.first_rows:
        notes.append(f"Counted in the first {seen.first_rows:,} rows.")
    return TextTable(
        ["Group", *(column.column for column in shown)],
        [
            [name, *(_missing_share(column.by_group[group], seen.rows_by_group[group]) for column in shown)]
            for group, name in enumerate(overview.groups)
        ],
        note=" ".join(notes),
    )


def set_aside(overview: Overview) -> TextTable:
    by_reason: dict[str, list[str]] = {}
    for column in overview.set_aside:
        by_reason.setdefault(column.reason, []).append(column.column)
    rows = [[", ".join(columns), reason] for reason, columns in by_reason.items()]
    return TextTable(["Set aside", "Why"], rows, of_words=True)


def columns_read(table: Table) -> TextTable:
    sampled = table.profiled_rows < table.rows
    return TextTable(
        ["Column", "Kind", "Missing", "Distinct"],
        [
            [Cell(c.name, c.unusable or ""), c.kind, f"{c.missing:,}", f"{c.distinct:,}"]
            for c in table.columns
        ],
        note=f"Counted in {table.profiled_rows:,} of the rows." if sampled else "",
    )


def _missing_share(missing: Count, rows: Count) -> str:
    fewest, most_present = max(least(rows) - most(missing), 0), most(rows) - least(missing)
    return f.rate(
        f.share_of(missing, fewest if fewest == most_present else SuppressedCount(fewest, most_present))
    )
