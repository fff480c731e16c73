"""Every choice that shapes an audit, as one frozen value.

Each setting is declared here once: its default, type of value, section, title and help. The command's flags,
the repeat command, the report's list, the dashboard's plain controls and `help(Settings)` follow from that.
"""
# ruff: noqa: RUF009  (`setting` returns a dataclass field)

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal, cast

from equity_core.common.errors import AuditError
from equity_core.settings.checks import ROLES, check_together
from equity_core.settings.conditions import Condition, Conditions
from equity_core.settings.declaration import (
    Section,
    Setting,
    Step,
    clean_fields,
    declared_in,
    documented,
    setting,
)
from equity_core.settings.events import EventsTable
from equity_core.settings.mappings import Bands, CodeSets, GroupThresholds, NewNames, ValuesByColumn
from equity_core.settings.reading import ReadOptions
from equity_core.settings.scores import (
    Directions,
    Levels,
    PerScore,
    ScoreColumns,
    ScoreKinds,
    ScoreSpec,
    Thresholds,
    threshold_among,
    tiers_among,
)
from equity_core.settings.values import (
    Choice,
    Column,
    Columns,
    CommaSeparated,
    Date,
    Key,
    Number,
    Share,
    Switch,
    Text,
    Texts,
    WholeNumber,
    texts,
)

Aim = Literal["equal-rates", "equal-risk"]
BlankLabel = Literal["no", "leave-out"]
Criterion = Literal["sensitivity", "specificity", "odds"]
Period = Literal["month", "quarter", "year"]
TimeUnit = Literal["seconds", "minutes", "hours", "days"]
Sampling = Literal["bootstrap", "weights"]
SplitOrder = Literal["shuffled", "sequential"]
ThresholdRows = Literal["tuning", "training"]

DEFAULT_CELL_SIZE = 5_000  # more costs time and gains nothing in benchmarks/cell_size.py
DEFAULT_HIDE_UP_TO = 10
DEFAULT_MIN_CASES = 10
DEFAULT_TARGET_SPECIFICITY = 0.56
DEFAULT_TOLERANCE = 0.10
MAX_CELL_SIZE = 5_000_000


@dataclass(frozen=True)
class Target:
    """What a threshold is set to reach, when none is given."""

    measure: Literal["specificity", "sensitivity", "alert_rate"]
    value: float


@documented
@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to audit, and how. Only a group and an outcome are needed. A bad choice raises `AuditError`.

    Args:
        {settings}
        reading: How to read the file, as a `ReadOptions`.

    Example:
        >>> trained = Settings(group="race", label="died", patient="mrn", models=["logistic"])
        >>> supplied = Settings(group="race", label="died", score="risk", threshold=0.3, trait="sex")
    """

    # fmt: off
    group: Sequence[str] = setting(
        (), Columns(), Section.COLUMNS, "Group",
        "Who is compared, such as race. Two columns are crossed.")
    label: str = setting(
        "", Column(), Section.COLUMNS, "Outcome (label)",
        "The column that says what happened.")
    positive: Sequence[str | float] = setting(
        (), Texts("VALUE"), Section.COLUMNS, "Counts as a case",
        "A value of the outcome that means it happened.", needs="label")
    blank_label: BlankLabel | None = setting(
        None, Choice(BlankLabel, "The outcome did not happen", "Unknown: leave those rows out"),
        Section.COLUMNS, "A blank outcome means",
        "Whether a blank outcome is a non-case, or leaves its row out.", needs="label")
    patient: str | None = setting(
        None, Column(), Section.COLUMNS, "Patient",
        "Where a patient has several rows, their identifier. It keeps those rows together.")

    missing: Mapping[str, Sequence[str | float]] = setting(
        {}, ValuesByColumn("COL=VALUE"), Section.MEANING, "Codes for missing",
        "A code that means missing in a column, such as -1, 999 or Refused.")
    case_from: float | None = setting(
        None, Number("N"), Section.MEANING, "A case from",
        "An outcome of this number or more is a case.", needs="label")
    case_if_filled: bool = setting(
        False, Switch(), Section.MEANING, "Any value is a case",
        "Any value of the outcome, such as a date of death, is a case, and a blank is not.", needs="label")
    checkboxes: Sequence[str] = setting(
        (), CommaSeparated("A,B,C"), Section.MEANING, "Tick-box groups",
        "Columns with a tick for each group, in place of one group column.")
    group_from_patient: bool = setting(
        False, Switch(), Section.MEANING, "Fill blank groups from the patient",
        "A row with no group takes the one group that is recorded for its patient.", needs="patient")
    outcome_name: str | None = setting(
        None, Text("TEXT"), Section.MEANING, "Name of the outcome",
        "The outcome as the sentences should say it, such as “a readmission within 30 days”.",
        step=Step.DESCRIBE)
    unit: str | None = setting(
        None, Text("NOUN"), Section.MEANING, "What the rows are",
        "What the sentences call the rows, in the plural, such as “visits”.", step=Step.DESCRIBE)

    where: Sequence[str] = setting(
        (), Conditions("'COL>=N'"), Section.POPULATION, "Keep rows where",
        "Keep the rows that meet a condition, with =, !=, <, <=, > or >=. Several = on a column mean any.")

    bands: Mapping[str, Sequence[float]] = setting(
        {}, Bands("COL=N,N"), Section.GROUPS, "Bands",
        "Cut a numeric group or trait at these values.", step=Step.DESCRIBE)
    rename: Mapping[str, str] = setting(
        {}, NewNames(), Section.GROUPS, "Renamed groups",
        "New names for groups. Groups that are given the same name become one.")
    leave_out: Sequence[str] = setting(
        (), Texts("GROUP"), Section.GROUPS, "Groups left out",
        "A group to leave out of the audit.")
    unknown_groups: Sequence[str] = setting(
        (), Texts("NAME"), Section.GROUPS, "Groups that mean “not recorded”",
        "A group, or a value of a trait, that means “not recorded”. Blanks and the usual words, such as "
        "Unknown and Declined, are recognised already.", flag="--unknown-group", step=Step.FLAG)
    min_cases: int | None = setting(
        None, WholeNumber("N"), Section.GROUPS, "Fewest cases in a group",
        f"The fewest cases, and non-cases, that a group needs. By default {DEFAULT_MIN_CASES} to train, "
        "and none for a score alone.")
    expected_groups: Sequence[str] = setting(
        (), Texts("GROUP"), Section.GROUPS, "Groups of the earlier audit",
        "A group that an earlier audit met. A warning then names the groups that are new or gone.",
        flag="--expected-group", step=Step.DESCRIBE)

    reference: str | None = setting(
        None, Text("GROUP"), Section.QUESTION, "Reference group",
        "The group that the others are compared with. By default, the largest that is recorded.",
        step=Step.JUDGE)
    trait: Sequence[str] = setting(
        (), Columns(), Section.QUESTION, "Other traits",
        "Compare the same flags by this column too, such as sex or age.", step=Step.DESCRIBE)
    aim: Aim | None = setting(
        None, Choice(Aim, "Equal error rates", "Equal treatment at equal risk"), Section.QUESTION, "Aim",
        "What should be equal between groups: the shares of cases found and of false alerts, or the risk at "
        "which a patient is flagged. By default, equal rates for a trained model, and none for a score.",
        step=Step.ADVISE)

    find_subgroups: bool = setting(
        False, Switch(), Section.FURTHER, "Search for hidden subgroups",
        "Search for kinds of patient who are missed more often, or whose risk is underestimated.",
        step=Step.DESCRIBE)
    need: str | None = setting(
        None, Column(), Section.FURTHER, "Second measure of need",
        "Another measure of need, such as a count of illnesses, to compare between groups at equal score.",
        step=Step.DESCRIBE)

    exclude: Sequence[str] = setting(
        (), Columns(), Section.PREDICTORS, "Columns left out",
        "Do not predict from this column, or search it for subgroups. Above all, leave out what is unknown "
        "when the prediction is made.")
    include: Sequence[str] = setting(
        (), Columns(), Section.PREDICTORS, "Columns used though set aside",
        "Predict from a column that was set aside, as dates, identifiers and free text are.")
    code_sets: Sequence[Sequence[str]] | None = setting(
        None, CodeSets(), Section.PREDICTORS, "Sets of codes",
        "Columns that hold one set of codes, so that a code counts the same in any of them.",
        flag="--code-set")
    group_as_predictor: bool = setting(
        True, Switch(flag_help="Keep the group from the models."), Section.PREDICTORS, "Group as a predictor",
        "The models may predict from the group, as in the paper.",
        flag="--no-group-predictor", for_training=True)
    without_group: bool = setting(
        False, Switch(), Section.PREDICTORS, "Also try leaving the group out",
        "Also train the first model without the group, and weigh it as a remedy.", for_training=True)

    # Code reads these five through `scores`, which gives each score its own values.
    score: Any = setting(
        None, ScoreColumns("COL"), Section.SCORE, "Existing score",
        "A score to audit as it is. Alone, it trains nothing. Several are compared on the same patients.")
    lower_is_riskier: Any = setting(
        False, Directions(), Section.SCORE, "Lower scores are riskier",
        "Low values of the score mean high risk.", needs="score")
    score_kind: Any = setting(
        None, ScoreKinds("probability|percent|points"), Section.SCORE, "Kind of score",
        "What the score's values are. By default, 0 to 1 is a probability.", needs="score")
    score_levels: Any = setting(
        (), Levels("A,B,C"), Section.SCORE, "Levels of the score",
        "The levels of a score in words, lowest risk first.", needs="score")
    threshold: Any = setting(
        None, Thresholds("T"), Section.SCORE, "Threshold in use",
        "The threshold in use, on the score's own scale, or the first level that is flagged. Several for one "
        "score are tiers, such as watch and act, and the first is audited in full.", needs="score",
        step=Step.FLAG)
    group_thresholds: Mapping[str, float | str] = setting(
        {}, GroupThresholds("GROUP=T"), Section.SCORE, "Adopted thresholds",
        "A group's own threshold for the first score, to evaluate as an adopted threshold.",
        flag="--group-threshold", needs="score", step=Step.FLAG)

    encounter: str | Sequence[str] | None = setting(
        None, Key(), Section.TIMED, "Encounter",
        "Where a stay or visit has several scores, its identifier, in one column or several. Each encounter "
        "then counts once.")
    time: str | None = setting(
        None, Column(), Section.TIMED, "Time of the score",
        "When each score was issued: a date and time, or a number.", needs="encounter")
    time_unit: TimeUnit | None = setting(
        None, Choice(TimeUnit, "Seconds", "Minutes", "Hours", "Days"), Section.TIMED, "Unit of the times",
        "The unit of times that are plain numbers. By default, hours.", needs="time")
    events: Any = setting(
        None, EventsTable("FILE"), Section.TIMED, "Events",
        "A table of the encounters' timed outcomes, in place of an outcome column.", needs="encounter")
    event_time: str | None = setting(
        None, Column(), Section.TIMED, "Time of the event",
        "When the outcome happened: a column of the events table, or else of the scores' own.", needs="time")
    event_type: Mapping[str, Sequence[str | float]] = setting(
        {}, ValuesByColumn("COL=VALUE"), Section.TIMED, "Type of event",
        "Count only the events that have this value in this column.")
    min_lead: float = setting(
        0.0, Number("HOURS", least=0), Section.TIMED, "Least warning, in hours",
        "A score counts only if it comes more than this many hours before the event.", needs="event_time")
    silence: float = setting(
        8.0, Number("HOURS", least=0), Section.TIMED, "Silence after an alert, in hours",
        "After an alert, the encounter raises no other for this many hours.", needs="time")
    horizon: float = setting(
        12.0, Number("HOURS", least=0.01), Section.TIMED, "Horizon, in hours",
        "In the view by score, a score is a case if the event follows within this many hours.", needs="time")

    weight: str | None = setting(
        None, Column(), Section.SAMPLING, "Sampling weight",
        "In a survey or a chart review, how many patients each row stands for. Every rate is then weighted.")
    stratum: str | None = setting(
        None, Column(), Section.SAMPLING, "Stratum",
        "The part of the population that each row was sampled from.", needs="weight")
    cluster: str | None = setting(
        None, Column(), Section.SAMPLING, "Cluster",
        "The unit that was sampled whole, such as a clinic or a survey's primary sampling unit.",
        needs="weight")
    follow_up: str | None = setting(
        None, Column(), Section.SAMPLING, "Follow-up time",
        "The time to the outcome, or else to the last contact. Follow-up short of the horizon is censored.")
    within: float | None = setting(
        None, Number("N", least=0), Section.SAMPLING, "Horizon of the outcome",
        "The outcome counts if it comes within this time, in the follow-up time's own unit.",
        needs="follow_up")
    competing: Sequence[str | float] = setting(
        (), Texts("VALUE"), Section.SAMPLING, "Competing event",
        "A value of the outcome, such as death from another cause, that rules it out and so is a non-case.",
        needs="follow_up")

    date: str | None = setting(
        None, Column(), Section.MONITORING, "Date",
        "A date for each row, to follow the gap over time.", step=Step.DESCRIBE)
    period: Period | None = setting(
        None, Choice(Period, "Month", "Quarter", "Year"), Section.MONITORING, "Period",
        "The length of each period. By default, it suits the dates.", needs="date", step=Step.DESCRIBE)
    site: str | None = setting(
        None, Column(), Section.MONITORING, "Site",
        "Each row's hospital or clinic, to show the gap at each.", step=Step.DESCRIBE)
    test_from: str | None = setting(
        None, Date("DATE"), Section.MONITORING, "Test from this date",
        "Train on the rows before this day, such as 2024-01-31, and test on the rest.", needs="date")
    test_site: str | None = setting(
        None, Text("NAME"), Section.MONITORING, "Test at this site",
        "Train on the other sites, and test on this one.", needs="site")

    models: Sequence[str] | None = setting(
        None, CommaSeparated("A,B"), Section.METHOD, "Models to train",
        "Any of logistic, naive-bayes, xgboost and random-forest. By default all, or none beside a score.")
    sampling: Sampling = setting(
        "bootstrap", Choice(Sampling, "Draw rows (the bootstrap)", "Weight every row"),
        Section.METHOD, "Balance by",
        "Draw rows, or weight all of them, which does the same without the luck of a draw.",
        for_training=True)
    cell_size: int = setting(
        DEFAULT_CELL_SIZE, WholeNumber("M", 1, MAX_CELL_SIZE), Section.METHOD, "Rows a cell, M",
        "How many cases, and how many non-cases, the equity model draws from each group.",
        for_training=True, always_repeated=True)
    split: SplitOrder = setting(
        "shuffled", Choice(SplitOrder, "Shuffled", "In the table's order, as in the paper"),
        Section.METHOD, "Split",
        "The order in which rows are split: 60% to train, 20% to tune and 20% to test.")
    cross_fit: bool = setting(
        False, Switch(), Section.QUESTION, "Test every row (cross-fit)",
        "Test each of five folds in turn. That gives five times the evidence, and trains five times.")
    target_specificity: float = setting(
        DEFAULT_TARGET_SPECIFICITY, Share("S"), Section.QUESTION, "Target specificity",
        "Set the threshold to leave this share of non-cases unflagged. The default is the paper's.",
        step=Step.FLAG)
    alert_rate: float | None = setting(
        None, Share("R"), Section.QUESTION, "Alert rate",
        "Set the threshold to flag this share of all rows: as many alerts as you can act on.", step=Step.FLAG)
    target_sensitivity: float | None = setting(
        None, Share("S"), Section.QUESTION, "Target sensitivity",
        "Set the threshold to find this share of cases.", step=Step.FLAG)
    threshold_rows: ThresholdRows = setting(
        "tuning", Choice(ThresholdRows, "Tuning rows", "Training set, as in the paper"),
        Section.METHOD, "Set the threshold on",
        "The rows on which the shared threshold is set. Tuning rows come closer to the target.",
        for_training=True)
    equalize: Criterion | None = setting(
        None, Choice(Criterion, "Equal sensitivity", "Equal specificity", "Closest to equalized odds"),
        Section.METHOD, "Add group thresholds",
        "Add thresholds for each group that even this out, for the blind model or the score.", step=Step.FLAG)
    tolerance: float = setting(
        DEFAULT_TOLERANCE, Share("D", may_be_zero=True, unit=" points"), Section.METHOD, "Tolerance",
        "The widest gap that this review accepts. It is your choice, and not a standard.", step=Step.JUDGE)
    seed: int = setting(
        0, WholeNumber("N", 0, 2**31 - 1), Section.METHOD, "Seed",
        "The same seed gives the same result.", always_repeated=True)
    # fmt: on

    reading: ReadOptions = field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        clean_fields(self)
        if not isinstance(self.reading, ReadOptions):
            raise AuditError('Give reading as a ReadOptions, such as ReadOptions(delimiter=";").')
        if self.group_columns and set(self.group_columns) <= set(self.exclude):
            object.__setattr__(self, "group_as_predictor", False)
        check_together(self)

    @property
    def group_columns(self) -> tuple[str, ...]:
        """The columns that the groups come from: `group`, or else `checkboxes`."""
        return tuple(self.group or self.checkboxes)

    @property
    def encounter_columns(self) -> tuple[str, ...]:
        """The columns that together identify an encounter."""
        return texts(self.encounter)

    @property
    def encounter_key(self) -> str:
        """One name for those columns, such as "stay + site"."""
        return " + ".join(self.encounter_columns)

    @property
    def scores(self) -> tuple[ScoreSpec, ...]:
        """Each existing score with its own threshold, direction, kind and levels."""
        described = map(self._for_each_score, ("threshold", "lower_is_riskier", "score_kind", "score_levels"))
        specs = []
        for column, threshold, lower, kind, levels in zip(texts(self.score), *described, strict=True):
            if threshold is not None:
                threshold = threshold_among(levels, threshold, column, "threshold")
            specs.append(ScoreSpec(column, threshold, lower, kind, levels))
        return tuple(specs)

    @property
    def tiers(self) -> tuple[float | str, ...]:
        """A lone score's thresholds as they were given, where it has several."""
        if len(texts(self.score)) != 1 or not isinstance(self.threshold, tuple):
            return ()
        (score,) = self.scores
        return tiers_among(score.levels, self.threshold, score.column)

    @property
    def target(self) -> Target:
        """What a threshold is set to reach, whichever of the three settings gives it."""
        if self.alert_rate is not None:
            return Target("alert_rate", self.alert_rate)
        if self.target_sensitivity is not None:
            return Target("sensitivity", self.target_sensitivity)
        return Target("specificity", self.target_specificity)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """The conditions of `where`, parsed."""
        return tuple(map(Condition.parse, self.where))

    @property
    def role_columns(self) -> tuple[tuple[str, str], ...]:
        """Each column of the table that has a role, with the name of the setting that gives it one."""
        # Beside an events table, the event's time is a column of that table. It may also be the label.
        elsewhere = "event_time" if self.events or self.event_time == self.label else None
        given = [name for name in ROLES if name != elsewhere and self.is_given(name)]
        return tuple((column, name) for name in given for column in texts(getattr(self, name)))

    @property
    def naming_columns(self) -> set[str]:
        """The columns whose values are names, and so keep their spelling, as 1.10 does."""
        naming = ("encounter", "patient", "site", "group", "trait")
        return {column for column, role in self.role_columns if role in naming} - set(self.bands)

    @property
    def roles(self) -> tuple[tuple[str, str], ...]:
        """Each column of the table that has a role, with that role in words."""
        return tuple((column, ROLES[name]) for column, name in self.role_columns)

    def is_given(self, name: str) -> bool:
        """Return whether a setting differs from its default."""
        return bool(getattr(self, name) != SETTINGS[name].default)

    def _for_each_score(self, name: str) -> list[Any]:
        declared, count = SETTINGS[name], len(texts(self.score))
        values = cast(PerScore, declared.value_type).listed(getattr(self, name))
        if name == "threshold" and count == 1:  # any others are further tiers
            return values[:1]
        if len(values) not in (1, count):
            scores = "1 score" if count == 1 else f"{count} scores"
            raise AuditError(
                f"{declared.title}: {len(values)} are given for {scores}. "
                "Give one for all, or one for each in order.",
                setting=name,
            )
        return values * count if len(values) == 1 else values


SETTINGS: Mapping[str, Setting] = {**declared_in(Settings), **declared_in(ReadOptions)}


def check_hide_up_to(limit: int) -> None:
    """Refuse a suppression limit under 4, which would leave a suppressed count too few possible values."""
    if not isinstance(limit, Integral) or not (limit == 0 or 4 <= limit <= 1_000):
        raise AuditError(
            "The largest suppressed count must be a whole number from 4 to 1,000, or 0 to suppress none.",
            setting="hide_up_to",
        )
