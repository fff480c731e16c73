"""The further questions that a review can ask. Each is declared once, here.

A view gets a tab in the dashboard, sections of the report, sheets of the workbook and keys of the JSON.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from equity_core.present.blocks import Block, Section
from equity_core.present.findings.finding import Finding
from equity_core.present.json_parts import Json
from equity_core.present.views import (
    need,
    periods,
    remedies,
    scores_compared,
    sites,
    subgroups,
    timing,
    traits,
)
from equity_core.present.words import model_title
from equity_core.record import ModelRecord, Record


@dataclass(frozen=True)
class View:
    name: str  # its address in the dashboard
    title: str
    applies: Callable[[Record], bool]
    blocks: Callable[[Record, ModelRecord], Sequence[Block]]
    as_json: Callable[[Record], Json]
    # At most one short sentence for page one, where the view found something grave.
    findings: Callable[[Record, ModelRecord], Sequence[Finding]] = lambda record, model: ()
    of_each_model: bool = True  # false where the view is about the whole audit

    def sections(self, record: Record) -> Iterator[Section]:
        """Yield the report's sections: one for each model that it gives in full."""
        for model in record.leading_models if self.of_each_model else record.models[:1]:
            which = f": {model_title(model.model)}" if self.of_each_model and len(record.models) > 1 else ""
            yield Section(self.title + which, self.blocks(record, model))


VIEWS = (
    View("remedies", "Remedies", lambda record: True, remedies.blocks, remedies.as_json),
    View("traits", "Every trait", traits.applies, traits.blocks, traits.as_json, traits.findings),
    View("periods", "Over time", periods.applies, periods.blocks, periods.as_json, periods.findings),
    View("sites", "By site", sites.applies, sites.blocks, sites.as_json, sites.findings),
    View(
        "scores-compared",
        "Scores compared",
        scores_compared.applies,
        scores_compared.blocks,
        scores_compared.as_json,
        scores_compared.findings,
        of_each_model=False,
    ),
    View(
        "subgroups",
        "Hidden subgroups",
        subgroups.applies,
        subgroups.blocks,
        subgroups.as_json,
        subgroups.findings,
    ),
    View("timing", "Timing", timing.applies, timing.blocks, timing.as_json, timing.findings),
    View("need", "Need", need.applies, need.blocks, need.as_json, need.findings),
)
