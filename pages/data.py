import streamlit as st

from equity_core.render.command import repeat_command
from equity_core.render.words import subject
from pages.forms.board import show_board
from pages.forms.overview import show_inputs, show_rows
from pages.forms.reuse import offer_earlier_settings
from pages.forms.setup import set_up
from pages.forms.source import choose_source, clear_on_request
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show

session = enter()
draft, record = session.draft, session.record

if session.board:
    show_board(session)
    st.stop()

if draft is None and record is None:
    st.title("Equity Audit", anchor=False)
    show.headline(
        "Does a model miss one group's cases more than another's?",
        "Train a model the usual way and an equity model beside it, or audit a score that you already use.",
    )
    frame.work_under_way(session, None)
    choose_source(session)
    show.preload_charts()
    st.stop()

with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Data", anchor=False, width="content")
    show.text(draft.source.name if draft else "A reopened audit. Its table is not here.")
    other_table = st.toggle("Open another", key=f"another {session.draft_number}")
    if draft:
        offer_earlier_settings(session, draft)
    clear = st.button("Clear data", help="Removes the table and its audit from the server's memory.")
frame.work_under_way(session, record)

with st.container(key="cautions"):
    clear_on_request(session, is_pressed=clear)
    if other_table:
        if session.unsaved:
            show.caution("The open audit is not saved. A sample, a saved audit or a new run will replace it.")
        choose_source(session)
    elif session.candidate:
        session.consider(None)
if draft:
    set_up(session, draft)
elif record:
    show.text(subject(record.overview))
    show_rows(session, record.overview)
    show_inputs(record.overview)
    show.heading("The command that repeats it")
    st.code(repeat_command(record.overview), language=None, wrap_lines=True)
    frame.next_step(session)
