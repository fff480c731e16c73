"""The further questions that a review can ask. Each is declared once, here.

A view gets a tab in the dashboard, a section of the report, sheets of the workbook and keys of the JSON.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from equity_core.present.blocks import Block, Section
from equity_core.present.findings.finding import Finding
from equity_core.present.json_parts import Json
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
    findings: Callable[[Record, ModelRecord], Sequence[Finding]]

    def section(self, record: Record) -> Section:
        """Return the view of the model that the report leads with."""
        model = record.models[0]
        which = f": {model_title(model.model)}" if len(record.models) > 1 else ""
        return Section(self.title + which, self.blocks(record, model))


VIEWS: tuple[View, ...] = ()
