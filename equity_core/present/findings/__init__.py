"""What an audit shows, in plain sentences. `present.answer` puts them in order."""

from equity_core.overview import Overview
from equity_core.present.findings.finding import Finding
from equity_core.record import ModelRecord, Record


def findings(overview: Overview, model: ModelRecord) -> list[Finding]:
    from equity_core.present.answer import all_findings

    return all_findings(Record(overview, (model,), {}), model)
