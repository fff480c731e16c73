"""The choices that say how a file is read."""
# ruff: noqa: RUF009  (`setting` returns a dataclass field)

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from equity_core.settings.declaration import Section, clean_fields, documented, setting
from equity_core.settings.mappings import Kinds
from equity_core.settings.values import Choice, Switch, Text, Texts, WholeNumber

DateOrder = Literal["day-first", "month-first", "year-first"]
DecimalMark = Literal[".", ","]
Kind = Literal["number", "category", "date", "text"]


@documented
@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. What is left unset is detected, and refused where it is ambiguous.

    Args:
        {settings}

    Example:
        >>> reading = ReadOptions(delimiter=";", decimal=",", kinds={"ward": "category"})
        >>> settings = Settings(group="race", label="died", reading=reading)
    """

    # fmt: off
    sheet: str | None = setting(
        None, Text("NAME"), Section.READING, "Sheet",
        "The sheet of a workbook.")
    encoding: str | None = setting(
        None, Text("NAME"), Section.READING, "Encoding",
        "The text's encoding, such as utf-8 or cp1252.")
    delimiter: str | None = setting(
        None, Text("CHAR"), Section.READING, "Separator",
        "What separates the values.")
    decimal: DecimalMark | None = setting(
        None, Choice(DecimalMark, "Point: 1,234.5", "Comma: 1.234,5"), Section.READING, "Decimal mark",
        "What stands before a number's fraction.")
    header_row: int | None = setting(
        None, WholeNumber("N"), Section.READING, "Header row",
        "The row of column names, counted from 1; 0 if there is none.")
    pad_short_rows: bool = setting(
        False, Switch(), Section.READING, "Pad short rows",
        "Read a short row's last values as missing.")
    date_order: DateOrder | None = setting(
        None, Choice(DateOrder, "Day first", "Month first", "Year first"), Section.READING, "Dates",
        "How to read 03/04/2020, or 20/04/03.")
    not_missing: Sequence[str] = setting(
        (), Texts("MARKER"), Section.READING, "Markers that are real answers",
        "A marker such as NA that is a real answer in this file, and not a missing value.")
    kinds: Mapping[str, Kind] = setting(
        {}, Kinds(Kind), Section.READING, "Kinds of column",
        "Correct a column's kind: number, category, date or text.", flag="--kind")
    # fmt: on

    def __post_init__(self) -> None:
        clean_fields(self)
