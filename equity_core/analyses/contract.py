"""What the pipeline, the report, the exports and the menu ask of an analysis."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, Literal

from equity_core.analyses.claims import Claim, Statement
from equity_core.analyses.evidence import Evidence
from equity_core.privacy.counts import Limits
from equity_core.record import ModelRecord, Record, Slot, Value
from equity_core.record.overview import Overview
from equity_core.render.blocks import Block, Findings, Headline
from equity_core.render.json_parts import Json
from equity_core.render.sheets import Sheet
from equity_core.settings import Settings
from equity_core.stats.results import Criteria
from equity_core.training.fold import Fold

CRITERIA = ("tolerance", "reference")  # the settings that verdicts are measured against

Question = Literal["gap", "score", "cause", "remedy"]


@dataclass(frozen=True, kw_only=True)
class Suppression:
    """What a rule needs in order to suppress one analysis of one model."""

    record: Record  # with its true counts
    true: ModelRecord
    shown: ModelRecord  # its main results and the earlier analyses, suppressed already
    limits: Limits
    small_groups: set[str]  # whose own size is suppressed

    @property
    def tolerance(self) -> float:
        return self.record.overview.settings.tolerance

    @property
    def is_first_model(self) -> bool:
        return self.true is self.record.models[0]


@dataclass(frozen=True, kw_only=True)
class Printed:
    """What an analysis gives the report. The rest of its page is for the screen, and for its sheets."""

    brief: Sequence[Block] = ()  # for page three if its question is "remedy", or else for page two
    appendix: Sequence[Block] = ()

    @classmethod
    def of_page(cls, blocks: Sequence[Block]) -> "Printed":
        """Give the brief a page's headlines, and the appendix the rest."""
        return cls(
            brief=[Findings([block.finding for block in blocks if isinstance(block, Headline)])],
            appendix=[block for block in blocks if not isinstance(block, Headline)],
        )


def _has_no_claims(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    raise NotImplementedError("An analysis that gives `claims` must also give `state`.")


@dataclass(frozen=True)
class Analysis(Generic[Value]):
    """One question. Only `measure` sees rows: all that is shown or written comes from its result."""

    slot: Slot[Value]
    title: str
    _: KW_ONLY
    # None where the result comes from `derive`, or from the pipeline itself, as that of a fitted model does.
    measure: Callable[[Evidence], Value] | None
    # Adds a result that follows from a model's other results alone, whenever those change.
    derive: Callable[[Overview, ModelRecord], ModelRecord] | None = None
    # Judges its result again from counts. Without this, a reopened audit offers only `unaffected_by`.
    rejudge: Callable[[ModelRecord, Criteria], Value] | None = None
    unaffected_by: Sequence[str] = ()  # of CRITERIA
    # Folds are too large to keep, so this takes what `measure` will need from each.
    summarise_fold: Callable[[Fold, Settings], object] | None = None
    suppress: Callable[[Any, Suppression], Value]  # given a result that is not empty
    blocks: Callable[[Record, ModelRecord], Sequence[Block]]  # its page
    printed: Callable[[Record, ModelRecord], Printed] | None = None  # by default, `Printed.of_page`
    # What it offers to page one, the gravest first. Any choice by figures is made in a `@judgement`.
    claims: Callable[[Record, ModelRecord], Sequence[Claim]] = lambda record, model: ()
    state: Callable[[Record, ModelRecord, Claim], Statement] = _has_no_claims  # words one of them
    as_json: Callable[[Record], Json] = lambda record: {}  # keys at the top of the JSON
    # Keys that one group of one arm gains among the JSON's `results`.
    group_json: Callable[[ModelRecord, str, str], Json] = lambda model, arm, group: {}
    sheets: Callable[[Record], Sequence[Sheet]] = lambda record: ()
    # The entry of the menu that its page stands under. None where it has hand-made pages in `pages/`.
    question: Question | None = "gap"
    page: str | None = None  # its address in the dashboard, where that is not its slot's name
    of_each_model: bool = True  # false where it is about the whole audit
    always_applies: bool = False
    # True only where its rates come from totals, its intervals from effective sizes and its suppression from
    # rows. A weighted audit leaves any other analysis out, and says so where it was asked for.
    honours_weights: bool = False
    is_asked_for: Callable[[Overview], object] = lambda overview: True

    @property
    def address(self) -> str:
        """Its address in the dashboard."""
        return self.page or self.slot.name.replace("_", "-")

    def for_report(self, record: Record, model: ModelRecord) -> Printed:
        return self.printed(record, model) if self.printed else Printed.of_page(self.blocks(record, model))

    def is_skipped(self, overview: Overview) -> bool:
        return overview.is_weighted and not self.honours_weights

    def applies(self, record: Record) -> bool:
        return not self.is_skipped(record.overview) and (self.always_applies or bool(record.first(self.slot)))
