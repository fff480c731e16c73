"""The controls for how the file is read."""

from typing import get_args

import streamlit as st

from equity_core.cohort.suggestions import could_be_audited
from equity_core.common.errors import AuditError
from equity_core.reading import sheet_names
from equity_core.render.data_tables import columns_read
from equity_core.settings.declaration import Section, declared_in
from equity_core.settings.reading import Kind, ReadOptions
from equity_core.table import Table
from pages.forms.form import CONTROLS_A_ROW, Form, anchor
from pages.widgets import show

_MARKERS = ("NA", "N/A", "NULL", "?", ".")
_DELIMITERS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Pipe"}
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


def choose_sheet(form: Form) -> None:
    form.skip("sheet")
    try:
        sheets = form.draft.remember("sheets", None, lambda: sheet_names(form.draft.source))
    except AuditError:
        return  # reading the table gives the same refusal, in its place
    if len(sheets) > 1:
        with st.container(width=320):
            form.one_of("sheet", sheets, blank="The first with a table")


def doubt_the_sheet(form: Form, table: Table) -> None:
    """Where no group is chosen on a sheet that seems not to hold the table, say that first."""
    has_choice = len(form.draft.remember("sheets", None, lambda: sheet_names(form.draft.source))) > 1
    if has_choice and not (form["group"] or form["checkboxes"] or could_be_audited(table)):
        sheet = dict(table.source.reading)["Sheet"]
        message = f"No group column was found on the sheet “{sheet}”. Choose another sheet, or the group."
        form.unfinished.append(AuditError(message, setting="sheet"))


def choose_reading(form: Form) -> ReadOptions:
    for_encoding, for_delimiter, for_markers, for_kinds = st.columns(CONTROLS_A_ROW)
    with for_encoding:
        _detected(form, "encoding", _ENCODINGS)
    with for_delimiter:
        _detected(form, "delimiter", _DELIMITERS)
    with for_markers:
        markers = list(dict.fromkeys([*_MARKERS, *form.first("not_missing")]))
        form.some_of("not_missing", markers, accept_new_options=True)
    with for_kinds, anchor("kinds"):
        form["kinds"] = _choose_kinds(form)
    form.remaining(Section.READING, blank="Detect")
    return ReadOptions(**{name: form[name] for name in declared_in(ReadOptions)})


def show_how_read(table: Table) -> None:
    show.text(" ".join(f"{what}: {how}." for what, how in table.source.reading))
    show.table("Columns", columns_read(table))


def _detected(form: Form, name: str, titles: dict[str, str]) -> None:
    if first := form.first(name):
        titles = {first: first} | titles
    form.one_of(name, titles, titles.__getitem__, blank="Detect")


def _choose_kinds(form: Form) -> dict[str, Kind]:
    """Ask for the kinds of some columns. The names come from the last reading, since this one may fail."""
    first, last_read = form.first("kinds"), form.draft.table
    names = [column.name for column in last_read.columns] if last_read else []
    options = list(dict.fromkeys([*names, *first, *st.session_state.get(form.key("kinds"), [])]))
    label = "Correct the kind of these columns"
    kinds = {}
    for name in st.multiselect(label, options, list(first), select_all=False, **form.keys("kinds")):
        kind = st.selectbox(
            f"Read {show.as_label(name)} as",
            get_args(Kind),
            get_args(Kind).index(first[name]) if name in first else None,
            str.title,
            **form.keys(f"kind of {name}"),
        )
        if kind:
            kinds[name] = kind
    return kinds
