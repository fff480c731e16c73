"""Checks on the reading options themselves, before any file is opened."""

from typing import get_args

from equity_core.common.errors import AuditError
from equity_core.reading.values.numerals import Mark
from equity_core.settings.reading import DateOrder, Kind, ReadOptions


def check_options(options: ReadOptions) -> None:
    if options.decimal not in (None, *get_args(Mark)):
        raise AuditError("The decimal mark must be “.” or “,”.", setting="decimal")
    if options.date_order not in (None, *get_args(DateOrder)):
        raise AuditError("The date order must be day-first, month-first or year-first.", setting="date_order")
    if options.header_row is not None and (not isinstance(options.header_row, int) or options.header_row < 0):
        raise AuditError(
            "The header row is counted from 1, and 0 means that there is none.", setting="header_row"
        )
    if options.sheet is not None and not isinstance(options.sheet, str):
        raise AuditError("Choose the sheet by its name.", setting="sheet")
    if isinstance(options.not_missing, str):
        raise AuditError("Give the markers that are real answers as a list.", setting="not_missing")
    for name, kind in options.kinds.items():
        if kind not in get_args(Kind):
            raise AuditError(f"The kind of “{name}” must be number, category, date or text.", setting="kinds")
    if options.encoding:
        try:
            "a".encode(options.encoding)
        except (LookupError, ValueError):
            raise AuditError(
                f"“{options.encoding}” is not a known encoding. Try utf-8, utf-16 or windows-1252.",
                setting="encoding",
            ) from None
