"""The report's sections on each model's results by group."""

from collections.abc import Iterator
from functools import partial

from equity_core.data.counts import SuppressedCount
from equity_core.evidence.counts import MEASURES
from equity_core.overview import Overview
from equity_core.present import comparison_tables, result_tables, words
from equity_core.present import formats as f
from equity_core.present.answer import adoption_findings, answer, details
from equity_core.present.blocks import (
    Block,
    Findings,
    Note,
    Paragraph,
    Section,
    Titled,
    paged_charts,
    sentences,
    titled_table,
)
from equity_core.present.figures.curves import calibration_figure, net_benefit_figure
from equity_core.present.figures.histograms import histograms_figure
from equity_core.present.figures.rates import rates_figure
from equity_core.present.findings.headlines import headline_of
from equity_core.present.findings.remedies import favoured_remedy, widened_gaps
from equity_core.present.findings.threshold import missed_target, threshold_in_use
from equity_core.present.text_table import TextTable
from equity_core.record import ModelRecord, Record

GROUPS_PER_RATES_CHART, GROUPS_PER_HISTOGRAM_CHART, GROUPS_PER_CURVES_CHART = 16, 6, 12


def sections(record: Record) -> Iterator[Section]:
    """Yield a section for each model: in full for a supplied score and the first trained model."""
    overview = record.overview
    for model in record.models:
        if any(model is leading for leading in record.leading_models):
            blocks = [*_findings(record, model), *_in_full(overview, model), *_adoption(overview, model)]
            blocks += [*_histograms(model), *_risks(overview, model)]
        else:
            blocks = [*_in_brief(overview, model), *_adoption(overview, model)]
        yield Section(f"Results: {words.model_title(model.model)}", blocks)


def _findings(record: Record, model: ModelRecord) -> Iterator[Block]:
    if model is not record.models[0]:  # whose answer is page one
        said = answer(record, model)
        yield Findings([said.headline, said.threshold, *missed_target(record.overview, model)])
    yield Findings(details(record, model))
    yield Note(
        sentences(
            words.evidence_note(record.overview), words.tolerance_note(record.overview.settings.tolerance)
        )
    )


def _in_brief(overview: Overview, model: ModelRecord) -> Iterator[Block]:
    title = words.model_title(model.model)
    said = [
        headline_of(overview, model, model.compared),
        threshold_in_use(overview, model),
        *missed_target(overview, model),
    ]
    yield Findings([*said, favoured_remedy(model, overview.settings.tolerance), *widened_gaps(model)])
    yield titled_table(f"{title}: rates by group", result_tables.arms_by_group(model.results))
    if model.remedies:
        yield titled_table(f"{title}: the remedies", comparison_tables.remedies_in_brief(model.remedies))


def _in_full(overview: Overview, model: ModelRecord) -> Iterator[Block]:
    compared = model.compared
    for result in compared:
        title = f"Each group against the reference, with {words.arm_phrase(result.arm, model)}"
        yield titled_table(title, comparison_tables.against_reference(result))
    meanings = (
        f"{measure.title()}: {words.meaning_of(measure, overview.unit).lower()}" for measure in MEASURES
    )
    caption = sentences(*meanings, "Bars are 95% intervals.")
    if any(group.sensitivity.between or group.specificity.between for r in compared for group in r.groups):
        caption += " A rate that rests on a suppressed count lies between two hollow markers."
    draw = partial(rates_figure, compared)
    yield from paged_charts("Rates by group", draw, overview.groups, GROUPS_PER_RATES_CHART, caption)
    yield titled_table("The ranges, and their verdicts", result_tables.verdicts(model.results))
    for result in model.results:
        yield titled_table(
            f"Counts with {words.arm_phrase(result.arm, model)}", result_tables.counts_by_group(result)
        )
    for change in model.changes[:1]:
        changes = result_tables.changes_by_group(model.baseline, change)
        yield titled_table(f"What changes with {words.arm_phrase(change.arm)}", changes)
    yield titled_table("Workload and predictive values", result_tables.workload(compared))
    if any(group.auc.value is not None for profile in model.profiles for group in profile.groups):
        yield titled_table("Ranking", result_tables.auc_by_group(model.profiles))


def _adoption(overview: Overview, model: ModelRecord) -> Iterator[Block]:
    """Yield the thresholds that the reviewer adopted, if any, and their effect."""
    if (adoption := model.adoption) is None:
        return
    base = model.before_adoption
    how = sentences(words.adoption_note(overview, model, adoption), words.PROTECTED_TRAIT)
    yield Titled("Adopted thresholds", [Paragraph(how), Findings(adoption_findings(model, adoption))])
    title = "Each group against the reference, with the adopted thresholds"
    yield titled_table(title, comparison_tables.against_reference(adoption.result))
    side = "below" if model.group_thresholds.scale.lower_is_riskier else "above"
    rates = result_tables.arms_by_group([base, adoption.result])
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


def _histograms(model: ModelRecord) -> list[Titled]:
    groups = model.profiles[0].groups
    drawn = [group.name for group in groups if group.cases.counts or group.non_cases.counts]
    caption = "Each curve has the same area, however many rows it has. The dashed line is the threshold, τ."
    if any(len(group.cases.edges) != len(group.non_cases.edges) for group in groups):
        caption += " Bins are merged to suppress small counts: scores may lie anywhere in a wide, flat bar."
    if any(
        isinstance(rows, SuppressedCount) for g in model.baseline.groups for rows in (g.cases, g.non_cases)
    ):
        caption += " Cases or non-cases too few to print are not drawn."
    draw = partial(histograms_figure, model)
    return paged_charts("Scores of cases and non-cases", draw, drawn, GROUPS_PER_HISTOGRAM_CHART, caption)


def _risks(overview: Overview, model: ModelRecord) -> Iterator[Block]:
    """Yield whether the risks come true in each group, and whether they are worth acting on."""
    if model.group_thresholds.scale.certainty is None:
        yield Titled("Calibration", [Paragraph(words.NOT_A_PROBABILITY)])
        return
    how = Note("" if model.is_supplied else words.HOW_RISKS_ARE_MADE)
    yield titled_table(
        "Observed over expected cases", result_tables.observed_over_expected(model.profiles), how
    )
    for title, part, draw, caption in (
        ("Calibration", "calibration", calibration_figure, words.CALIBRATION),
        ("Net benefit", "net_benefit", net_benefit_figure, words.NET_BENEFIT),
    ):
        drawn = [
            name for name in overview.groups if any(getattr(p.group(name), part) for p in model.profiles)
        ]
        absent = [name for name in overview.groups if name not in drawn]
        why = f"Not drawn, since that could reveal a suppressed count: {f.names(absent)}." if absent else ""
        charts = paged_charts(
            title, partial(draw, model), drawn, GROUPS_PER_CURVES_CHART, sentences(caption, why)
        )
        yield from charts or [Titled(title, [Note(why)])]
