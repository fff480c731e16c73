"""The controls for the gap over time and by site, and for testing on later dates or another site."""

import streamlit as st

from equity_core.settings.declaration import Section
from equity_core.table import Table
from pages.forms.form import CONTROLS_A_ROW, Form
from pages.forms.values import listed_values


def choose_monitoring(form: Form, table: Table) -> None:
    for_date, for_period, for_test_from, _ = st.columns(CONTROLS_A_ROW)
    with for_date:
        dates_first = sorted(table.columns, key=lambda column: column.kind != "date")
        date = form.one_of("date", [column.name for column in dates_first])
    if date:
        with for_period:
            form.plain("period", blank="To suit the dates")
        with for_test_from:
            form.plain("test_from")
    for_site, for_test_site, *_ = st.columns(CONTROLS_A_ROW)
    with for_site:
        site = form.plain("site")
    if site:
        with for_test_site:
            first = [form.first("test_site")] if form.first("site") == site else []
            form.one_of("test_site", dict.fromkeys(filter(None, [*listed_values(form, table, site), *first])))
    form.remaining(Section.MONITORING)
