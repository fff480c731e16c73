"""Download buttons. `pages/shell/delivery.py` takes their files to the browser."""

from collections.abc import Sequence

import streamlit as st

from pages.session.outbox import Maker, Order
from pages.session.state import Session


def download(
    session: Session,
    label: str,
    name: str,
    make: Maker,
    *,
    controls: Sequence[str] = (),
    primary: bool = False,
    counts_as_saved: bool = False,
) -> None:
    """Show a button that downloads `make(record, *values)`, however long that takes.

    `controls` are the keys of the controls whose values `make` takes. Name them here, and do not close
    over their values: a box reports its text with the very click, after the page last ran.
    """

    def place_order() -> None:
        values = tuple(st.session_state[key] for key in controls)
        session.outbox.place(Order(f"equity-audit-{name}", make, values, counts_as_saved))

    # A callback, since it runs even if the user has left the page by the time that its run gets here.
    st.button(label, key=f"download {name}", on_click=place_order, type="primary" if primary else "secondary")
