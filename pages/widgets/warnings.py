"""Serious warnings and refusals, each with a button that resolves it or leads to the setting that does."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from equity_core.errors import AuditError, Notice
from equity_core.overview import Overview
from equity_core.settings import SETTINGS, Settings
from pages.forms.draft import Draft
from pages.session.state import Session
from pages.shell.navigation import page
from pages.widgets import show

Buttons = dict[str, Callable[[], None]]


def serious_warnings(session: Session, overview: Overview) -> None:
    """Show an audit's serious warnings. A reopened audit has no form, so they only name the setting."""
    draft = session.draft
    for position, notice in enumerate(overview.notices):
        if not notice.serious:
            continue
        if draft is not None:
            buttons = _for_codes(draft, notice, overview.settings) or _to_control(draft, notice.setting)
            _with_buttons(show.caution, str(notice), buttons, f"warning {position}")
        elif notice.setting in SETTINGS and notice.setting:
            title = SETTINGS[notice.setting].title
            show.caution(f"{notice} To change “{title}”, open the table again on the Data page.")
        else:
            show.caution(str(notice))


def refusal(draft: Draft, error: AuditError) -> None:
    _with_buttons(show.refusal, str(error), _to_control(draft, error.setting), "refusal")


def _to_control(draft: Draft, setting: str | None) -> Buttons:
    if setting is None or setting not in SETTINGS:
        return {}
    return {f"Set “{SETTINGS[setting].title}”": partial(draft.reveal, setting)}


def _for_codes(draft: Draft, notice: Notice, settings: Settings) -> Buttons:
    """Return the two answers to a warning that some values look like codes for missing."""
    if notice.setting != "missing" or not (notice.column and notice.values):
        return {}
    settings = draft.settings or settings
    missing = {**settings.missing, notice.column: (*settings.missing.get(notice.column, ()), *notice.values)}
    buttons: Buttons = {"Treat as missing": partial(draft.resolved.update, missing=missing)}
    if not (settings.case_if_filled and notice.column == settings.label):  # there, any value is a case
        real = (*settings.reading.not_missing, *notice.values)
        buttons["Keep as real"] = partial(draft.resolved.update, not_missing=real)
    return buttons


def _with_buttons(draw: Callable[[str], None], message: str, buttons: Buttons, key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container():
            draw(message)
        for label, act in buttons.items():
            if st.button(label, key=f"{label} {key}"):
                act()
                st.switch_page(page("data"))
