"""What an audit shows, in plain sentences."""

from collections.abc import Sequence

from equity_core.evidence.change import Change
from equity_core.evidence.results import MEASURES, Result
from equity_core.overview import Overview
from equity_core.present.findings.changes import over_all_groups, who_gains_and_loses
from equity_core.present.findings.finding import Finding
from equity_core.present.findings.headlines import headline_of
from equity_core.present.findings.verdicts import little_to_reduce, not_evaluated, verdicts, what_would_settle
from equity_core.present.words import how_chosen
from equity_core.record import Adoption, ModelRecord


def findings(overview: Overview, model: ModelRecord) -> list[Finding]:
    return headlines(overview, model) + details(overview, model)


def headlines(overview: Overview, model: ModelRecord) -> list[Finding]:
    """The lead, and whatever changes how it should be read."""
    doubts = [Finding("Check the data first.", n.text, "gap") for n in overview.notices if n.serious]
    return [headline_of(model.compared), *doubts, *little_to_reduce(overview, model.compared)]


def details(overview: Overview, model: ModelRecord) -> list[Finding]:
    compared = _comparison(model.compared, model.changes[:1])
    return [*compared, *what_would_settle(overview, model.compared), *not_evaluated(overview)]


def adoption_findings(model: ModelRecord, adoption: Adoption) -> list[Finding]:
    compared = _comparison((model.before_adoption, adoption.result), [adoption.change])
    return [Finding(f"Chosen {how_chosen(adoption)}."), *compared]


def _comparison(results: Sequence[Result], changes: Sequence[Change]) -> list[Finding]:
    found = [verdicts(results, measure, changes) for measure in MEASURES]
    for change in changes:
        found += [*who_gains_and_loses(change), over_all_groups(results)]
    return found
