"""How the file is read."""

from typing import Any, get_args

import streamlit as st

from equity_core.data.table import Table
from equity_core.errors import AuditError
from equity_core.present.data_tables import columns_read
from equity_core.reading import sheet_names
from equity_core.settings.reading import Kind, ReadOptions
from pages.forms.keys import Keys
from pages.session.state import Draft
from pages.widgets import show

_DELIMITERS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Pipe"}
_DECIMALS: dict[Any, str] = {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
_DATE_ORDERS: dict[Any, str] = {"day-first": "Day first", "month-first": "Month first"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
}


def choose_sheet(draft: Draft, keys: Keys) -> str | None:
    try:
        sheets = draft.remember("sheets", None, lambda: sheet_names(draft.source))
    except AuditError:
        return None  # reading the table gives the same refusal, in its place
    if len(sheets) < 2:
        return None
    sheet: str | None = st.selectbox(
        "Sheet", sheets, index=None, placeholder="The first with a table", width=320, **keys("sheet")
    )
    return sheet


def choose_reading(draft: Draft, sheet: str | None, keys: Keys) -> ReadOptions:
    def detected(label: str, choices: dict[Any, str]) -> Any:
        return st.selectbox(label, choices, None, choices.__getitem__, placeholder="Detect", **keys(label))

    with st.container(horizontal=True):
        encoding, delimiter = detected("Encoding", _ENCODINGS), detected("Separator", _DELIMITERS)
        decimal, date_order = detected("Decimal mark", _DECIMALS), detected("Dates", _DATE_ORDERS)
        header_row = st.number_input(
            "Header row", 0, value=None, placeholder="Detect", help="0 if there is none.", **keys("header")
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        answers = st.multiselect(
            "Markers that are real answers, not missing values",
            ["NA", "N/A", "NULL", "?", "."],
            accept_new_options=True,
            select_all=False,
            **keys("answers"),
        )
        pad = st.checkbox("A short row's last values are missing", **keys("pad"))
    return ReadOptions(
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header_row=header_row,
        pad_short_rows=pad,
        date_order=date_order,
        not_missing=answers,
        kinds=_choose_kinds(draft.table, keys),
    )


def show_how_read(table: Table) -> None:
    show.text(" ".join(f"{what}: {how}." for what, how in table.source.reading))
    show.table("Columns", columns_read(table))


def _choose_kinds(last_read: Table | None, keys: Keys) -> dict[str, Kind]:
    names = [column.name for column in last_read.columns] if last_read else []
    options = list(dict.fromkeys([*names, *keys.chosen("kinds")]))
    kinds = {}
    for name in st.multiselect(
        "Correct the kind of these columns", options, select_all=False, **keys("kinds")
    ):
        label = f"Read {show.as_label(name)} as"
        if kind := st.segmented_control(label, get_args(Kind), format_func=str.title, **keys(f"kind {name}")):
            kinds[name] = kind
    return kinds
