"""The report's sections on each model's results by group."""

from collections.abc import Iterator
from functools import partial

from equity_core.data.counts import SuppressedCount
from equity_core.overview import Overview
from equity_core.present import formats as f
from equity_core.present import result_tables, words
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
from equity_core.present.figures.curves import calibration_figure
from equity_core.present.figures.histograms import histograms_figure
from equity_core.present.figures.rates import rates_figure
from equity_core.present.findings.changes import who_gains_and_loses
from equity_core.present.findings.headlines import headline_of
from equity_core.present.text_table import TextTable
from equity_core.record import ModelRecord, Record

GROUPS_PER_RATES_CHART, GROUPS_PER_HISTOGRAM_CHART, GROUPS_PER_CALIBRATION_CHART = 16, 6, 12


def sections(record: Record) -> Iterator[Section]:
    """Yield a section for each model: in full for a supplied score and the first trained model."""
    first_trained = next((model for model in record.models if not model.is_supplied), None)
    for model in record.models:
        in_full = model.is_supplied or model is first_trained
        blocks = [] if model is record.models[0] else [_findings(model)]
        blocks += _in_full(record.overview, model) if in_full else [_in_brief(model)]
        blocks += _adoption(record.overview, model)
        if in_full:
            blocks += [*_histograms(model), *_calibration(model)]
        yield Section(f"Results: {words.model_title(model.model)}", blocks)


def _findings(model: ModelRecord) -> Block:
    shifts = [finding for change in model.changes[:1] for finding in who_gains_and_loses(change)]
    return Findings([headline_of(model.compared), *shifts])


def _in_brief(model: ModelRecord) -> Block:
    title = f"{words.model_title(model.model)}: rates by group"
    return titled_table(title, result_tables.arms_by_group(model.results))


def _in_full(overview: Overview, model: ModelRecord) -> Iterator[Block]:
    compared = model.compared
    meanings = " ".join(
        f"{measure.title()}: {text[0].lower()}{text[1:]}" for measure, text in words.MEANINGS.items()
    )
    caption = f"{meanings} Bars are 95% intervals."
    if any(group.sensitivity.between or group.specificity.between for r in compared for group in r.groups):
        caption += " A rate that rests on a suppressed count lies between two hollow markers."
    draw = partial(rates_figure, compared)
    yield from paged_charts("Rates by group", draw, overview.groups, GROUPS_PER_RATES_CHART, caption)
    yield titled_table("Verdicts", result_tables.verdicts(model.results))
    for result in model.results:
        yield titled_table(
            f"Counts with {words.arm_phrase(result.arm)}", result_tables.counts_by_group(result)
        )
    for change in model.changes[:1]:
        changes = result_tables.changes_by_group(model.results[0], change)
        yield titled_table(f"What changes with {words.arm_phrase(change.arm)}", changes)
    yield titled_table("Workload and predictive values", result_tables.workload(compared))
    if any(group.auc.value is not None for profile in model.profiles for group in profile.groups):
        yield titled_table("Ranking", result_tables.auc_by_group(model.profiles))


def _adoption(overview: Overview, model: ModelRecord) -> Iterator[Block]:
    """Yield the thresholds that the reviewer adopted, if any, and their effect."""
    if (adoption := model.adoption) is None:
        return
    base = model.before_adoption
    rows = "the first fold's test rows, 20% of all" if overview.every_row_tested else "the test rows"
    how = sentences(
        f"The reviewer chose a threshold for each group {words.how_chosen(adoption)}, for the scores of "
        f"{words.arm_phrase(base.arm)}. They are evaluated on {rows}.",
        "If several sets were tried on these rows, the one kept looks better than it will in use.",
        words.PROTECTED_TRAIT,
    )
    yield Titled("Adopted thresholds", [Paragraph(how), Findings(who_gains_and_loses(adoption.change))])
    side = "below" if model.group_thresholds.scale.lower_is_riskier else "above"
    rates = result_tables.arms_by_group([base, adoption.result])
    thresholds = [f.threshold(group.threshold) for group in adoption.result.groups]
    with_thresholds = TextTable(
        [*rates.header, "Adopted"],
        [[*row, threshold] for row, threshold in zip(rates.rows, thresholds, strict=True)],
        [[*row, ""] for row in rates.footer],
        [*rates.over_header, ("Threshold", 1)],
        f"A score at or {side} the threshold is flagged. Before, all groups shared "
        f"{f.threshold(base.groups[0].threshold)}. {rates.note}",
    )
    yield titled_table("Adopted thresholds beside one threshold for all", with_thresholds)


def _histograms(model: ModelRecord) -> list[Titled]:
    groups = model.profiles[0].groups
    drawn = [group.name for group in groups if group.cases.counts or group.non_cases.counts]
    caption = "Each curve has the same area, however many rows it has. The dashed line is the threshold, τ."
    if any(len(group.cases.edges) != len(group.non_cases.edges) for group in groups):
        caption += " Bins are merged to suppress small counts: scores may lie anywhere in a wide, flat bar."
    if any(
        isinstance(rows, SuppressedCount) for g in model.results[0].groups for rows in (g.cases, g.non_cases)
    ):
        caption += " Cases or non-cases too few to print are not drawn."
    draw = partial(histograms_figure, model)
    return paged_charts("Scores of cases and non-cases", draw, drawn, GROUPS_PER_HISTOGRAM_CHART, caption)


def _calibration(model: ModelRecord) -> list[Titled]:
    if model.group_thresholds.scale.certainty is None:
        return [Titled("Calibration", [Paragraph(words.NOT_A_PROBABILITY)])]
    names = [group.name for group in model.profiles[0].groups]
    drawn = [name for name in names if any(profile.group(name).calibration for profile in model.profiles)]
    absent = [name for name in names if name not in drawn]
    why_absent = (
        f"Not drawn, since that could reveal a suppressed count: {f.names(absent)}." if absent else ""
    )
    if not drawn:
        return [Titled("Calibration", [Note(why_absent)])]
    caption = [
        "Each point is a bin of patients of similar risk, with its 95% interval. Above the line, risk is "
        "underestimated.",
        "" if model.is_supplied else "Scores are turned into risks by undoing the resampling.",
        why_absent,
    ]
    draw = partial(calibration_figure, model)
    return paged_charts("Calibration", draw, drawn, GROUPS_PER_CALIBRATION_CHART, sentences(*caption))
