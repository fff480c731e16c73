"""Bringing one setting's control into view, for the button beside a warning or a refusal."""

import json
import secrets
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from equity_core.settings import SETTINGS

_SCRIPT = Path(__file__).with_name("reveal.js").read_text("utf-8")


def anchor(*names: str) -> DeltaGenerator:
    """Return the container for the control of these settings, or for a section. A page has one for each."""
    return st.container(key=f"setting--{'--'.join(names)}--")


def scroll_to(setting: str) -> None:
    """Open the section that holds a setting's control, scroll to the control and outline it."""
    declared = SETTINGS[setting]
    # Where the control is not drawn, the nearest thing to it is the one that it needs, or its section.
    anchors = json.dumps([name for name in (setting, declared.needs, declared.section.name) if name])
    with st.container(key="reveal"):
        # The browser runs a script again only if its text has changed.
        script = f"<script>({_SCRIPT})({anchors}); // {secrets.token_hex(4)}</script>"
        st.html(script, unsafe_allow_javascript=True)
