"""The main results as sheets of the workbook."""

from collections.abc import Iterator

from equity_core.common.counts import most
from equity_core.record import Record
from equity_core.render.sheets import Row, Sheet, estimate_columns
from equity_core.render.words import (
    PROTECTED_TRAIT,
    how_thresholds_were_chosen,
)
from equity_core.stats.change import Change
from equity_core.stats.counts import MEASURES
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Result


def rate_sheets(record: Record) -> list[Sheet]:
    return [
        Sheet("rates", "Each model's counts and rates in each group, on the test rows.", [*_rates(record)]),
        Sheet("ranges", "The highest group's rate less the lowest's, with its verdict.", [*_ranges(record)]),
        Sheet("changes", "An arm's rates less the first arm's, on the same rows.", [*_changes(record)]),
        thresholds_sheet(record),
        Sheet(
            "comparisons",
            "Each group less the reference, and over it, with its verdict.",
            [*_comparisons(record)],
        ),
    ]


def thresholds_sheet(record: Record) -> Sheet:
    rows: list[Row] = [
        {
            "model": model.model,
            "arm": result.arm,
            "applies_to_scores_of": model.scores_cut_by(result.arm),
            "group": group.name,
            "threshold": group.threshold,
            "flag_when_score_is": "at or below"
            if model.group_thresholds.scale.lower_is_riskier
            else "at or above",
            "how_chosen": how_thresholds_were_chosen(record.overview, model, result.arm),
            **estimate_columns("sensitivity", group.sensitivity),
            **estimate_columns("specificity", group.specificity),
        }
        for model in record.models
        for result in (*model.first_fold, *([model.adoption.result] if model.adoption else []))
        for group in result.groups
    ]
    about = "Every threshold, on the score's own scale, with its rates on its own fold's test rows."
    return Sheet("thresholds", f"{about} {PROTECTED_TRAIT}", rows)


def _evaluated(record: Record) -> Iterator[tuple[Row, Result, Change | None]]:
    """Yield every result. Adopted thresholds come with the other arms on the one fold that tests them."""
    every_row = record.overview.every_row_tested
    for model in record.models:
        evaluated = [
            ("all rows" if every_row else "test rows", r, model.change(r.arm)) for r in model.results
        ]
        if adoption := model.adoption:
            on_one_fold = every_row and not adoption.on_every_fold
            rows = "first rotation" if on_one_fold else evaluated[0][0]  # a released value
            evaluated += [(rows, result, None) for result in model.first_fold if on_one_fold]
            evaluated.append((rows, adoption.result, adoption.change))
        for rows, result, change in evaluated:
            yield {"model": model.model, "arm": result.arm, "judged_on": rows}, result, change


def _rates(record: Record) -> Iterator[Row]:
    for key, result, _ in _evaluated(record):
        for group in result.groups:
            yield {
                **key,
                "group": group.name,
                "threshold": group.threshold,
                **{
                    name: most(getattr(group, name))
                    for name in ("cases", "non_cases", "tp", "fn", "fp", "tn")
                },
                **{
                    k: v
                    for name, rate in group.rates.items()
                    for k, v in estimate_columns(name, rate).items()
                },
            }


def _ranges(record: Record) -> Iterator[Row]:
    for key, result, change in _evaluated(record):
        for measure in MEASURES:
            gap = result.gap(measure)
            yield {
                **key,
                "measure": measure,
                **estimate_columns("range", gap),
                "tolerance": record.overview.settings.tolerance,
                "verdict": gap.verdict,
                "lowest": gap.lowest,
                "highest": gap.highest,
                "by_chance": gap.chance_mean,
                "size_needed": gap.size_needed,
                **estimate_columns("change", change.ranges[measure] if change else Estimate()),
            }


def _comparisons(record: Record) -> Iterator[Row]:
    for key, result, _ in _evaluated(record):
        for comparison in result.comparisons:
            yield {
                **key,
                "group": comparison.group,
                "reference": result.reference,
                "measure": comparison.measure,
                **estimate_columns("difference", comparison.difference),
                "verdict": comparison.verdict,
                "ratio_of": "sensitivity" if comparison.measure == "sensitivity" else "false-alert rate",
                **estimate_columns("ratio", comparison.ratio),
            }


def _changes(record: Record) -> Iterator[Row]:
    for key, _, change in _evaluated(record):
        for group in change.groups if change else ():
            yield {
                **key,
                "group": group.name,
                **estimate_columns("sensitivity_change", group.sensitivity),
                **estimate_columns("specificity_change", group.specificity),
            }
