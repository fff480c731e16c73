"""Sheets as Excel, CSV and zip bytes. Nothing touches the disk, and text never becomes a formula."""

import csv
import io
import zipfile
from collections.abc import Sequence

from equity_core.render.sheets import CSV_ESCAPE, Sheet, Value

UNSUPPRESSED = "Unsuppressed: even small counts are given. Handle this file as you would patient data."
CSV_LABEL = {"small_counts": "unsuppressed"}
NEEDS_ESCAPE = ("=", "+", "-", "@", "'", "\t", "\r", "\n")
_HEADER_ROW = 3
_WIDEST_COLUMN = 44


def as_csv(sheet: Sheet) -> bytes:
    """CSV has no place for a comment, so the label is a last column. The BOM makes Excel read UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*sheet.header, *CSV_LABEL])
    writer.writerows([*map(_inert, row.values()), *CSV_LABEL.values()] for row in sheet.rows)
    return text.getvalue().encode("utf-8-sig")


def as_zip(read_me: Sequence[str], sheets: Sequence[Sheet]) -> bytes:
    files = {"README.txt": "\n".join([*read_me, "", CSV_ESCAPE, ""]).encode()}
    files |= {f"{sheet.name}.csv": as_csv(sheet) for sheet in sheets}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def as_workbook(read_me: Sequence[str], sheets: Sequence[Sheet]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold, wrapped = book.add_format({"bold": True}), book.add_format({"text_wrap": True})
        first = book.add_worksheet("read me")
        first.set_column(0, 0, 120)
        for row, line in enumerate(read_me):
            first.write_string(row, 0, line, wrapped if row else bold)
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            page.write_string(0, 0, UNSUPPRESSED, bold)
            page.write_string(1, 0, sheet.about)
            page.freeze_panes(_HEADER_ROW + 1, 0)
            for column, key in enumerate(sheet.header):
                values = [row[key] for row in sheet.rows]
                longest = max(len(text) for text in (key, " " * 9, *values) if isinstance(text, str))
                page.set_column(column, column, min(longest + 2, _WIDEST_COLUMN))
                page.write_string(_HEADER_ROW, column, key, bold)
                for row, value in enumerate(values, _HEADER_ROW + 1):
                    if isinstance(value, str):
                        page.write_string(row, column, _not_rich_text(value))
                    elif value is not None:
                        page.write_number(row, column, value)
    return content.getvalue()


def _inert(value: Value) -> Value:
    return f"'{value}" if isinstance(value, str) and value.startswith(NEEDS_ESCAPE) else value


def _not_rich_text(text: str) -> str:
    """XlsxWriter takes text within these tags for its own XML, and writes it unescaped."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
