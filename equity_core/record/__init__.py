"""All that an audit found, as summaries. Pages, the report, the JSON and the saved file read only this.

A new field, here or in a class held here, needs a default and an annotation from `common/disclosure.py`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar, get_args

from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.common.errors import AuditError
from equity_core.record.earlier import Earlier
from equity_core.record.overview import Overview, is_supplied
from equity_core.settings import DEFAULT_HIDE_UP_TO, check_hide_up_to
from equity_core.stats.change import Change
from equity_core.stats.results import Result
from equity_core.training.arms import ARMS
from equity_core.training.thresholds.presets import GroupThresholds

BY_HAND = "hand"  # stands where a preset's name would
CARRIED_OVER = "settings"  # likewise, for thresholds that the settings give


Value = TypeVar("Value")


class Slot(Generic[Value]):
    """Where a model's record keeps one analysis's result, which `model[SITES]` then gives with its type.

    Declare it with that type, as in `Slot[Sites | None]("sites", None)`. The name is its stored key.
    """

    def __init__(self, name: str, empty: Value) -> None:
        self.name, self.empty = name, empty

    @property
    def kind(self) -> Any:
        """The type that it was declared with."""
        return get_args(vars(self)["__orig_class__"])[0]


@dataclass(frozen=True)
class Adoption:
    """Group thresholds that a reviewer chose, evaluated on the first fold's test rows."""

    chosen_by: Public[str]  # a preset's name, BY_HAND or CARRIED_OVER
    floor: Public[float | None]
    result: Suppressed[Result]
    change: Suppressed[Change]
    on_every_fold: Public[bool] = False  # thresholds from an earlier audit were not chosen on these rows


@dataclass(frozen=True)
class ModelRecord:
    model: Public[str]
    results: Suppressed[tuple[Result, ...]]
    changes: Suppressed[tuple[Change, ...]]
    first_fold: Suppressed[tuple[Result, ...]]  # on the test rows of the one fit whose thresholds are shown
    group_thresholds: Suppressed[GroupThresholds]
    hyperparameters: Public[Mapping[str, Mapping[str, float]]] = field(default_factory=dict)
    adoption: Suppressed[Adoption | None] = None
    ties_miss_target: Public[bool] = False
    analyses: Suppressed[Mapping[str, Any]] = field(default_factory=dict)  # by the name of each `Slot`
    judgements: Public[Mapping[str, Any]] = field(default_factory=dict)  # only once it is suppressed

    def __getitem__(self, slot: Slot[Value]) -> Value:
        value: Value = self.analyses.get(slot.name, slot.empty)
        return value

    def holding(self, slot: Slot[Value], value: Value) -> "ModelRecord":
        """Return a copy with this result of one analysis."""
        analyses = {**self.analyses, slot.name: value}
        return replace(self, analyses={name: held for name, held in analyses.items() if held})

    def with_each_result(self, change: Callable[[Result], Result]) -> "ModelRecord":
        """Return a copy with every result changed, but for those that the analyses hold."""
        return replace(
            self,
            results=tuple(map(change, self.results)),
            first_fold=tuple(map(change, self.first_fold)),
            adoption=self.adoption and replace(self.adoption, result=change(self.adoption.result)),
        )

    @property
    def is_supplied(self) -> bool:
        return is_supplied(self.model)

    @property
    def baseline(self) -> Result:
        """The blind model, or the score as supplied."""
        return next(result for result in self.results if ARMS[result.arm].is_baseline)

    @property
    def before_adoption(self) -> Result:
        """The baseline on the rows that evaluate the adopted thresholds."""
        results = self.results if self.adoption and self.adoption.on_every_fold else self.first_fold
        return next(result for result in results if ARMS[result.arm].is_baseline)

    @property
    def compared(self) -> tuple[Result, ...]:
        """Blind and equity; or the existing score, with its equalized thresholds if there are any."""
        other = self.result("equity") or self.result("equalized")
        return (self.baseline, other) if other else (self.baseline,)

    @property
    def carried_over(self) -> tuple[Result, ...]:
        """The result of thresholds that the settings gave, if they gave any. Every test row judges them."""
        return (self.adoption.result,) if self.adoption and self.adoption.on_every_fold else ()

    @property
    def charted_arms(self) -> tuple[str, ...]:
        """The arms that are drawn by period and by site: those compared, and thresholds carried over."""
        return tuple(result.arm for result in (*self.compared, *self.carried_over))

    def scores_cut_by(self, arm: str) -> str:
        """Name the arm whose scores this arm's thresholds cut."""
        return ARMS[arm].scores or self.baseline.arm

    def result(self, arm: str) -> Result | None:
        return next((result for result in self.results if result.arm == arm), None)

    def change(self, arm: str) -> Change | None:
        return next((change for change in self.changes if change.arm == arm), None)


@dataclass(frozen=True, kw_only=True)
class Review:
    """The reviewer's own words, and the limit that they chose for the report."""

    title: Public[str] = ""
    intended_use: Public[str] = ""
    population: Public[str] = ""
    notes: Public[str] = ""
    decision: Public[str] = ""
    sign_off: Public[str] = ""
    hide_up_to: Public[int] = DEFAULT_HIDE_UP_TO

    def with_words(self, **words: str | None) -> "Review":
        """Return a copy with the words that are given. No one's name stays under a new decision."""
        given: dict[str, Any] = {name: text for name, text in words.items() if text is not None}
        if wrong := [name for name, text in given.items() if not isinstance(text, str)]:
            raise AuditError(f"Give {wrong[0]} as text.")
        if given.get("decision", self.decision) != self.decision:
            given.setdefault("sign_off", "")
        return replace(self, **given)

    def with_limit(self, limit: int) -> "Review":
        """Keep a limit for later reports. 0 is never kept: an unsuppressed report is asked for each time."""
        check_hide_up_to(limit)
        return replace(self, hide_up_to=int(limit)) if limit else self


@dataclass(frozen=True)
class Record:
    overview: Suppressed[Overview]
    models: Suppressed[tuple[ModelRecord, ...]]
    versions: Public[Mapping[str, str]]
    review: Public[Review] = field(default_factory=Review)
    run_on: Public[str] = ""  # the day, as 2024-01-31; format 1 has none
    # What was first asked, in words, of each part of the question that was changed after results were seen.
    first_asked: Public[Mapping[str, str]] = field(default_factory=dict)
    earlier: Withheld[Earlier | None] = None  # the last review, where this one is compared with it

    def model(self, name: str) -> ModelRecord:
        return next(model for model in self.models if model.model == name)

    def first(self, slot: Slot[Value]) -> Value:
        """Return an analysis's result for the first model that has one."""
        return next((model[slot] for model in self.models if model[slot]), slot.empty)

    def with_model(self, changed: ModelRecord) -> "Record":
        """Return a copy with this model's record in its place among the others."""
        models = {model.model: model for model in (*self.models, changed)}
        return replace(self, models=tuple(models[name] for name in self.overview.models if name in models))
