"""Serious warnings and refusals, each with a button that leads to the setting which resolves it."""

from collections.abc import Callable

import streamlit as st

from equity_core.errors import AuditError
from equity_core.overview import Overview
from equity_core.settings import SETTINGS
from pages.forms.draft import Draft
from pages.session.state import Session
from pages.shell.navigation import page
from pages.widgets import show


def serious_warnings(session: Session, overview: Overview) -> None:
    """Show an audit's serious warnings. A reopened audit has no form, so they only name the setting."""
    for position, notice in enumerate(overview.notices):
        if notice.serious:
            _with_button(show.caution, str(notice), notice.setting, session.draft, f"warning {position}")


def refusal(draft: Draft, error: AuditError) -> None:
    _with_button(show.refusal, str(error), error.setting, draft, "refusal")


def _with_button(
    draw: Callable[[str], None], message: str, setting: str | None, draft: Draft | None, key: str
) -> None:
    if setting is None or setting not in SETTINGS:
        draw(message)
        return
    declared = SETTINGS[setting]
    if draft is None:
        draw(f"{message} To change “{declared.title}”, open the table again on the Data page.")
        return
    for_message, for_button = st.columns([4, 1], vertical_alignment="center")
    with for_message:
        draw(message)
    if for_button.button(f"Set “{declared.title}”", key=f"resolve {key}", width="stretch"):
        draft.reveal(setting)
        st.switch_page(page("data"))
