"""All that an audit found, as summaries. Pages, the report, the JSON and the saved file read only this.

A saved file is this tree by its field names. So a new field needs a default, and any other change here or
in a class held here needs a new format version and a migration in `present/saved.py`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from equity_core.evidence.change import Change
from equity_core.evidence.coefficients import Coefficients
from equity_core.evidence.explanations import Explanation
from equity_core.evidence.profiles import Profile
from equity_core.evidence.proxies import Proxies
from equity_core.evidence.results import Result
from equity_core.methods.group_thresholds import GroupThresholds
from equity_core.overview import Overview

SCORE = "score"  # stands where a model's name would, for a score that the user supplies
ADOPTED = "adopted"  # stands where an arm's name would
BY_HAND = "hand"  # stands where a preset's name would


@dataclass(frozen=True)
class Adoption:
    """Group thresholds that a reviewer chose, judged on the first rotation's test rows."""

    chosen_by: str  # a preset's name, or BY_HAND
    floor: float | None
    result: Result
    change: Change


@dataclass(frozen=True)
class ModelRecord:
    model: str
    results: tuple[Result, ...]  # the first is the one that the others are compared with
    changes: tuple[Change, ...]
    profiles: tuple[Profile, ...]
    first_fold: tuple[Result, ...]  # the arms with one threshold, on the rows that judge an adoption
    group_thresholds: GroupThresholds
    hyperparameters: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    coefficients: Coefficients | None = None
    explanation: Explanation | None = None
    adoption: Adoption | None = None

    @property
    def compared(self) -> tuple[Result, ...]:
        """Blind and equity; or the existing score, with its equalized thresholds if there are any."""
        return self.results[:2]

    def result(self, arm: str) -> Result | None:
        return next((result for result in self.results if result.arm == arm), None)

    def change(self, arm: str) -> Change | None:
        return next((change for change in self.changes if change.arm == arm), None)


@dataclass(frozen=True, kw_only=True)
class Review:
    """The reviewer's own words, for the report."""

    title: str = ""
    intended_use: str = ""
    population: str = ""
    notes: str = ""
    decision: str = ""
    sign_off: str = ""


@dataclass(frozen=True)
class Record:
    overview: Overview
    models: tuple[ModelRecord, ...]
    versions: Mapping[str, str]
    proxies: Proxies | None = None
    review: Review = field(default_factory=Review)

    def model(self, name: str) -> ModelRecord:
        return next(model for model in self.models if model.model == name)

    def with_model(self, changed: ModelRecord) -> "Record":
        """With this model's record in place of its old one, or after the others."""
        models = {model.model: model for model in (*self.models, changed)}
        return replace(self, models=tuple(models.values()))
