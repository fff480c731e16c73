"""One row of controls that asks the open audit another question, without training."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from equity_core.common.errors import AuditError
from equity_core.record import CARRIED_OVER, ModelRecord, Record, Review
from equity_core.record.overview import score_names
from equity_core.record.revisions import revisions_note, without_verdict
from equity_core.render import formats as f
from equity_core.render.blocks import sentences
from equity_core.render.names import shown_name
from equity_core.settings import SETTINGS, Settings
from equity_core.settings.scores import ScoreSpec
from pages.forms.question import SET_THRESHOLD_BY, TARGETS
from pages.session.lifetime import current_session
from pages.session.state import Session
from pages.widgets import show

_NO_TARGET = {name: SETTINGS[name].default for name in TARGETS}
_AIMS = {"none": "Not chosen", "equal-rates": "Equal error rates", "equal-risk": "Equal risk"}
_REFUSAL = "what if: refused"

Changes = Callable[[Settings, ModelRecord, Any], dict[str, Any]]  # from a control's new value


def what_if_row(session: Session, record: Record, model: ModelRecord) -> None:
    """Draw the threshold, the tolerance, the reference and the aim, each as the open audit has it."""
    settings, can_change = record.overview.settings, session.can_change

    def control(setting: str, value: Any, changes: Changes, part: str = "") -> dict[str, Any]:
        key = f"what if {setting} {part}"
        st.session_state[key] = value  # so that a refused value does not stay in its box
        ask = partial(_ask, key, model.model, changes)
        return {"key": key, "on_change": ask, "disabled": setting not in can_change}

    with st.container(key="what-if", horizontal=True, gap="small"):
        if not model.group_thresholds.is_flag:
            _threshold_controls(record, model, control)
        st.number_input(
            "Tolerance, points",
            step=1.0,
            format="%g",
            **control("tolerance", _hundredths(settings.tolerance), _new_tolerance),
        )
        st.selectbox(
            "Reference group",
            record.overview.groups,
            format_func=shown_name,
            **control("reference", model.baseline.reference, lambda _, __, name: {"reference": name}),
        )
        aim = settings.aim or ("none" if model.is_supplied else "equal-rates")
        st.selectbox(
            "Aim",
            [name for name in _AIMS if name != "none" or model.is_supplied],
            format_func=_AIMS.__getitem__,
            help=SETTINGS["aim"].help,
            **control("aim", aim, lambda _, __, name: {"aim": None if name == "none" else name}),
        )
    if refusal := st.session_state.pop(_REFUSAL, None):
        show.refusal(refusal)
    drops = []
    if lost := words_lost(record, without_verdict(record.review)):
        drops.append(f"A change here drops this audit's {f.joined(lost)}.")
    if is_adopted_from_sliders(record) and "threshold" in can_change:
        drops.append("Another threshold here withdraws the adopted thresholds.")
    if said := sentences(_what_is_fixed(session, model, can_change), *drops, revisions_note(record)):
        show.note(said)


def words_lost(record: Record, kept: Review) -> list[str]:
    """Name what the reviewer has written that new results would drop."""
    changed = [name for name, written in vars(record.review).items() if written != getattr(kept, name)]
    return ["sign-off" if name == "sign_off" else name.replace("_", " ") for name in changed]


def is_adopted_from_sliders(record: Record) -> bool:
    return any(model.adoption and model.adoption.chosen_by != CARRIED_OVER for model in record.models)


def _threshold_controls(record: Record, model: ModelRecord, control: Callable[..., dict[str, Any]]) -> None:
    settings = record.overview.settings
    way, score = _way(settings, model), _score(settings, model)
    st.selectbox(
        SET_THRESHOLD_BY,
        ["threshold", *TARGETS] if score else [*TARGETS],
        format_func=lambda name: TARGETS[name].name if name in TARGETS else "Its value",
        **control("threshold", way, _new_way, "way"),
    )
    label, given = SETTINGS["threshold"].title, score and score.threshold
    if way != "threshold":
        share = control("threshold", _hundredths(settings.target.value), _new_number, way)
        st.number_input(f"{TARGETS[way].number}, %", step=1.0, format="%g", **share)
    elif score and score.levels:
        st.selectbox(label, score.levels, format_func=shown_name, **control(way, given, _new_number, "level"))
    else:
        step = 0.01 if model.group_thresholds.scale.certainty == 1 else 1.0
        st.number_input(label, step=step, format="%.15g", **control(way, given, _new_number))


def _what_is_fixed(session: Session, model: ModelRecord, can_change: set[str]) -> str:
    fixed = [name for name in ("threshold", "tolerance", "reference", "aim") if name not in can_change]
    if model.group_thresholds.is_flag and "threshold" in fixed:
        fixed.remove("threshold")
    if not fixed or session.busy:
        return ""
    needs = "a new run" if session.training else "the table, which a saved audit does not hold"
    return f"Another {f.joined(fixed, 'or')} needs {needs}. Start from the Data page."


def _ask(key: str, name: str, changes: Changes) -> None:
    session = current_session()
    if (record := session.record) is None or (value := st.session_state[key]) is None:
        return
    try:
        if model := next((model for model in record.models if model.model == name), None):
            session.what_if(changes(record.overview.settings, model, value), name)
    except AuditError as refusal:
        st.session_state[_REFUSAL] = f"Nothing was changed. {refusal}"


def _new_tolerance(settings: Settings, model: ModelRecord, points: float) -> dict[str, Any]:
    if not 0 <= points < 100:
        raise AuditError(f"A tolerance of {points:g} points cannot be used. Give one from 0 to below 100.")
    return {"tolerance": round(points / 100, 12)}


def _new_way(settings: Settings, model: ModelRecord, way: str) -> dict[str, Any]:
    """Set the threshold another way, starting from about where it is."""
    score, shared = _score(settings, model), model.baseline.groups[0].threshold
    if way == "threshold" and score and shared is not None:
        level = score.levels[min(max(math.ceil(shared), 2), len(score.levels)) - 1] if score.levels else None
        return _threshold_changes(settings, model, way, level or shared)
    rate = "share_flagged" if way == "alert_rate" else way.removeprefix("target_")
    reached = round(model.baseline.pooled.rates[rate].middle, 2)
    return _threshold_changes(settings, model, way, min(max(reached, 0.01), 0.99))


def _new_number(settings: Settings, model: ModelRecord, value: Any) -> dict[str, Any]:
    if (way := _way(settings, model)) == "threshold":
        return _threshold_changes(
            settings, model, way, value if isinstance(value, str) else float(f"{value:.15g}")
        )
    if not 0 < value < 100:
        raise AuditError(f"{value:g}% cannot be used. Give a number above 0 and below 100.")
    return _threshold_changes(settings, model, way, round(value / 100, 12))


def _threshold_changes(settings: Settings, model: ModelRecord, way: str, value: Any) -> dict[str, Any]:
    """Return the changes that set this model's threshold. Other scores keep one that they were given."""
    changes = {} if way == "threshold" else {**_NO_TARGET, way: value}
    if (score := _score(settings, model)) is None:
        return changes
    own = value if way == "threshold" else None
    each = [own if other == score else other.threshold for other in settings.scores]
    changes["threshold"] = each[0] if len(set(each)) == 1 else each
    if (
        settings.tiers and own is not None
    ):  # the other tiers stay, and choosing one of them makes it the first
        kept = settings.tiers if own in settings.tiers else settings.tiers[1:]
        changes["threshold"] = list(dict.fromkeys([own, *kept]))
    if settings.models:
        return changes
    if None not in each:
        return {**changes, **_NO_TARGET}
    # A given threshold is tested on every row. One that is set from the rows needs a cross-fit for that.
    was_given = all(other.threshold is not None for other in settings.scores)
    return (
        {**changes, "cross_fit": True}
        if was_given and not (settings.test_from or settings.test_site)
        else changes
    )


def _way(settings: Settings, model: ModelRecord) -> str:
    if (score := _score(settings, model)) and score.threshold is not None:
        return "threshold"
    return next((name for name in TARGETS if settings.is_given(name)), "target_specificity")


def _score(settings: Settings, model: ModelRecord) -> ScoreSpec | None:
    return dict(zip(score_names(settings), settings.scores, strict=True)).get(model.model)


def _hundredths(share: float) -> float:
    return round(100 * share, 10)
