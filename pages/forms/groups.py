"""The controls for cutting, merging, renaming and leaving out groups."""

import re
from collections.abc import Iterable, Mapping

import streamlit as st

from equity_core.cohort.groups import MAX_GROUPS, read_groups
from equity_core.cohort.suggestions import suggest_bands
from equity_core.common.errors import AuditError
from equity_core.settings import DEFAULT_MIN_CASES
from equity_core.settings.declaration import Section
from equity_core.table import Table
from equity_core.table.spelling import unknown_among
from pages.forms.form import CONTROLS_A_ROW, Form, anchor, listed_values
from pages.widgets import show

FEWEST_VALUES_TO_BAND = 6


def choose_bands(form: Form, table: Table) -> None:
    compared = [name for name in dict.fromkeys([*form["group"], *form["trait"]]) if name in form.columns]
    numeric = [name for name in compared if name in form.first("bands") or _can_be_cut(form, table, name)]
    form["bands"] = {}
    if not numeric:
        return
    with anchor("bands"):
        for name, place in zip(numeric, st.columns(max(len(numeric), CONTROLS_A_ROW)), strict=False):
            typed = place.text_input(
                f"Cut {show.as_label(name)} into bands at",
                ", ".join(f"{cut:.15g}" for cut in _first_cuts(form, table, name)),
                placeholder="For example: 40, 65",
                **form.keys(f"bands of {name}"),
            )
            if typed.strip():
                form["bands"][name] = _cuts(typed)


def choose_groups(form: Form, table: Table) -> list[str]:
    """Ask which groups to rename and leave out. Return the names of those that remain."""
    variant = repr((form["group"], form["checkboxes"], [form["bands"].get(name) for name in form["group"]]))
    # A saved audit's choices among groups mean nothing once other columns make the groups.
    carries_over = all(tuple(form[name]) == form.first(name) for name in ("group", "checkboxes")) or any(
        name not in form.columns for name in form.first("group")
    )
    first_names = form.first("rename") if carries_over else {}
    form["expected_groups"] = form.first("expected_groups") if carries_over else ()
    names = list(_group_names(form, table))
    with anchor("rename"):
        renamed = st.multiselect(
            "Rename or merge these groups",
            list(dict.fromkeys([*names, *first_names])),
            list(first_names),
            select_all=False,
            help="Groups that are given the same name become one.",
            **form.keys(f"rename {variant}"),
        )
        typed = {
            old: st.text_input(
                f"New name for {show.as_label(old)}", first_names.get(old, ""), **form.keys(f"name of {old}")
            )
            for old in renamed
        }
    new_names = {old: new.strip() for old, new in typed.items() if new.strip()}
    for_leave_out, for_min_cases = st.columns(2)
    with for_leave_out, anchor("leave_out"):
        # By their names in the table, so that a new name cannot put a group back.
        earlier = form.first("leave_out") if carries_over else ()
        first = [old for new in earlier for old in _called(new, [*names, *first_names], first_names) or [new]]
        options, labelled = dict.fromkeys([*names, *first]), form.labelled("leave_out", variant)
        left_out = st.multiselect(
            options=options, default=first, select_all=False, placeholder="None", **labelled
        )
    with for_min_cases:
        form.plain("min_cases", blank=f"{DEFAULT_MIN_CASES} to train; none for a score alone")
    kept = {old: new_names.get(old, old) for old in names if old not in left_out}
    # A group that is left out is not merged into one that stays, or it would take that one with it.
    form["rename"] = {old: new for old, new in new_names.items() if old in kept or new not in kept.values()}
    form["leave_out"] = list(dict.fromkeys(form["rename"].get(old, old) for old in left_out))
    if clash := [name for name in form["leave_out"] if name in kept.values()]:
        message = f"“{clash[0]}” is left out, so a group that stays cannot take its name. Give another."
        form.unfinished.append(AuditError(message, setting="rename"))
    _keep_reference(form, kept)
    _choose_unknown(form, table, kept.values())
    form.remaining(Section.GROUPS)
    return list(dict.fromkeys(kept.values()))


def _choose_unknown(form: Form, table: Table, groups: Iterable[str]) -> None:
    """Ask which names mean "not recorded", where a grouping has one to spare beside two to compare."""
    traits = [name for name in form["trait"] if name in form.columns and name not in form["bands"]]
    groupings = [set(groups), *(listed_values(form, table, trait) for trait in traits)]
    recorded = (sorted({*names} - {*unknown_among([*names])}) for names in groupings)
    options = [name for names in recorded if 2 < len(names) <= MAX_GROUPS for name in names]
    if options or form.asked_for("unknown_groups"):
        form.some_of(
            "unknown_groups", [*dict.fromkeys([*options, *form.first("unknown_groups")])], placeholder="None"
        )
    else:
        form.skip("unknown_groups")


def _called(name: str, groups: Iterable[str], new_names: Mapping[str, str]) -> list[str]:
    """Return the table's groups that go by this name."""
    return [old for old in dict.fromkeys(groups) if new_names.get(old, old) == name]


def _keep_reference(form: Form, kept: Mapping[str, str]) -> None:
    """Have the choice of reference follow its group to a new name."""
    before = form.draft.settings
    if before is None or not before.reference or before.reference in kept.values():
        return
    if same := _called(before.reference, kept, before.rename):
        form.draft.resolve("reference", kept[same[0]])


def _group_names(form: Form, table: Table) -> tuple[str, ...]:
    made_from = repr([form[name] for name in ("group", "checkboxes", "bands", "missing")])
    if not form["group"]:
        return ()
    try:
        return form.draft.remember(
            "groups", made_from, lambda: read_groups(table, form["group"], form["bands"]).names
        )
    except AuditError:
        return ()  # the plan gives the same refusal, in its place


def _can_be_cut(form: Form, table: Table, name: str) -> bool:
    if table.column(name).distinct < FEWEST_VALUES_TO_BAND or table.column(name).kind == "date":
        return "bands" in form.draft.revealed
    return form.draft.remember(
        f"numbers in {name}", table.column(name), lambda: table.with_numbers(name) is not None
    )


def _first_cuts(form: Form, table: Table, name: str) -> list[float]:
    earlier = form.draft.suggested
    if earlier and name in (*earlier.group, *earlier.trait):
        return list(form.first("bands").get(name, ()))
    return form.draft.remember(f"bands of {name}", None, lambda: suggest_bands(table, name))


def _cuts(typed: str) -> list[float]:
    """Return the numbers typed. Other text gives no cuts, which the settings refuse with the remedy."""
    try:
        return sorted({float(cut) for cut in re.split(r"[,;\s]+", typed) if cut})
    except ValueError:
        return []
