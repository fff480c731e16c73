"""Tables of what the models did on the test rows."""

from collections.abc import Sequence
from dataclasses import replace

from equity_core.record import ModelRecord
from equity_core.render import formats as f
from equity_core.render.blocks import Cell, Row, TextTable
from equity_core.render.weighting import COUNTS_ARE_ROWS
from equity_core.render.words import (
    BEFORE_ROUNDING,
    COUNTED,
    LABELS,
    RANGE,
    arm_phrase,
    arm_title,
    group_verdict,
    model_title,
    plain_difference,
    plain_rate,
)
from equity_core.stats.change import Change
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.gaps import Gap
from equity_core.stats.metrics import METRICS
from equity_core.stats.rates import Estimate, GroupRates
from equity_core.stats.results import Result
from equity_core.training.arms import ARMS
from equity_core.training.thresholds.presets import Formula

INTERVALS = "Small print is the 95% interval."

VERDICT_MEANINGS = (
    "“Gap” means that the whole interval is past the tolerance. “Differs” is a real difference that may be "
    "under it. “Not worse” rules out a gap to the group's harm. “Within” means that the whole interval is "
    "inside the tolerance, and that the ratio is neither twofold nor surely under 0.8 or over 1.25."
)


def models_by_group(models: Sequence[ModelRecord], measure: Measure) -> TextTable:
    """Tabulate, as the paper does, every model's rate in every group, blind beside equity."""
    table = arms_on(measure, [result for model in models for result in model.compared])
    titles = [(model_title(model.model), len(model.compared)) for model in models]
    return replace(table, over_header=[("", 2), *titles])


def arms_on(measure: Measure, results: Sequence[Result]) -> TextTable:
    rows: list[Row] = [
        [
            groups[0].name,
            f.count(groups[0].tested(measure)),
            *(rate_cell(getattr(g, measure)) for g in groups),
        ]
        for groups in zip(*(result.groups for result in results), strict=True)
    ]
    gaps = [result.gap(measure) for result in results]
    return TextTable(
        ["Group", f"Test {COUNTED[measure]}", *(arm_title(result.arm) for result in results)],
        rows,
        [
            ["Range, in points", "", *map(_range, gaps)],
            ["By chance alone", "", *map(_chance, gaps)],
            ["Verdict on the range", "", *(_verdict(result, measure) for result in results)],
        ],
        note=f"{INTERVALS} {RANGE} By chance alone is the usual range when all groups truly share one rate.",
    )


def verdicts(results: Sequence[Result]) -> TextTable:
    rows: list[Row] = [
        [
            Cell(arm_title(result.arm), ARMS[result.arm].meaning),
            *(cell for m in MEASURES for cell in (_range(result.gap(m)), _verdict(result, m))),
            _verdict(result, *MEASURES),
        ]
        for result in results
    ]
    return TextTable(
        ["", "Range", "Equal opportunity", "Range", "Verdict", "Equalized odds"],
        rows,
        over_header=[("", 1), ("Sensitivity", 2), ("Specificity", 2), ("Both", 1)],
        note="Equal opportunity asks for the same sensitivity in every group. Equalized odds asks for the "
        f"same specificity too. Ranges are in percentage points. {INTERVALS}",
    )


def arms_by_group(results: Sequence[Result]) -> TextTable:
    """Tabulate several arms of one model side by side."""
    rows: list[Row] = [
        [groups[0].name, *(rate_cell(getattr(group, measure)) for measure in MEASURES for group in groups)]
        for groups in zip(*(result.groups for result in results), strict=True)
    ]
    gaps = [result.gap(measure) for measure in MEASURES for result in results]
    return TextTable(
        ["Group", *[arm_title(result.arm) for result in results] * 2],
        rows,
        [
            ["Range, in points", *map(_range, gaps)],
            ["Verdict on the range", *(_verdict(result, m) for m in MEASURES for result in results)],
        ],
        [("", 1), *((measure.title(), len(results)) for measure in MEASURES)],
        INTERVALS,
    )


def counts_by_group(result: Result) -> TextTable:
    rows: list[Row] = [
        [
            group.name,
            f.threshold(group.threshold),
            *map(f.count, (group.tp, group.fn)),
            rate_cell(group.sensitivity),
            *map(f.count, (group.fp, group.tn)),
            rate_cell(group.specificity),
        ]
        for group in result.groups
    ]
    return TextTable(
        ["Group", "Threshold", "Found", "Missed", "Sensitivity", "Flagged", "Not flagged", "Specificity"],
        rows,
        [
            [
                "Range, in points",
                "",
                "",
                "",
                _range(result.sensitivity_range),
                "",
                "",
                _range(result.specificity_range),
            ]
        ],
        [("", 2), ("Test cases", 3), ("Test non-cases", 3)],
        f"{INTERVALS} {COUNTS_ARE_ROWS}" if result.pooled.is_weighted else INTERVALS,
    )


def changes_by_group(base: Result, change: Change) -> TextTable:
    def cells(*shifts: Estimate) -> list[Cell]:
        return [Cell(f.shift(shift), f.interval(shift)) for shift in shifts]

    def of_range(shift: Estimate) -> Cell:
        if shift.between is None:
            return cells(shift)[0]
        return Cell(f.shift(shift), "more than chance" if shift.direction else "may be chance")

    return TextTable(
        ["Group", "Change in sensitivity", "Change in specificity"],
        [[group.name, *cells(group.sensitivity, group.specificity)] for group in change.groups],
        [["Change in the range", *map(of_range, change.ranges.values())]],
        note=f"In percentage points, from {arm_phrase(base.arm)} to {arm_phrase(change.arm)}, on the same "
        "rows. Small print is a paired 95% interval that holds for all groups at once.",
    )


def workload(results: Sequence[Result]) -> TextTable:
    """Tabulate every metric but sensitivity and specificity."""
    metrics = {key: METRICS[key] for key in results[0].groups[0].rates if key not in MEASURES}

    def cell(group: GroupRates, key: str) -> Cell:
        return decimal_cell(group.rates[key], 1) if metrics[key].inverted else rate_cell(group.rates[key])

    meanings = " ".join(f"{metric.title} is {metric.meaning}." for metric in metrics.values())
    return TextTable(
        ["Group", *[arm_title(result.arm) for result in results] * len(metrics)],
        [
            [groups[0].name, *(cell(group, key) for key in metrics for group in groups)]
            for groups in zip(*(result.groups for result in results), strict=True)
        ],
        over_header=[("", 1), *((metric.title, len(results)) for metric in metrics.values())],
        note=f"{meanings} All depend on the group's outcome rate. {INTERVALS}",
    )


def formula_working(groups: Sequence[str], formula: Formula) -> TextTable:
    working = (formula.fitted_non_cases, formula.fitted_cases, formula.shifts, formula.thresholds)
    return TextTable(
        ["Group", "Non-cases, n₀", "Cases, n₁", "Shift = log(n₀ / n₁)", "Threshold"],
        [
            [name, f"{non_cases:,.0f}", f"{cases:,.0f}", f.decimal(shift), f.threshold(threshold)]
            for name, non_cases, cases, shift, threshold in zip(groups, *working, strict=True)
        ],
        note="The counts are those of the blind training set, copies included. Threshold = 1 / (exp(shift) × "
        f"(1 − τ) / τ + 1), where τ = {f.threshold(formula.base_threshold)} brings the shifted model to "
        "the audit's target.",
    )


def rate_cell(estimate: Estimate) -> Cell:
    return Cell(f.rate(estimate), f.interval(estimate))


def decimal_cell(estimate: Estimate, places: int) -> Cell:
    return Cell(
        f.SUPPRESSED if estimate.between else f.decimal(estimate.value, places),
        f.decimal_interval(estimate, places),
    )


def _range(gap: Gap) -> Cell:
    return Cell(f.whole_points(gap), f.interval(gap))


def _chance(gap: Gap) -> Cell:
    if gap.chance_mean is None or gap.chance_high is None:
        return Cell("")
    return Cell(f"{100 * gap.chance_mean:.0f}", f"up to {100 * gap.chance_high:.0f}")


def _verdict(result: Result, *measures: Measure) -> Cell:
    return LABELS[result.label(*measures)].cell


def against_reference(result: Result) -> TextTable:
    """Tabulate each group's rates, with their differences from the reference's, ratios and verdicts."""

    def cells(name: str, measure: Measure) -> list[Cell | str]:
        rate = f.rate(plain_rate(result.group(name), measure))
        if (comparison := result.comparison(name, measure)) is None:
            return [rate, "", "", "Reference"]
        difference, ratio, verdict = plain_difference(comparison), comparison.ratio, group_verdict(comparison)
        return [
            rate,
            Cell(f.shift(difference), f.interval(difference)),
            Cell(f.ratio(ratio), f.ratio_interval(ratio)),
            verdict.cell,
        ]

    return TextTable(
        ["Group", *["Rate", "Difference", "Ratio", "Verdict"] * len(MEASURES)],
        [[g.name, *(cell for m in MEASURES for cell in cells(g.name, m))] for g in result.groups],
        over_header=[("", 1), ("Cases found (sensitivity)", 4), ("False alerts (1 − specificity)", 4)],
        note=f"Differences are in percentage points. Small print is a 95% interval that holds for all groups "
        f"at once. {BEFORE_ROUNDING} {VERDICT_MEANINGS}",
    )
