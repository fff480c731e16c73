"""One table of several saved audits, in place of the Data page's form."""

import streamlit as st

from equity_core.report.board import TITLE, board_blocks
from pages.session.state import Session
from pages.widgets import downloads, show


def show_board(session: Session) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(TITLE, anchor=False)
        if st.button("Close the table", help="Removes these saved audits from the server's memory."):
            session.close_board()
            st.rerun()
    show.blocks(board_blocks(session.board, 0), key="board")
    downloads.board(session.board)
