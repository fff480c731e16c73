"""Files for the analyst. No count in them is suppressed, and each says so."""

from equity_core.present.exports.sheets import all_sheets, coefficients_sheet, read_me, thresholds_sheet
from equity_core.present.exports.writers import as_csv, as_workbook, as_zip
from equity_core.record import Record

__all__ = ["coefficients_csv", "tables_zip", "thresholds_csv", "workbook"]


def workbook(record: Record) -> bytes:
    sheets = all_sheets(record)
    return as_workbook(read_me(record, sheets), sheets)


def tables_zip(record: Record) -> bytes:
    """The workbook's tables as CSV files."""
    sheets = all_sheets(record)
    return as_zip(read_me(record, sheets), sheets)


def thresholds_csv(record: Record) -> bytes:
    return as_csv(thresholds_sheet(record))


def coefficients_csv(record: Record) -> bytes | None:
    """The logistic models and the rules to score by them, or None where the audit has no such model."""
    sheet = coefficients_sheet(record)
    return as_csv(sheet) if sheet else None
