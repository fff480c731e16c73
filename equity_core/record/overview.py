"""What went into an audit: its source, settings, cohort flow, predictors and warnings."""

from dataclasses import dataclass, field, replace

from equity_core.cohort.account import Account
from equity_core.cohort.flow import CohortFlow
from equity_core.cohort.groups import find_group, group_title
from equity_core.cohort.missingness import Missingness
from equity_core.cohort.predictors import Predictor, SetAside
from equity_core.common.counts import most
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.common.errors import Notice
from equity_core.settings import Settings
from equity_core.settings.scores import ScoreSpec
from equity_core.stats.gaps import ALPHA
from equity_core.stats.results import Criteria
from equity_core.table import Source
from equity_core.table.spelling import holds_omop_concepts
from equity_core.training.draws import TrainingSets

SCORE = "score"  # stands where a model's name would, for a score that the user supplies


def score_names(settings: Settings) -> tuple[str, ...]:
    """Name the supplied scores as models: "score" where there is one, and else "score: " and its column."""
    columns = [score.column for score in settings.scores]
    return (SCORE,) if len(columns) == 1 else tuple(f"{SCORE}: {column}" for column in columns)


def score_in(settings: Settings, model: str) -> ScoreSpec | None:
    """Return the supplied score that a model's name stands for, or None for a trained model."""
    return dict(zip(score_names(settings), settings.scores, strict=True)).get(model)


def is_supplied(model: str) -> bool:
    """Tell whether a model's name is one that `score_names` gives."""
    return model.partition(": ")[0] == SCORE


@dataclass(frozen=True)
class Overview:
    """What is known before anything is trained."""

    source: Suppressed[Source]
    settings: Public[Settings]
    models: Public[tuple[str, ...]]
    flow: Suppressed[CohortFlow]
    missingness: Suppressed[Missingness]
    predictors: Public[tuple[Predictor, ...]]
    set_aside: Public[tuple[SetAside, ...]]
    training_sets: Withheld[TrainingSets | None]  # of the first fold
    every_row_tested: Public[bool]
    notices: Suppressed[tuple[Notice, ...]]
    row_unit: Public[str | None] = None  # read it as `unit`; the first release did not record it
    is_weighted: Public[bool] = False  # by sampling weights, or for censoring
    weight_range: Withheld[tuple[float, float] | None] = None  # the lightest and heaviest rows' weights
    # Where there are weights: of each group that is used, and last of them all.
    outcome_rates: Suppressed[tuple[float | None, ...]] = ()
    account: Suppressed[Account] = field(default_factory=Account)
    outcome_rates_alike: Public[bool | None] = None  # unused, but formats 1 and 2 stored it

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(group.name for group in self.flow.with_status("used"))

    @property
    def group_title(self) -> str:
        """What the groups are by: a column, crossed columns or tick boxes."""
        return group_title(self.settings)

    @property
    def unit(self) -> str:
        """Return what one row is, as a plural noun: "patients" only when patients are what is counted."""
        if unit := self.settings.unit or self.row_unit:
            return unit
        may_repeat = self.settings.patient or any("and it repeats" in n.text for n in self.notices)
        return "rows" if may_repeat else "patients"


def criteria_of(overview: Overview) -> Criteria:
    """Return what an audit's verdicts are measured against. Every trait and tier takes a share of the 5%."""
    settings, groups, wanted = overview.settings, overview.groups, None
    if settings.reference is not None:
        wanted = groups[find_group(groups, settings.reference, "reference")]
    rows = [most(group.rows) for group in overview.flow.with_status("used")]
    alpha = ALPHA / (max(len(settings.tiers), 1) + len(settings.trait))
    criteria = Criteria(
        settings.tolerance, wanted, alpha, has_serious_warning(overview), settings.unknown_groups
    )
    # OMOP's 0 is not named as unknown outright, since a name would apply to a trait's real 0 too.
    omop = ["0"] if any(map(holds_omop_concepts, settings.group)) else []
    choosing = replace(criteria, unknown=(*criteria.unknown, *omop))
    return replace(criteria, reference=groups[choosing.choose_reference(groups, rows)])


def has_serious_warning(overview: Overview) -> bool:
    return any(notice.serious for notice in overview.notices)
