"""Warnings and refusals, each with a button that resolves it or leads to the setting that does."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import streamlit as st

from equity_core.common.errors import AuditError, Notice, quoted_names
from equity_core.record.overview import Overview
from equity_core.render.blocks import Finding
from equity_core.settings import SETTINGS, Settings
from pages.session.draft import Draft
from pages.session.state import Session
from pages.shell.navigation import page
from pages.widgets import show

Buttons = dict[str, Callable[[], None]]


def serious_warnings(session: Session, overview: Overview) -> None:
    """Show an audit's serious warnings, with buttons only while its own table is the one being set up."""
    draft = session.draft_of(overview)
    for position, notice in enumerate(overview.notices):
        if not notice.serious:
            continue
        if draft is not None:
            buttons = _answers(draft, notice, overview)
            _with_buttons(show.caution, str(notice), buttons, f"warning {position}")
        elif notice.setting in SETTINGS:
            show.caution(f"{notice} To change this, open this audit's table on the Data page.")
        else:
            show.caution(str(notice))


def other_notices(session: Session, overview: Overview) -> None:
    """Show the notices that are not serious, with quieter buttons."""
    draft = session.draft_of(overview)
    with st.container(gap="xsmall"):
        for position, notice in enumerate(overview.notices):
            if not notice.serious:
                buttons = _answers(draft, notice, overview) if draft else {}
                _with_buttons(_remark, str(notice), buttons, f"notice {position}", "tertiary")


def refusal(draft: Draft, error: AuditError) -> None:
    _with_buttons(show.refusal, str(error), _to_control(draft, error.setting), "refusal")


def _remark(message: str) -> None:
    show.findings([Finding("", message)])


def _answers(draft: Draft, notice: Notice, overview: Overview) -> Buttons:
    """Return the buttons that resolve a notice, or else one that leads to its setting."""
    settings = draft.settings or overview.settings
    match notice:
        case Notice(setting="missing", column=str(column), values=[_, *_]):
            return _for_codes(draft, column, notice.values, settings)
        case Notice(setting="event_type", column=str(column), values=[_, *_]):
            types = {**settings.event_type, column: notice.values}
            label = f"Count {quoted_names(notice.values)}"
            return {label: partial(draft.resolve, "event_type", types)}
        case Notice(setting="group_from_patient"):
            return {"Fill them": partial(draft.resolve, "group_from_patient", True)}
        case Notice(setting="lower_is_riskier", column=str(column)):
            return _for_direction(draft, column, overview, settings)
        case Notice(setting="exclude", values=[_, *more]):
            left_out = (*settings.exclude, *notice.values)
            return {f"Leave {'them' if more else 'it'} out": partial(draft.resolve, "exclude", left_out)}
        case Notice(setting="patient" | "encounter" as role, column=str(column)):
            return {f"Use it as the {role}": partial(draft.resolve, role, column)}
        case Notice(setting="weight" | "follow_up" | "stratum" | "cluster" as role, column=str(column)) if (
            settings.weight or not SETTINGS[role].needs
        ):
            return {f"Use it as the {SETTINGS[role].title.lower()}": partial(draft.resolve, role, column)}
    return _to_control(draft, notice.setting)


def _to_control(draft: Draft, setting: str | None) -> Buttons:
    if setting is None or setting not in SETTINGS:
        return {}
    return {"Go to the setting": partial(draft.reveal, setting)}


def _for_direction(draft: Draft, column: str, audited: Overview, settings: Settings) -> Buttons:
    """Return the button that reads a score the other way round from how it was audited."""
    lower = not next(score for score in audited.settings.scores if score.column == column).lower_is_riskier
    directions = {score.column: score.lower_is_riskier for score in settings.scores} | {column: lower}
    label = f"Treat {'lower' if lower else 'higher'} scores as riskier"
    return {label: partial(draft.resolve, "lower_is_riskier", directions)}


def _for_codes(draft: Draft, column: str, codes: tuple[str, ...], settings: Settings) -> Buttons:
    """Return the two answers to a warning that some values look like codes for missing."""
    missing = {**settings.missing, column: (*settings.missing.get(column, ()), *codes)}
    buttons: Buttons = {"Treat as missing": partial(draft.resolve, "missing", missing)}
    if not (settings.case_if_filled and column == settings.label):  # there, any value is a case
        real = (*settings.reading.not_missing, *codes)
        buttons["Keep as real"] = partial(draft.resolve, "not_missing", real)
    return buttons


def _with_buttons(
    draw: Callable[[str], None],
    message: str,
    buttons: Buttons,
    key: str,
    look: Literal["secondary", "tertiary"] = "secondary",
) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container():
            draw(message)
        for label, act in buttons.items():
            if st.button(label, key=f"{label} {key}", type=look, icon=":material/tune:"):
                act()
                st.switch_page(page("data"))
