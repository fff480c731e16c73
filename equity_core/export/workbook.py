"""Files for the analyst. No count in them is suppressed, and each says so."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from equity_core.analyses.coefficients.sheets import coefficients_sheet
from equity_core.analyses.rates.sheets import rate_sheets, thresholds_sheet
from equity_core.analyses.registry import analyses_of
from equity_core.common.counts import most
from equity_core.export.writers import UNSUPPRESSED, as_csv, as_workbook, as_zip
from equity_core.record import Record, Review
from equity_core.render.command import repeat_command
from equity_core.render.sheets import Row, Sheet
from equity_core.render.words import (
    subject,
)


def workbook(record: Record) -> bytes:
    sheets = all_sheets(record)
    return as_workbook(read_me(record, sheets), sheets)


def tables_zip(record: Record) -> bytes:
    """The workbook's tables as CSV files."""
    sheets = all_sheets(record)
    return as_zip(read_me(record, sheets), sheets)


def thresholds_csv(record: Record) -> bytes:
    return as_csv(_marked(thresholds_sheet(record), record))


def coefficients_csv(record: Record) -> bytes | None:
    """The logistic models and the rules to score by them, or None where the audit has no such model."""
    sheet = coefficients_sheet(record)
    return as_csv(sheet) if sheet else None


def read_me(record: Record, sheets: Sequence[Sheet]) -> list[str]:
    overview = record.overview
    return [
        UNSUPPRESSED,
        "",
        f"Audit of {subject(overview)}",
        *_review(record.review),
        f"Digest: {overview.source.digest}",
        f"Repeat it with: {repeat_command(overview)}",
        "Versions: " + ", ".join(f"{name} {version}" for name, version in record.versions.items()),
        *(f"Warning: {notice}" for notice in overview.notices),
        "",
        "Rates are shares from 0 to 1. Columns ending in _low and _high are 95% intervals. "
        "A blank is not estimable, or does not apply.",
        "",
        *(f"{sheet.name}: {sheet.about}" for sheet in sheets),
    ]


def all_sheets(record: Record) -> list[Sheet]:
    sheets = [
        *(_marked(sheet, record) for sheet in rate_sheets(record)),
        Sheet("groups", "Every row read, by group. A row with no group was left out first.", _groups(record)),
        Sheet("missingness", "Rows with no value, by column and group.", [*_missingness(record)]),
        *(_marked(sheet, record) for analysis in analyses_of(record) for sheet in analysis.sheets(record)),
    ]
    return [sheet for sheet in sheets if sheet.rows]


def _review(review: Review) -> list[str]:
    words = {
        "Title": review.title,
        "Intended use": review.intended_use,
        "Population": review.population,
        "Notes": review.notes,
        "Decision": review.decision,
        "Sign-off": review.sign_off,
    }
    return [f"{term}: {text.strip()}" for term, text in words.items() if text.strip()]


def _marked(sheet: Sheet, record: Record) -> Sheet:
    """Say on every row that its rates are weighted, since a sheet may travel without the read-me."""
    if not record.overview.is_weighted:
        return sheet
    return replace(sheet, rows=[row | {"rates_are_weighted": "yes"} for row in sheet.rows])


def _groups(record: Record) -> list[Row]:
    flow = record.overview.flow
    rows: list[Row] = [
        {
            "group": group.name,
            "status": group.status,
            "rows": most(group.rows),
            "cases": most(group.cases),
            "non_cases": most(group.non_cases),
        }
        for group in flow.groups
    ]
    for status, count in (("no label", flow.no_label), ("no score", flow.no_score)):
        if count:
            rows.append(dict.fromkeys(rows[0]) | {"status": status, "rows": most(count)})
    return rows


def _missingness(record: Record) -> Iterator[Row]:
    seen = record.overview.missingness
    for column in seen.columns:
        for name, missing, rows in zip(
            record.overview.groups, column.by_group, seen.rows_by_group, strict=True
        ):
            yield {"column": column.column, "group": name, "missing": most(missing), "rows_seen": most(rows)}
