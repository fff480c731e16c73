"""The report's sections on each model's results by group."""

from collections.abc import Iterator
from functools import partial

from equity_core.analyses.advice.sentences import advice_finding, widened_gaps
from equity_core.analyses.advice.tables import remedies_in_brief
from equity_core.analyses.rates.charts import rates_figure
from equity_core.analyses.rates.headlines import Grouping, headline_of
from equity_core.analyses.rates.tables import (
    against_reference,
    arms_by_group,
    changes_by_group,
    counts_by_group,
    verdicts,
    workload,
)
from equity_core.analyses.rates.threshold import missed_target, threshold_in_use
from equity_core.analyses.remedies.measure import REMEDIES
from equity_core.findings.answer import adoption_findings, answer, details
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import Overview
from equity_core.render import words
from equity_core.render.blocks import (
    Block,
    Findings,
    Note,
    Paragraph,
    Section,
    TextTable,
    Titled,
    paged_charts,
    sentences,
    titled_table,
)
from equity_core.stats.counts import MEASURES

GROUPS_PER_RATES_CHART = 16


def sections(record: Record) -> Iterator[Section]:
    """Yield a section for each model: in full for a supplied score and the first trained model."""
    overview = record.overview
    for model in record.models:
        if any(model is leading for leading in record.leading_models):
            blocks = [*_findings(record, model), *_in_full(overview, model), *_adoption(overview, model)]
        else:
            blocks = [*_in_brief(record, model), *_adoption(overview, model)]
        yield Section(f"Results: {words.model_title(model.model)}", blocks)


def _findings(record: Record, model: ModelRecord) -> Iterator[Block]:
    if model is not record.models[0]:  # whose answer is page one
        said = answer(record, model)
        yield Findings([said.headline, *said.audited, *missed_target(record.overview, model)])
    yield Findings(details(record, model))
    yield Note(
        sentences(
            words.evidence_note(record.overview), words.tolerance_note(record.overview.settings.tolerance)
        )
    )


def _in_brief(record: Record, model: ModelRecord) -> Iterator[Block]:
    overview, title = record.overview, words.model_title(model.model)
    said = [
        headline_of(Grouping(overview, model, model.compared)),
        threshold_in_use(overview, model),
        *missed_target(overview, model),
    ]
    yield Findings([*said, advice_finding(record, model), *widened_gaps(model)])
    yield titled_table(f"{title}: rates by group", arms_by_group(model.results))
    if model[REMEDIES]:
        yield titled_table(f"{title}: the remedies", remedies_in_brief(model))


def _in_full(overview: Overview, model: ModelRecord) -> Iterator[Block]:
    compared = model.compared
    for result in compared:
        title = f"Each group against the reference, with {words.arm_phrase(result.arm, model)}"
        yield titled_table(title, against_reference(result))
    meanings = (
        f"{measure.title()}: {words.meaning_of(measure, overview.unit).lower()}" for measure in MEASURES
    )
    caption = sentences(*meanings, "Bars are 95% intervals.")
    if any(group.sensitivity.between or group.specificity.between for r in compared for group in r.groups):
        caption += " A rate that rests on a suppressed count lies between two hollow markers."
    draw = partial(rates_figure, compared)
    yield from paged_charts("Rates by group", draw, overview.groups, GROUPS_PER_RATES_CHART, caption)
    yield titled_table("The ranges, and their verdicts", verdicts(model.results))
    for result in model.results:
        yield titled_table(f"Counts with {words.arm_phrase(result.arm, model)}", counts_by_group(result))
    for change in model.changes[:1]:
        changes = changes_by_group(model.baseline, change)
        yield titled_table(f"What changes with {words.arm_phrase(change.arm)}", changes)
    yield titled_table("Workload and predictive values", workload(compared))


def _adoption(overview: Overview, model: ModelRecord) -> Iterator[Block]:
    """Yield the thresholds that the reviewer adopted, if any, and their effect."""
    if (adoption := model.adoption) is None:
        return
    base = model.before_adoption
    how = sentences(words.adoption_note(overview, model, adoption), words.PROTECTED_TRAIT)
    yield Titled("Adopted thresholds", [Paragraph(how), Findings(adoption_findings(model, adoption))])
    title = "Each group against the reference, with the adopted thresholds"
    yield titled_table(title, against_reference(adoption.result))
    side = "below" if model.group_thresholds.scale.lower_is_riskier else "above"
    rates = arms_by_group([base, adoption.result])
    thresholds = [words.threshold_text(overview, model, group.threshold) for group in adoption.result.groups]
    with_thresholds = TextTable(
        [*rates.header, "Adopted"],
        [[*row, threshold] for row, threshold in zip(rates.rows, thresholds, strict=True)],
        [[*row, ""] for row in rates.footer],
        [*rates.over_header, ("Threshold", 1)],
        f"A score at or {side} the threshold is flagged. Before, all groups shared "
        f"{words.threshold_text(overview, model, base.groups[0].threshold)}. {rates.note}",
    )
    yield titled_table("Adopted thresholds beside one threshold for all", with_thresholds)
