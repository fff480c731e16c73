"""The boxes for the reviewer's own words."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from equity_core.record import Record
from pages.session.lifetime import current_session
from pages.session.state import Session
from pages.widgets import show

LABELS = {
    "title": "Title",
    "intended_use": "Intended use",
    "population": "Population",
    "notes": "Notes",
    "decision": "Decision",
    "sign_off": "Signed off by",
}
_STAMP = re.compile(r"\s*\(signed in as .*\)\s*$")


def review_boxes(session: Session, record: Record) -> None:
    earlier, now = session.earlier_review, record.review
    if earlier.notes and earlier.notes == now.notes:
        show.caution("These notes were written for the run before this one. Check that they still hold.")
    if (earlier.decision or earlier.sign_off) and not (now.decision or now.sign_off):
        had = f"the decision “{earlier.decision}”" if earlier.decision else "a sign-off"
        show.caution(f"Earlier results had {had}. This run needs its own.")
    for name, label in LABELS.items():
        key, written = f"{name} {session.audit_number}", getattr(record.review, name)
        box: Callable[..., object] = st.text_area if name == "notes" else partial(st.text_input, live=True)
        shown = unstamped(written) if name == "sign_off" else written
        # A callback, so that the record has the words before a download that came with them is begun.
        box(label, shown, key=key, on_change=_write, args=(name, key), persist_state="session")
    if (sign_off := record.review.sign_off) != unstamped(sign_off):
        show.note(f"The sign-off reads “{sign_off}”.")
    elif session.user:
        show.note(f"A sign-off also records that you are signed in as {session.user}.")


def _write(name: str, key: str) -> None:
    session = current_session()
    written: dict[str, Any] = {name: st.session_state[key] or ""}

    def with_words(record: Record) -> Record:
        review = replace(record.review, **written)
        if name in ("decision", "sign_off"):  # no one's name may stand under another's decision
            review = replace(review, sign_off=stamped(review.sign_off, session.user))
        return replace(record, review=review)

    session.change(with_words)


def stamped(sign_off: str, user: str | None) -> str:
    """Return a sign-off with the signed-in user's name after it, in place of any that it had."""
    typed = unstamped(sign_off)
    return f"{typed} (signed in as {user})" if user and typed.strip() else typed


def unstamped(sign_off: str) -> str:
    return _STAMP.sub("", sign_off)
