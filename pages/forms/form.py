"""The form as it is being drawn: the choices so far, where they start from, and the plain controls."""

import json
import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from equity_core.common.errors import AuditError
from equity_core.render.names import shown_name
from equity_core.settings import SETTINGS, Settings
from equity_core.settings import values as v
from equity_core.settings.changes import settings_of, values_of
from equity_core.settings.declaration import Section
from equity_core.settings.reading import ReadOptions
from equity_core.table import Table
from equity_core.table.spelling import merge_spellings
from pages.forms.databases import read_source
from pages.session.draft import Draft, Source
from pages.session.state import Session
from pages.widgets import show

CONTROLS_A_ROW = 4
MOST_LISTED = 1_000
_NOTHING = ""
_REVEAL = Path(__file__).with_name("reveal.js").read_text("utf-8")


@dataclass
class Form:
    """Each control adds its setting to `values`. One that is not drawn keeps its default."""

    session: Session
    draft: Draft
    start: dict[str, Any] = field(init=False)  # a sample's or earlier audit's settings, or else guesses
    columns: Sequence[str] = ()
    values: dict[str, Any] = field(default_factory=dict)
    unfinished: list[AuditError] = field(default_factory=list)  # raised once every control is drawn

    def __post_init__(self) -> None:
        self.start = values_of(self.draft.suggested) if self.draft.suggested else {}

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name, SETTINGS[name].default)

    def __setitem__(self, name: str, value: Any) -> None:
        self.values[name] = value

    def first(self, name: str) -> Any:
        """Return the value that a setting's control starts from."""
        return self.draft.resolved.get(name, self.start.get(name, SETTINGS[name].default))

    def read(self, source: Source, reading: ReadOptions) -> Table:
        return read_source(self.session, self.draft, source, reading)

    def asked_for(self, *names: str) -> bool:
        """Tell whether any of these must be offered, even where the table does not seem to need it."""
        return any(
            name in self.draft.revealed or self.first(name) != SETTINGS[name].default for name in names
        )

    def skip(self, *names: str) -> None:
        """Keep these settings at their defaults, with no control."""
        self.values |= {name: SETTINGS[name].default for name in names}

    def key(self, name: str) -> str:
        """Return a control's key. Each sheet of a workbook is a table, with its own guesses and choices."""
        return f"table {self.session.draft_number} {self['sheet']}: {name}"

    def keys(self, name: str) -> dict[str, Any]:
        """Return the arguments that keep a control's value across pages, until the table is replaced."""
        return {"key": self.key(name), "persist_state": "session"}

    def labelled(self, name: str, variant: object = "", **changes: Any) -> dict[str, Any]:
        """Return a setting's title, help and keys. A control starts afresh for each `variant`."""
        declared = SETTINGS[name]
        keys = self.keys(f"{name} {self.draft.times_resolved[name]} {variant}")
        return {"label": declared.title, "help": declared.help, **keys, **changes}

    def one_of(
        self, name: str, options: Iterable[Any], title: Callable[[Any], str] = str, *, blank: str = "None"
    ) -> Any:
        """Draw a choice of one option, which can be cleared if the setting has no value by default."""
        first, options = self.first(name), list(options)
        with anchor(name):
            if SETTINGS[name].default in (None, ""):
                self[name] = optional_choice(options, first, title, blank, **self.labelled(name))
            else:
                index = options.index(first)
                self[name] = st.selectbox(
                    options=options, index=index, format_func=title, **self.labelled(name)
                )
        return self[name]

    def some_of(self, name: str, options: Sequence[str], **more: Any) -> list[str]:
        """Draw a choice of several options."""
        first = [value for value in self.first(name) or () if value in options]
        with anchor(name):
            chosen: list[str] = st.multiselect(
                options=options,
                default=first,
                select_all=False,
                **self.labelled(name, format_func=shown_name, **more),
            )
        self[name] = chosen
        return chosen

    def suggest(self, words: str, name: str, value: Any) -> None:
        """Draw a small button that gives a setting a value."""
        st.button(
            show.as_label(words),
            type="tertiary",
            icon=":material/add:",
            key=self.key(f"suggest {name}"),
            on_click=self.draft.resolve,
            args=(name, value),
        )

    def plain(self, name: str, *, blank: str = "None") -> Any:
        """Draw the control that follows from a setting's type of value."""
        match SETTINGS[name].value_type:
            case v.Column():
                return self.one_of(name, self.columns, blank=blank)
            case v.Columns():
                return self.some_of(name, self.columns)
            case v.Choice(titles=titles):
                return self.one_of(name, titles, titles.__getitem__, blank=blank)
            case value_type:
                with anchor(name):
                    self[name] = _entry(value_type, self.first(name), blank, self.labelled(name))
                return self[name]

    def settings(self) -> Settings:
        """Return the settings that the controls make, or refuse in the controls' own terms."""
        if self.unfinished:
            raise self.unfinished[0]
        for name, value in self.values.items():
            if isinstance(share := SETTINGS[name].value_type, v.Share) and value is not None:
                try:
                    share.clean(value)
                except AuditError:
                    bounds = "from 0 to below 100" if share.may_be_zero else "above 0 and below 100"
                    message = f"{share.describe(value)} cannot be used. Give a number {bounds}."
                    raise AuditError(message, setting=name) from None
        return settings_of(self.values)

    def remaining(self, section: Section, *, blank: str = "None") -> None:
        """Draw a plain control for each of a section's settings that has none yet, and that applies."""
        places: list[DeltaGenerator] = []
        for name, declared in SETTINGS.items():
            applies = declared.needs is None or self[declared.needs] or name in self.draft.revealed
            if declared.section is section and name not in self.values and applies:
                places = places or list(st.columns(CONTROLS_A_ROW, vertical_alignment="bottom"))
                with places.pop(0):
                    self.plain(name, blank=blank)


def optional_choice(
    options: Sequence[Any], first: Any, title: Callable[[Any], str], blank: str, **labelled: Any
) -> Any:
    """Draw a choice whose first option is none. Streamlit cannot clear one that starts with a value."""
    # Not None: Streamlit lets Escape clear a box that held None, even of a value that was just chosen.
    options = [_NOTHING, *options]
    chosen = st.selectbox(
        options=options,
        index=options.index(first) if first in options else 0,
        format_func=lambda option: f"({blank.lower()})" if option == _NOTHING else shown_name(title(option)),
        **labelled,
    )
    return None if chosen == _NOTHING else chosen


def share_input(value_type: v.Share, first: float, labelled: Mapping[str, Any]) -> float:
    """Draw a share in hundredths, and return it from 0 to 1."""
    shown, label = round(100 * first, 10), f"{labelled['label']}, {value_type.unit.strip()}"
    typed = st.number_input(value=shown, step=1.0, format="%g", **{**labelled, "label": label})
    return first if typed == shown else round(typed / 100, 12)


def date_input(first: str | None, **labelled: Any) -> str | None:
    """Draw a choice of day, and return it as 2024-01-31."""
    day = st.date_input(
        value=first, min_value=date(1800, 1, 1), max_value=date(2300, 1, 1), format="YYYY-MM-DD", **labelled
    )
    return str(day) if day else None


def _entry(value_type: v.ValueType, first: Any, blank: str, labelled: dict[str, Any]) -> Any:
    match value_type:
        case v.Switch():
            return st.checkbox(value=first, **labelled)
        case v.Share():
            return share_input(value_type, first, labelled)
        # No bounds: the box would show a number beyond them, yet keep the last good one. Settings refuse it.
        case v.WholeNumber():
            return st.number_input(value=first, step=1, placeholder=blank, **labelled)
        case v.Number():
            return st.number_input(value=first, step=1.0, format="%g", **labelled)
        case v.Date():
            return date_input(first, **labelled)
        case v.Texts():
            return st.multiselect(options=first, default=first, accept_new_options=True, **labelled)
        case v.Text():
            return st.text_input(value=first or "", placeholder=blank, **labelled) or None
    raise TypeError(f"{type(value_type).__name__} needs a control of its own.")


def listed_values(form: Form, table: Table, column: str, *, of: str = "table") -> tuple[str, ...]:
    """Return a column's values, commonest first, or none where there are too many to choose from."""
    profile = table.column(column)
    if profile.distinct > MOST_LISTED or profile.kind == "date":
        return ()
    return form.draft.remember(
        f"values of {column} in the {of}", profile, lambda: merge_spellings(table.levels(column)).names
    )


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
        script = f"<script>({_REVEAL})({anchors}); // {secrets.token_hex(4)}</script>"
        st.html(script, unsafe_allow_javascript=True)
