"""A report may withhold a figure, and never changes a judgement."""

import re
from dataclasses import replace

import pytest

from benchmarks.random_audits import random_audit
from equity_core.analyses.rates.tables import against_reference
from equity_core.analyses.rates.verdicts import group_verdicts
from equity_core.analyses.registry import analyses_of
from equity_core.analyses.remedies.measure import REMEDIES, by_arm
from equity_core.analyses.traits.measure import TRAITS
from equity_core.findings.answer import answer
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.record import judgements
from equity_core.render.blocks import Headline
from equity_core.stats.counts import MEASURES
from tests.audits import audit_of_flags


def gist(finding):
    """Its tone, and whom its main sentence names."""
    return finding.tone, sorted(
        set(re.findall(r"\b(?:Ash|Birch|Cedar|Elm|Fir|Oak|Old|Young)\b", finding.headline))
    )


def without_figures(finding):
    return re.sub(r" \([^“]*\)", "", str(finding))


def judged(record):
    """All that a reader takes for a judgement, by where it stands."""
    found = {}
    for model in record.models:
        said = answer(record, model)
        found[model.model, "page one"] = said.verdict, [gist(each) for each in (said.headline, *said.also)]
        found[model.model, "advice"] = [gist(each) for each in said.remedies]
        found[model.model, "favoured"] = [remedy.favoured for remedy in model[REMEDIES]]
        results = [*by_arm(model).values(), *(result for trait in model[TRAITS] for result in trait.results)]
        for at, result in enumerate(results):
            labels = [(row[4], row[8]) for row in against_reference(result).rows]
            sentences = [without_figures(group_verdicts(model, result, measure)) for measure in MEASURES]
            found[model.model, at] = result.verdict, result.differences, labels, sentences
        for change in model.changes:
            shifts = [
                part[m] for part in (change.ranges, *(g.rates for g in change.groups)) for m in MEASURES
            ]
            found[model.model, change.arm] = [shift.direction for shift in shifts]
    return found


def headlines(record):
    blocks = (block for each in analyses_of(record) for block in each.blocks(record, record.models[0]))
    return [gist(block.finding) for block in blocks if isinstance(block, Headline)]


@pytest.mark.parametrize("seed", range(40))
def test_the_report_judges_as_the_screen_does(seed):
    record = random_audit(seed, most_rows=1_500)
    report = suppress_small_counts(record, 10 if seed % 2 else 25)
    assert judged(report) == judged(record)
    if seed % 3 == 0:  # these draw every chart
        assert headlines(report) == headlines(record)


def test_a_suppressed_interval_agrees_with_the_direction_beside_it():
    record = suppress_small_counts(audit_of_flags(A=(300, 1_000), B=(3, 50)), 10)
    comparison = record.models[0].baseline.comparison("B", "sensitivity")
    assert comparison.difference.value is None
    assert comparison.direction == -1
    assert comparison.difference.high < 0
    assert comparison.ratio_is_far
    assert comparison.ratio.high <= 0.8


def test_a_judgement_that_holds_a_figure_stops_the_report(monkeypatch):
    monkeypatch.setattr(judgements, "_JUDGES", {})
    judgements.judgement(lambda record, model: [replace(model.baseline.group("B").sensitivity)])
    with pytest.raises(TypeError, match="returns a figure"):
        suppress_small_counts(audit_of_flags(A=(300, 1_000), B=(3, 50)), 10)
