"""The controls for scores that are issued many times in a stay, and for their table of events."""

import streamlit as st

from equity_core.analyses.timing.charts import Rules
from equity_core.analyses.timing.view import timeline
from equity_core.cohort.suggestions import suggest_event_time
from equity_core.common.errors import AuditError
from equity_core.reading import Upload
from equity_core.settings import SETTINGS
from equity_core.settings.declaration import Section
from equity_core.settings.events import NamedTable
from equity_core.settings.reading import ReadOptions
from equity_core.settings.values import in_words, texts
from equity_core.table import Table
from pages.forms.form import CONTROLS_A_ROW, Form, anchor, listed_values, optional_choice
from pages.forms.source import choose_from_server
from pages.session.lifetime import forget_uploads
from pages.widgets import show

_KEY_HELP = "Another column of the identifier, such as the site where each site numbers its own stays."


def choose_timing(form: Form, table: Table) -> None:
    for_encounter, for_key, for_time, for_event_time = st.columns(CONTROLS_A_ROW)
    first, *others = texts(form.first("encounter")) or [None]
    with for_encounter, anchor("encounter"):
        encounter = optional_choice(form.columns, first, str, "None", **form.labelled("encounter"))
    form["encounter"] = encounter
    if encounter:
        more = for_key.multiselect(
            options=[name for name in form.columns if name != encounter],
            default=[name for name in others if name in form.columns and name != encounter],
            select_all=False,
            placeholder="Nothing else",
            **form.labelled("encounter", f"with {encounter}", label="Together with", help=_KEY_HELP),
        )
        form["encounter"] = [encounter, *more] if more else encounter
        with for_time:
            time = form.one_of("time", _times(table, form.first("time")))
        if time and not _has_plain_numbers(table, time) and not form.asked_for("time_unit"):
            form.skip("time_unit")
    form.skip("events", "event_type", "event_time")
    if encounter or form.draft.events is not None or form.asked_for("events"):
        with anchor("events", "event_type"):
            events = _choose_events(form)
        if form["time"] and (events or form.draft.events is None):
            with for_event_time:
                _choose_event_time(form, table, events)
    if encounter and not (form["label"] or form["events"] or form["event_time"]):
        message = "Upload the table of events, or choose the column that holds the outcome."
        form.unfinished.append(AuditError(message, setting="events"))
    form.remaining(Section.TIMED, blank="Hours")
    if form["time"]:
        hours = {name: form[name] for name in ("min_lead", "silence", "horizon")}
        rules = Rules(has_time=True, has_event=bool(form["event_time"]), **hours)
        show.blocks([timeline(rules)], key="timeline")


def _choose_event_time(form: Form, scores: Table, events: Table | None) -> None:
    first = form.first("event_time")
    options = _times(events or scores, first)
    if events and first not in options:
        first = suggest_event_time(events, scores.column(form["time"]))
    with anchor("event_time"):
        labelled = form.labelled("event_time", f"{form.draft.events_taken} {form['time']}")
        form["event_time"] = optional_choice(options, first, str, "None", **labelled)


def _times(table: Table, first: str | None) -> list[str]:
    """Return the columns that could hold a time: dates, then numbers, then text such as HL7's."""
    kinds = ("date", "number", "text")
    by_kind = (column.name for kind in kinds for column in table.columns if column.kind == kind)
    return list(dict.fromkeys([*by_kind, *(column.name for column in table.columns if column.name == first)]))


def _has_plain_numbers(table: Table, name: str) -> bool:
    return table.column(name).kind == "number" and not table.column(name).is_duration


def _choose_events(form: Form) -> Table | None:
    draft = form.draft
    if (source := draft.events) is None:
        _ask_for_events(form)
        return None
    for_name, for_column, for_values = st.columns([2, 1, 1], vertical_alignment="bottom")
    with for_name.container(horizontal=True, vertical_alignment="center"):
        show.text(f"The outcomes come from {source.name}.")
        st.button("Remove the events", on_click=draft.take_events, args=(None,))
    try:
        events = draft.remember(
            "events", None, lambda: form.read(source, ReadOptions(date_order=form["date_order"]))
        )
    except AuditError as refusal:
        form.unfinished.append(AuditError(f"The events could not be read. {refusal}", setting="events"))
        return None
    form["events"] = NamedTable.of(source.name, events)
    first, names = form.first("event_type"), [column.name for column in events.columns]
    with for_column:
        column = optional_choice(
            names, next(iter(first), None), str, "Every event counts", **form.labelled("event_type")
        )
    # A saved audit, or the answer to a warning, can name several columns. The others' conditions are kept.
    form["event_type"] = dict(list(first.items())[1:])
    if form["event_type"]:
        show.note(f"An event must also have {in_words(form['event_type'])}.")
    if column:
        form["event_type"][column] = for_values.multiselect(
            "Events that count",
            list(dict.fromkeys([*first.get(column, ()), *listed_values(form, events, column, of="events")])),
            first.get(column, ()),
            select_all=False,
            **form.keys(f"events of {column} {draft.times_resolved['event_type']}"),
        )
        if not form["event_type"][column]:
            message = f"Choose which values of “{column}” are the events that count."
            form.unfinished.append(AuditError(message, setting="event_type"))
    return events


def _ask_for_events(form: Form) -> None:
    key = form.key(f"events {form.draft.events_taken}")
    file = st.file_uploader(
        "If the outcomes are timed events in a second table, upload it",
        help=SETTINGS["events"].help,
        key=key,
    )
    if source := Upload(file.name, file.getvalue()) if file else choose_from_server("the events", key):
        form.draft.take_events(source)
        forget_uploads()
        st.rerun()
