"""All that an audit found, as summaries. Pages, the report, the JSON and the saved file read only this.

A new field, here or in a class held here, needs a default, a disclosure annotation (`disclosure.py`) and a
key in `storage/schema`. A test fails without the last two.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from equity_core.disclosure import Public, Suppressed
from equity_core.evidence.change import Change
from equity_core.evidence.coefficients import Coefficients
from equity_core.evidence.explanations import Explanation
from equity_core.evidence.gaps import Verdict, gravest
from equity_core.evidence.need import Need
from equity_core.evidence.periods import Periods
from equity_core.evidence.profiles import Profile
from equity_core.evidence.proxies import Proxies
from equity_core.evidence.remedies import Remedy
from equity_core.evidence.results import Result
from equity_core.evidence.score_change import ScoreChange
from equity_core.evidence.sites import Sites
from equity_core.evidence.subgroups import Search
from equity_core.evidence.timing import Timing
from equity_core.evidence.traits import Trait
from equity_core.methods.arms import ADOPTED, ARMS
from equity_core.methods.group_thresholds import GroupThresholds
from equity_core.overview import SCORE, Overview, is_supplied

__all__ = [
    "BY_HAND",
    "CARRIED_OVER",
    "SCORE",
    "Adoption",
    "ModelRecord",
    "Record",
    "Review",
    "has_serious_warning",
    "is_supplied",
]

BY_HAND = "hand"  # stands where a preset's name would
CARRIED_OVER = "settings"  # likewise, for thresholds that the settings give


def has_serious_warning(overview: Overview) -> bool:
    return any(notice.serious for notice in overview.notices)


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
    profiles: Suppressed[tuple[Profile, ...]]
    first_fold: Suppressed[tuple[Result, ...]]  # on the test rows of the one fit whose thresholds are shown
    group_thresholds: Suppressed[GroupThresholds]
    hyperparameters: Public[Mapping[str, Mapping[str, float]]] = field(default_factory=dict)
    coefficients: Suppressed[Coefficients | None] = None
    explanation: Suppressed[Explanation | None] = None
    adoption: Suppressed[Adoption | None] = None
    remedies: Suppressed[tuple[Remedy, ...]] = ()  # format 1 has none
    ties_miss_target: Public[bool] = False
    traits: Suppressed[tuple[Trait, ...]] = ()
    periods: Suppressed[Periods | None] = None
    sites: Suppressed[Sites | None] = None
    subgroups: Suppressed[tuple[Search, ...]] = ()
    need: Suppressed[tuple[Need, ...]] = ()
    against_first_score: Suppressed[ScoreChange | None] = None  # for each supplied score but the first
    timing: Suppressed[tuple[Timing, ...]] = ()  # of each result, where the scores have times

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
    def verdict(self) -> Verdict:
        """The baseline's gravest verdict, over both rates and all traits."""
        return gravest({r.verdict for r in (self.baseline, *self.by_trait(self.baseline.arm).values())})

    @property
    def gap_is_in_another_trait(self) -> bool:
        """Whether the baseline has a gap along some trait, and none between the main groups."""
        return self.verdict == "gap" and self.baseline.verdict != "gap"

    def remedy(self, name: str) -> Remedy:
        return next(remedy for remedy in self.remedies if remedy.name == name)

    @property
    def by_arm(self) -> dict[str, Result]:
        """Every result on all of the test rows: the listed arms, the remedies and thresholds carried over."""
        carried_over = [self.adoption.result] if self.adoption and self.adoption.on_every_fold else []
        results = (*self.results, *(remedy.result for remedy in self.remedies), *carried_over)
        return {result.arm: result for result in results}

    @property
    def charted_arms(self) -> tuple[str, ...]:
        """The arms that are drawn by period and by site: those compared, and thresholds carried over."""
        return (*(result.arm for result in self.compared), *self.by_arm.keys() & {ADOPTED})

    def by_trait(self, arm: str) -> dict[str, Result]:
        """Return one arm's result by each further trait, under its column."""
        return {trait.column: result for trait in self.traits if (result := trait.result(arm))}

    def profile(self, arm: str) -> Profile:
        """Return the profile of the scores that an arm's thresholds cut."""
        scores = "equity" if ARMS[arm].cuts_equity_scores else self.baseline.arm
        return next(profile for profile in self.profiles if profile.arm == scores)

    def result(self, arm: str) -> Result | None:
        return next((result for result in self.results if result.arm == arm), None)

    def change(self, arm: str) -> Change | None:
        return next((change for change in self.changes if change.arm == arm), None)


@dataclass(frozen=True, kw_only=True)
class Review:
    """The reviewer's own words, for the report."""

    title: Public[str] = ""
    intended_use: Public[str] = ""
    population: Public[str] = ""
    notes: Public[str] = ""
    decision: Public[str] = ""
    sign_off: Public[str] = ""


@dataclass(frozen=True)
class Record:
    overview: Suppressed[Overview]
    models: Suppressed[tuple[ModelRecord, ...]]
    versions: Public[Mapping[str, str]]
    proxies: Suppressed[Proxies | None] = None
    review: Public[Review] = field(default_factory=Review)
    run_on: Public[str] = ""  # the day, as 2024-01-31; format 1 has none

    @property
    def leading_models(self) -> list[ModelRecord]:
        """The models that a report gives in full: every supplied score, and the first trained model."""
        trained = [model for model in self.models if not model.is_supplied]
        return [*(model for model in self.models if model.is_supplied), *trained[:1]]

    def model(self, name: str) -> ModelRecord:
        return next(model for model in self.models if model.model == name)

    def with_model(self, changed: ModelRecord) -> "Record":
        """Return a copy with this model's record in place of its old one, or after the others."""
        models = {model.model: model for model in (*self.models, changed)}
        return replace(self, models=tuple(models.values()))
