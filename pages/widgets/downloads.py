"""Files made from the open audit, at the moment they are asked for."""

import time
from collections.abc import Callable
from typing import Literal

import streamlit as st

from equity_core.record import Record
from pages.session.state import Session

SECONDS_FOR_LAST_EDIT = 0.4


def download(
    session: Session,
    label: str,
    name: str,
    make: Callable[[Record], bytes | str | None],
    *,
    primary: bool = False,
    counts_as_saved: bool = False,
) -> None:
    def content() -> bytes | str:
        # A text box reports when it loses focus, which is this very click. Let its words arrive first.
        time.sleep(SECONDS_FOR_LAST_EDIT)
        record = session.record
        made = make(record) if record else None
        if counts_as_saved:
            session.saved_record = record
        return made or b""

    kind: Literal["primary", "secondary"] = "primary" if primary else "secondary"
    st.download_button(label, content, f"equity-audit-{name}", on_click="ignore", type=kind)
