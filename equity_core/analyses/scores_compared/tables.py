"""Who is reclassified from one score to another, and how each group is calibrated under each."""

from collections.abc import Mapping, Sequence

from equity_core.analyses.cause.measure import GroupCause, causes_of
from equity_core.analyses.profiles.measure import profile_of
from equity_core.analyses.rates.tables import rate_cell
from equity_core.analyses.scores_compared.measure import ScoreChange
from equity_core.common.counts import total
from equity_core.record import ModelRecord
from equity_core.render import formats as f
from equity_core.render.blocks import Cell, Row, TextTable, sentences


def reclassified_by_group(names: Sequence[str], change: ScoreChange) -> TextTable:
    counts = [
        [n for moved in classes for n in (moved.newly_flagged, moved.no_longer_flagged)]
        for classes in zip(change.cases, change.non_cases, strict=True)
    ]
    return TextTable(
        ["Group", *["Newly flagged", "No longer flagged"] * 2],
        [[name, *map(f.count, row)] for name, row in zip(names, counts, strict=True)],
        footer=[["All groups", *(f.count(total(column)) for column in zip(*counts, strict=True))]],
        over_header=[("", 1), ("Cases", 2), ("Non-cases", 2)],
        note="These are the test rows that only one of the two scores flags.",
    )


def calibration_by_group(scores: Mapping[str, ModelRecord]) -> TextTable | None:
    """Tabulate each score's risk at its threshold, and for a probability its observed over expected cases."""
    risks = {
        column: list(map(_risk_cell, causes.groups))
        for column, model in scores.items()
        if (causes := causes_of(model)) and not causes.is_flag
    }
    ratios = {
        column: [Cell(f.ratio(ratio), f.ratio_interval(ratio)) for ratio in of_groups]
        for column, model in scores.items()
        for of_groups in [[group.observed_over_expected for group in profile_of(model, "supplied").groups]]
        if any(ratio.value is not None for ratio in of_groups)
    }
    if not (risks or ratios):
        return None
    names = [group.name for group in next(iter(scores.values())).baseline.groups]
    rows: list[Row] = list(zip(names, *risks.values(), *ratios.values(), strict=True))
    spans = [
        ("", 1),
        ("Risk needed to be flagged", len(risks)),
        ("Observed over expected cases", len(ratios)),
    ]
    note = sentences(
        "A score that is calibrated across groups asks the same risk of each." if risks else "",
        "Above 1, a probability understates risk." if ratios else "",
        "Small print is the 95% interval.",
    )
    return TextTable(["Group", *risks, *ratios], rows, over_header=[s for s in spans if s[1]], note=note)


def _risk_cell(group: GroupCause) -> Cell:
    risk = group.risk_at_threshold
    if group.is_miscalibrated:
        return Cell(f"{f.rate(risk)}, {group.calibration}", f.interval(risk), "gap")
    return rate_cell(risk)
