"""Sending finished files over the page's own connection, on whichever page the user is.

Streamlit's download button is not used: it makes its file from an earlier run's values, another user's
run can delete that file, and anyone who has its address can fetch it.
"""

from base64 import b64encode
from pathlib import Path
from typing import Any

import streamlit as st

from pages.session.lifetime import current_session
from pages.session.outbox import Order

PIECE_BYTES = 2_000_000  # far below Streamlit's limit on one message
_KEY = "delivery"
_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")


@st.fragment
def deliver_files() -> None:
    """Send the next piece of the first file. The browser answers with a receipt, which runs this again."""
    session = current_session()
    session.outbox.start(session.record)
    receipt = (st.session_state.get(_KEY) or {}).get("receipt") or {}
    order = session.outbox.first()
    if order and receipt.get("id") == order.id and receipt["finished"]:
        session.confirm_delivery(order)
        order = session.outbox.first()
    received = receipt["size"] if order and receipt.get("id") == order.id else 0
    mount = st.components.v2.component(_KEY, js=_SCRIPT, isolate_styles=False)
    data = {"file": order and _describe(order, received), "unsaved": session.unsaved}
    mount(data=data, key=_KEY, on_receipt_change=lambda: None)


def _describe(order: Order, start: int) -> dict[str, Any]:
    file = {"id": order.id, "name": order.file_name}
    if not order.content.done():
        return file
    if refusal := order.content.exception():
        return file | {"refusal": str(refusal)}
    content = order.content.result()
    piece = b64encode(content[start : start + PIECE_BYTES]).decode()
    return {**file, "size": len(content), "start": start, "piece": piece}
