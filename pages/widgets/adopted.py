"""The thresholds that were adopted for a model, on the pages whose other figures are without them."""

from functools import partial

import streamlit as st

from equity_core.analyses.rates.tables import counts_by_group
from equity_core.findings.answer import adoption_findings
from equity_core.pipeline.audit import withdraw
from equity_core.record import CARRIED_OVER, ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render import words
from equity_core.render.blocks import Block, Finding, Findings, Note, OnRequest, Table
from pages.session.state import Session
from pages.widgets import show


def adopted_thresholds(session: Session, record: Record, model: ModelRecord) -> None:
    """Name any adopted thresholds, with what they do on request and a button that withdraws them."""
    if (adoption := model.adoption) is None:
        return
    each = f.listed(
        f"{words.threshold_text(record.overview, model, group.threshold)} for {f.quoted(group.name)}"
        for group in adoption.result.groups
    )
    effects: list[Block] = [
        Note(words.adoption_note(record.overview, model, adoption)),
        Findings(adoption_findings(model, adoption)),
        Table("Counts: Adopted", counts_by_group(adoption.result)),
    ]
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container():
                said = Finding(
                    f"Group thresholds are adopted: {each}.", "The rest of this page is without them."
                )
                show.findings([said])
            offer_to_withdraw(session, model)
        show.blocks([OnRequest("What the adopted thresholds do", effects)], key="adopted")


def offer_to_withdraw(session: Session, model: ModelRecord) -> None:
    """Draw the button. Thresholds from the settings are in every analysis, so dropping them needs rows."""
    is_a_setting = model.adoption is not None and model.adoption.chosen_by == CARRIED_OVER
    if is_a_setting and "group_thresholds" not in session.can_change:
        return
    if st.button("Withdraw", help="Removes the adopted thresholds from this audit and its report."):
        if is_a_setting:
            session.what_if({"group_thresholds": {}}, model.model)
        else:
            session.change(partial(withdraw, name=model.model))
        st.rerun()
