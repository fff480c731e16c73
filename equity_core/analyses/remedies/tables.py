"""Tables of the remedies against doing nothing."""

from collections.abc import Sequence

from equity_core.analyses.remedies.measure import NO_REMEDY, Remedy
from equity_core.common.counts import total
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import Cell, Row, TextTable
from equity_core.render.formats import sentence_case
from equity_core.render.words import PLAIN_RATES, arm_phrase
from equity_core.stats.counts import MEASURES
from equity_core.stats.effects import WELL_MEASURED, measured_groups, measured_range
from equity_core.stats.results import Result
from equity_core.training.arms import ARMS


def remedies_in_brief(remedies: Sequence[Remedy]) -> TextTable:
    star = "★ marks the one that these figures favour." * any(remedy.favoured for remedy in remedies)
    return TextTable(
        ["Remedy", *(f"In {PLAIN_RATES[measure]}" for measure in MEASURES), "Cases found", "Alerts"],
        [
            [_title(remedy), *_gaps(remedy), f.count(remedy.result.pooled.tp), _alerts(remedy)]
            for remedy in remedies
        ],
        over_header=[("", 1), ("Gap, in points", 2), ("", 2)],
        note=" ".join(filter(None, [star, _left_out_of_gaps(remedies[0].result)])),
    )


def remedies_in_full(overview: Overview, remedies: Sequence[Remedy]) -> TextTable:
    def row(remedy: Remedy) -> Row:
        worst = min(
            measured_groups(remedy.result, "sensitivity"), key=lambda g: g.sensitivity.middle, default=None
        )
        changes = [f.count(total(counts)) for counts in (remedy.gained, remedy.lost)]
        return [
            _title(remedy),
            *_gaps(remedy),
            f.count(remedy.result.pooled.tp),
            *(["", ""] if remedy.name == NO_REMEDY else changes),
            _alerts(remedy),
            Cell(f.rate(worst.sensitivity), worst.name) if worst else "",
            _uses_the_group(overview, remedy),
        ]

    return TextTable(
        [
            "Remedy",
            *(f"In {PLAIN_RATES[measure]}" for measure in MEASURES),
            *(
                "Found",
                "Gained",
                "Lost",
                "Alerts",
                "Found in the worst-served group",
                "Decision uses the group",
            ),
        ],
        [*map(row, remedies)],
        over_header=[("", 1), ("Gap, in points", 2), ("Cases", 3), ("", 3)],
        note="A gap is the highest group's rate less the lowest's. A case is gained if only the remedy finds "
        f"it, and lost if only doing nothing does. {_left_out_of_gaps(remedies[0].result)}".strip(),
    )


def cases_by_group(remedies: Sequence[Remedy]) -> TextTable:
    """Tabulate the cases that each remedy finds in each group, with those that it gains and loses."""

    def cell(remedy: Remedy, at: int) -> Cell:
        changes = f"{f.count(remedy.gained[at])} gained, {f.count(remedy.lost[at])} lost"
        return Cell(f.count(remedy.result.groups[at].tp), "" if remedy.name == NO_REMEDY else changes)

    return TextTable(
        ["Group", "Tested cases", *map(remedy_title, remedies)],
        [
            [group.name, f.count(group.cases), *(cell(remedy, at) for remedy in remedies)]
            for at, group in enumerate(remedies[0].result.groups)
        ],
        over_header=[("", 2), ("Cases found", len(remedies))],
    )


def _title(remedy: Remedy) -> str:
    return remedy_title(remedy) + ("\u00a0★" if remedy.favoured else "")


def _gaps(remedy: Remedy) -> list[Cell]:
    gaps = {measure: f.whole_points(measured_range(remedy.result, measure)) for measure in MEASURES}
    return [
        Cell(f"{gap} wider", tone="gap") if remedy.effects[m] == "widens" else Cell(gap)
        for m, gap in gaps.items()
    ]


def _alerts(remedy: Remedy) -> str:
    return f.count(total([remedy.result.pooled.tp, remedy.result.pooled.fp]))


def _uses_the_group(overview: Overview, remedy: Remedy) -> str:
    if ARMS[remedy.result.arm].by_group:
        return "Yes"
    if remedy.result.arm == "supplied":
        return "If the score does"
    return "As a predictor" if overview.settings.group_as_predictor else "No"


def _left_out_of_gaps(result: Result) -> str:
    whole = all(len(measured_groups(result, measure)) == len(result.groups) for measure in MEASURES)
    return "" if whole else f"These gaps leave out groups with under {WELL_MEASURED} cases or non-cases."


def remedy_title(remedy: Remedy) -> str:
    return (
        "Do nothing"
        if remedy.name == NO_REMEDY
        else sentence_case(arm_phrase(remedy.result.arm).removeprefix("the "))
    )
