"""The whole form: from a file to a plan that is ready to run."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from equity_core.cohort.checks.design import may_be_sampled_or_censored
from equity_core.cohort.suggestions import first_guesses, has_dates_or_sites, has_repeated_identifier
from equity_core.common.errors import AuditError
from equity_core.pipeline.plan import Plan
from equity_core.pipeline.rejudge import only_judges_anew
from equity_core.reading.databases.spark import SparkTable
from equity_core.render.command import given_settings, in_plain_words
from equity_core.render.formats import joined
from equity_core.settings import SETTINGS, Settings
from equity_core.settings.declaration import Section
from equity_core.table import Table
from pages.forms import overview, question, warnings
from pages.forms.databases import plan_in_spark
from pages.forms.form import Form, anchor, scroll_to
from pages.forms.groups import choose_bands, choose_groups
from pages.forms.meaning import choose_checkboxes, choose_meanings
from pages.forms.population import choose_population
from pages.forms.reading import choose_reading, choose_sheet, doubt_the_sheet, show_how_read
from pages.forms.reuse import note_what_was_not_carried_over
from pages.forms.roles import choose_roles, describe_outcome
from pages.forms.sampling import choose_sampling
from pages.forms.scores import describe_scores
from pages.forms.timed import choose_timing
from pages.forms.training import choose_method, choose_predictors
from pages.forms.what_if import is_adopted_from_sliders, words_lost
from pages.session.draft import Draft
from pages.session.state import Session
from pages.shell.navigation import page
from pages.widgets import show

_BELOW = (
    Section.POPULATION,
    Section.GROUPS,
    Section.MEANING,
    Section.FURTHER,
    Section.MONITORING,
    Section.PREDICTORS,
    Section.METHOD,
    Section.READING,
)


class _Places:
    """The page's parts in reading order. They are filled in the order in which they depend on each other."""

    def __init__(self) -> None:
        self.columns = st.container(key="roles")
        self.action, self.summary = st.container(), st.container()
        self.beside_run = self.action.container(horizontal=True, vertical_alignment="center", gap="medium")
        self.run = self.beside_run.container(width="content")
        below = st.container(gap="xsmall")
        # Not `empty`: during a slow run it would replace the section, which would then come back closed.
        self._below = {section: below.container() for section in _BELOW}

    def folded(self, section: Section, *, is_open: bool = False) -> DeltaGenerator:
        with self._below.get(section, self.columns).expander(section.value, is_open):
            return anchor(section.name)


def set_up(session: Session, draft: Draft) -> None:
    form = Form(session, draft)
    choose_sheet(form)
    places = _Places()
    try:
        table = _read(form, places)
        _ask(form, table, places)
        doubt_the_sheet(form, table)
        with places.action:
            plan = _plan(form, table)
        if plan:
            _show_plan(session, plan, places)
    except AuditError as refusal:
        draft.settings = None
        with places.action:
            warnings.refusal(draft, refusal)
    if draft.wanted:
        scroll_to(draft.wanted)
        draft.wanted = None


def _read(form: Form, places: _Places) -> Table:
    section = places.folded(Section.READING)
    with section:
        reading = choose_reading(form)
    with places.action, st.spinner("Reading the table"):
        table = form.draft.read(reading, form.read)
    with section:
        show_how_read(table)
    form.columns = [column.name for column in table.columns]
    if form.draft.suggested is None:
        form.start = form.draft.remember("guesses", None, lambda: first_guesses(table))
    return table


def _ask(form: Form, as_read: Table, places: _Places) -> None:
    """Draw every control that this table needs."""
    meaning = places.folded(Section.MEANING)
    for_codes, for_checkboxes = meaning.container(), meaning.container()
    with for_checkboxes:
        choose_checkboxes(form, as_read)
    with places.columns:
        note_what_was_not_carried_over(form, as_read)
        beside_label = choose_roles(form, as_read)
        with for_codes:
            table = choose_meanings(form, as_read)
        with st.container():
            describe_outcome(form, table, beside_label)
        with st.container():
            scores = describe_scores(form, table)
        if (scores and has_repeated_identifier(table)) or _is_asked_for(form, Section.TIMED):
            with places.folded(Section.TIMED, is_open=bool(form.first("encounter"))):
                choose_timing(form, table)
        may_be_weighted = form.draft.remember(
            "weights", table.columns, lambda: may_be_sampled_or_censored(table)
        )
        if may_be_weighted or _is_asked_for(form, Section.SAMPLING):
            with places.folded(Section.SAMPLING, is_open=form.asked_for("weight", "follow_up")):
                choose_sampling(form, table)
    with places.folded(Section.METHOD):
        trains = choose_method(form)
    with places.folded(Section.FURTHER):
        form.remaining(Section.FURTHER)
    if trains or form["find_subgroups"] or _is_asked_for(form, Section.PREDICTORS):
        with places.folded(Section.PREDICTORS):
            choose_predictors(form, trains=trains)
    with places.folded(Section.POPULATION):
        choose_population(form, table)
    if has_dates_or_sites(table) or _is_asked_for(form, Section.MONITORING):
        with places.folded(Section.MONITORING):
            question.choose_monitoring(form, table)

    sets_threshold = trains or any(score.threshold is None for score in scores)
    for_target, for_reference, for_traits = places.columns.columns([2.25, 1, 2.1])
    with for_traits:
        question.choose_traits(form, table)
    with places.columns:
        choose_bands(form, table)
    with places.folded(Section.GROUPS):
        groups = choose_groups(form, table)
    with for_reference:
        question.choose_reference(form, groups)
    if sets_threshold:
        with for_target:
            question.choose_target(form)
    form["aim"] = form.first("aim")  # it is chosen on Findings, beside the advice that it changes
    with places.beside_run:
        question.choose_cross_fit(form, table, trains=trains, sets_threshold=sets_threshold)


def _is_asked_for(form: Form, section: Section) -> bool:
    has_events = section is Section.TIMED and form.draft.events is not None
    return has_events or form.asked_for(*(name for name, one in SETTINGS.items() if one.section is section))


def _plan(form: Form, table: Table) -> Plan | None:
    settings = form.settings()
    if isinstance(table, SparkTable):
        return plan_in_spark(form.session, form.draft, table, settings)
    with st.spinner("Counting the groups"):
        return form.draft.plan(table, settings)


def _show_plan(session: Session, plan: Plan, places: _Places) -> None:
    with places.action:
        _offer_to_run(session, plan, places)
        show.note(_folded_choices(plan.settings))
    with places.summary:
        overview.show_rows(session, plan.overview)
    overview.show_inputs(plan.overview)


def _folded_choices(settings: Settings) -> str:
    """Name the choices that a closed section would hide, as it does those of an earlier audit."""
    unsaid = ("bands", "expected_groups", "without_group")  # the last is on unless the user turns it off
    hidden = [
        f"{declared.title}: {in_plain_words(declared, value)}."
        for declared, value in given_settings(settings)
        if declared.section in _BELOW and declared.name not in unsaid
    ]
    return " ".join(["Also chosen below.", *hidden]) if hidden else ""


def _offer_to_run(session: Session, plan: Plan, places: _Places) -> None:
    if places.run.button("Run the audit", type="primary"):
        session.run(plan)
        st.switch_page(page("findings"))
    if session.record and not session.stale:
        places.beside_run.page_link(page("findings"), label="**See the findings** →")
    elif session.training and session.training.fitted and session.needs_no_training(plan):
        show.note("These changes need no new training, so the run takes only a moment.")
    if (record := session.record) is None:
        return
    lost = words_lost(record, session.review_after(plan))
    if is_adopted_from_sliders(record) and not (
        only_judges_anew(record.overview.settings, plan.settings) and session.needs_no_training(plan)
    ):
        lost.append("adopted thresholds")
    if lost:
        advice = " You can save it on the Report page first." if session.unsaved else ""
        show.caution(f"A new run replaces the open audit, and drops its {joined(lost)}.{advice}")
