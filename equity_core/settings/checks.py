"""The rules that join one setting to another. Each value has already been checked alone."""

from itertools import combinations
from typing import TYPE_CHECKING

from equity_core.common.errors import AuditError
from equity_core.settings.declaration import declared_in
from equity_core.settings.scores import threshold_among

if TYPE_CHECKING:
    from equity_core.settings import Settings

# In each of these, at most one setting may be given.
ALTERNATIVES = (
    ("group", "checkboxes"),
    ("label", "events"),
    ("positive", "case_from", "case_if_filled"),
    ("target_specificity", "alert_rate", "target_sensitivity"),
    ("cross_fit", "test_from", "test_site"),
    ("encounter", "weight"),
    ("encounter", "follow_up"),
)
# The settings that give a column a role, with the role's name in a sentence.
ROLES = {
    "group": "group",
    "checkboxes": "group",
    "label": "label",
    "patient": "patient column",
    "score": "score",
    "trait": "trait",
    "need": "measure of need",
    "encounter": "encounter",
    "time": "time",
    "event_time": "event's time",
    "date": "date",
    "site": "site",
    "weight": "sampling weight",
    "stratum": "stratum",
    "cluster": "cluster",
    "follow_up": "follow-up time",
}
_ROLES_THAT_MAY_SHARE = (
    *({"patient", "encounter"}, {"group", "trait"}, {"trait", "site"}, {"time", "date"}),
    *({"stratum", role} for role in ("group", "label", "score", "trait", "site", "date", "weight")),
    *({"cluster", role} for role in ("patient", "trait", "site")),
)
_IN_A_KEY = {"site", "date", "trait"}  # the other roles that one of a key's several columns may have


def check_together(settings: "Settings") -> None:
    """Refuse settings that contradict each other, or that lack one which they need."""
    _check_required(settings)
    _check_alternatives(settings)
    _check_needs(settings)
    _check_scores(settings)
    _check_roles(settings)
    _check_timed_scores(settings)


def _check_required(settings: "Settings") -> None:
    if not (settings.group or settings.checkboxes):
        raise AuditError("No group column is chosen. Choose one, such as race or sex.", setting="group")
    if not (settings.label or settings.events or settings.event_time):
        raise AuditError(
            "Choose the outcome: the column that says what happened to each patient.", setting="label"
        )
    if settings.score is None and settings.models == ():
        raise AuditError("There is nothing to audit. Choose a model or a score.", setting="models")
    for column in settings.bands.keys() - {*settings.group, *settings.trait}:
        raise AuditError(
            f"“{column}” is cut into bands, so choose it as a group or a trait too.", setting="bands"
        )
    if settings.follow_up and not settings.within:
        raise AuditError(
            f"Give a horizon for the outcome, above 0 and in the unit of “{settings.follow_up}”.",
            setting="within",
        )
    if len(settings.checkboxes) == 1:
        raise AuditError("Give at least two tick-box columns, one for each group.", setting="checkboxes")


def _check_alternatives(settings: "Settings") -> None:
    declared = declared_in(type(settings))
    for names in ALTERNATIVES:
        for first, second in combinations(filter(settings.is_given, names), 2):
            raise AuditError(
                f"“{declared[first].title}” and “{declared[second].title}” cannot both be given. Choose one.",
                setting=second,
            )
    if settings.case_if_filled and settings.blank_label == "leave-out":
        raise AuditError(
            "When any value counts as a case, the blanks are the non-cases, so they cannot be left out.",
            setting="blank_label",
        )


def _check_needs(settings: "Settings") -> None:
    declared = declared_in(type(settings))
    for name, one in declared.items():
        if one.needs and settings.is_given(name) and not settings.is_given(one.needs):
            raise AuditError(
                f"“{one.title}” applies only with “{declared[one.needs].title}”. Choose its column too.",
                setting=one.needs,
            )


def _check_scores(settings: "Settings") -> None:
    scores = settings.scores
    _ = settings.tiers  # which refuses those that cannot be used
    for threshold in settings.group_thresholds.values():
        threshold_among(scores[0].levels, threshold, scores[0].column, "group_thresholds")
    for score in scores:
        if score.levels and (score.lower_is_riskier or score.kind not in (None, "points")):
            raise AuditError(
                f"“{score.column}” has levels, which already run from the lowest risk to the highest. "
                "Leave its direction and kind unset.",
                setting="score_levels",
            )
    nothing_to_set = scores and not settings.models and all(score.threshold is not None for score in scores)
    for name in ("alert_rate", "target_sensitivity"):
        if nothing_to_set and settings.is_given(name):
            raise AuditError(
                f"The threshold is given, so there is none left to set for the {name.replace('_', ' ')}. "
                "Give one or the other.",
                setting=name,
            )


def _check_roles(settings: "Settings") -> None:
    for (column, role), (other_column, other_role) in combinations(settings.role_columns, 2):
        roles = {role, other_role}
        is_part_of_key = len(settings.encounter_columns) > 1 and roles - _IN_A_KEY == {"encounter"}
        if column == other_column and roles not in _ROLES_THAT_MAY_SHARE and not is_part_of_key:
            raise AuditError(
                f"“{column}” is chosen as both the {ROLES[role]} and the {ROLES[other_role]}. "
                "Choose a different column for one of them.",
                setting=other_role,
            )
    if len(settings.group) == 1 and settings.group[0] in settings.trait:
        raise AuditError(
            f"“{settings.group[0]}” is the group already. Choose other columns as traits.", setting="trait"
        )


def _check_timed_scores(settings: "Settings") -> None:
    if settings.encounter and (settings.score is None or settings.models):
        raise AuditError(
            "Training a model on several rows for each encounter is not supported. Choose an existing score "
            "and no model, or bring a table with one row for each encounter.",
            setting="score" if settings.score is None else "models",
        )
    if settings.events and settings.time and not settings.event_time:
        raise AuditError(
            "Choose the column that says when each event happened, so that later scores do not count.",
            setting="event_time",
        )
    if settings.event_type and not settings.events:
        raise AuditError("A type of event picks rows of an events table. Give that too.", setting="events")
