"""The answer to the committee's question: who is missed, by how much, and what each remedy costs.

The top of the Findings page, the report's first page, the command and the JSON's summary all come from here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from equity_core.analyses.advice.measure import favoured_arms
from equity_core.analyses.advice.sentences import advice_finding, widened_gaps
from equity_core.analyses.rates.changes import over_all_groups, who_gains_and_loses
from equity_core.analyses.rates.headlines import headline_of
from equity_core.analyses.rates.threshold import missed_target, threshold_in_use
from equity_core.analyses.rates.verdicts import group_verdicts, not_evaluated, ranges
from equity_core.analyses.registry import analyses_of
from equity_core.analyses.traits import view as traits
from equity_core.analyses.traits.measure import by_trait, gravest_verdict
from equity_core.findings.next_step import next_step, what_would_settle
from equity_core.record import Adoption, ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render.blocks import Finding
from equity_core.stats.change import Change
from equity_core.stats.counts import MEASURES
from equity_core.stats.gaps import Verdict
from equity_core.stats.results import Result


@dataclass(frozen=True)
class Answer:
    verdict: Verdict  # the gravest over both rates and all traits
    warnings: Sequence[Finding]  # serious ones, which stand above all else
    headline: Finding
    threshold: Finding
    also: Sequence[Finding]  # whatever else changes how the headline should be read
    remedies: Sequence[Finding]
    next_step: Finding

    @property
    def findings(self) -> list[Finding]:
        return [self.headline, *self.warnings, self.threshold, *self.also, *self.remedies, self.next_step]


def answer(record: Record, model: ModelRecord) -> Answer:
    overview = record.overview
    further = [finding for analysis in analyses_of(record) for finding in analysis.findings(record, model)]
    headline, further = _gravest_first(headline_of(overview, model, model.compared), further)
    return Answer(
        verdict=gravest_verdict(model),
        warnings=[Finding("Serious warning.", str(n), "gap") for n in overview.notices if n.serious],
        headline=headline,
        threshold=threshold_in_use(overview, model),
        also=[*further, *missed_target(overview, model), *_unsettled_traits(model), *not_evaluated(overview)],
        remedies=[
            advice_finding(record, model),
            *widened_gaps(model),
            *traits.remedy_warnings(model, favoured_arms(model)),
        ],
        next_step=next_step(overview, model, is_grave=headline.tone == "gap"),
    )


def details(record: Record, model: ModelRecord) -> list[Finding]:
    """Return what stands behind the answer: each group's verdicts, the ranges, and who gains and loses."""
    results = model.compared
    changes = [change for result in results[1:] if (change := model.change(result.arm))]
    return [
        *(group_verdicts(model, result, measure) for result in results for measure in MEASURES),
        *_ranges_and_changes(model, results, changes),
        *what_would_settle(record.overview, model.baseline),
    ]


def all_findings(record: Record, model: ModelRecord) -> list[Finding]:
    return [*answer(record, model).findings, *details(record, model)]


def adoption_findings(model: ModelRecord, adoption: Adoption) -> list[Finding]:
    return [
        *(group_verdicts(model, adoption.result, measure) for measure in MEASURES),
        *_ranges_and_changes(model, [model.before_adoption, adoption.result], [adoption.change]),
    ]


def _gravest_first(main: Finding, further: Sequence[Finding]) -> tuple[Finding, list[Finding]]:
    """Return the finding that leads, and the others. A gap by another trait, say, outranks no gap at all."""
    grave = next((finding for finding in further if finding.tone == "gap"), None)
    if main.tone == "gap" or grave is None:
        return main, [*further]
    others = [finding for finding in further if finding is not grave]
    return Finding(str(grave), tone="gap"), [Finding("In the chart:", main.headline, main.tone), *others]


def _unsettled_traits(model: ModelRecord) -> Iterator[Finding]:
    """Keep a reassuring headline from being read as true of traits that are still open."""
    results = by_trait(model, model.baseline.arm)
    unsettled = [column for column, result in results.items() if result.verdict == "inconclusive"]
    if unsettled and gravest_verdict(model) != "gap":
        yield Finding(f"A gap by {f.names(unsettled)} is not ruled out.", tone="inconclusive")


def _ranges_and_changes(
    model: ModelRecord, results: Sequence[Result], changes: Sequence[Change]
) -> list[Finding]:
    found = [ranges(model, results, measure, changes) for measure in MEASURES]
    for change in changes:
        found += [*who_gains_and_loses(change), over_all_groups(results)]
    return found
