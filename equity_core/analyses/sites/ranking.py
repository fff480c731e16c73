"""The sites by name: one group against the reference at each, the widest gap first."""

from collections.abc import Iterator, Mapping, Sequence

from equity_core.analyses.sites.measure import (
    FEWEST_ROWS,
    SITES,
    Sites,
    Spread,
    are_judged,
    spread_across_sites,
)
from equity_core.record import ModelRecord, Record
from equity_core.record.judgements import judgement
from equity_core.render import formats as f
from equity_core.render.blocks import Block, Cell, Note, Row, TextTable, sentences, titled_table
from equity_core.render.words import COUNTED, PLAIN_RATES, arm_phrase, as_plain_difference
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.effects import WELL_MEASURED

MOST_SITES = 40


@judgement
def judged_sites(record: Record, model: ModelRecord) -> Mapping[tuple[str, Measure], Sequence[str]]:
    """Name the sites that are large enough to stand out, for each of the baseline's comparisons."""
    if (sites := model[SITES]) is None:
        return {}

    def judged(spread: Spread) -> list[str]:
        return [
            name
            for name, ok in zip(spread.names, are_judged(spread.own, spread.reference), strict=True)
            if ok
        ]

    return {
        (c.group, c.measure): judged(spread_across_sites(sites, model.baseline, c.group, c.measure))
        for c in model.baseline.comparisons
    }


def ranked_sites(record: Record, model: ModelRecord, sites: Sites, group: str, by: Measure) -> Block:
    """Tabulate both rates at each site, ranked by one of them, and name the sites that are left out."""
    result = model.baseline
    spreads = {measure: spread_across_sites(sites, result, group, measure) for measure in MEASURES}
    unusual = {measure: sites.within_for(result.arm, group, measure).unusual for measure in MEASURES}
    judged = set(judged_sites(record, model).get((group, by), ()))
    gaps = dict(zip(spreads[by].names, spreads[by].differences, strict=True))
    side = sites.within_for(result.arm, group, by).difference.direction or -1
    stand_out = {name for names in unusual.values() for name in names}
    listed = {*stand_out, *(name for spread in spreads.values() for name in spread.names)}

    def rank(name: str) -> tuple[bool, bool, bool, float, str]:
        """Small sites come last, since chance alone would put them at both ends."""
        gap = side * gaps[name].middle if name in gaps else 0
        return name not in stand_out, name not in judged, name not in gaps, -gap, name

    def row(name: str) -> Row:
        status = "" if name in judged else "too small to judge"
        cells = (cell for m in MEASURES for cell in _cells(sites, spreads[m], m, name, name in unusual[m]))
        return [Cell(name, "stands out" if name in stand_out else status), *cells]

    ranked = sorted(listed, key=rank)
    left_out = _left_out(
        sites, [name for name in sites.counts.names if name not in listed], ranked[MOST_SITES:]
    )
    if not ranked:
        return Note(left_out)
    table = TextTable(
        ["Site", *[group, result.reference, "Difference"] * len(MEASURES)],
        [*map(row, ranked[:MOST_SITES])],
        over_header=[("", 1), *((f.sentence_case(PLAIN_RATES[measure]), 3) for measure in MEASURES)],
        note=f"The widest gap in {PLAIN_RATES[by]} is first, after any site that stands out. A site needs "
        f"{WELL_MEASURED} {COUNTED[by]} of each group to be judged, and smaller ones come last. "
        "Differences are in points, with 95% intervals. Unless a site stands out, its rank may be chance.",
    )
    pair = f"{f.quoted(group)} against {f.quoted(result.reference)}"
    title = f"Sites ranked: {pair}, with {arm_phrase(result.arm, model)}"
    return titled_table(title, table, Note(left_out))


def _cells(sites: Sites, spread: Spread, measure: Measure, name: str, stands_out: bool) -> Iterator[Cell]:
    if name not in spread.names:
        yield from (Cell(""), Cell(""), Cell("not shown" if sites.is_suppressed else "too few"))
        return
    at = spread.names.index(name)
    for side in (spread.own, spread.reference):
        rate = side.shares[at] if measure == "sensitivity" else 1 - side.shares[at]
        yield Cell(f.percent(rate), f"of {side.rows[at]:,}")
    difference = as_plain_difference(spread.differences[at], measure)
    yield Cell(f.shift(difference), f.interval(difference), "gap" if stands_out else "")


def _left_out(sites: Sites, too_small: Sequence[str], further: Sequence[str]) -> str:
    said = []
    if too_small:
        why = (
            f"Too small to list, with neither {FEWEST_ROWS} cases nor {FEWEST_ROWS} non-cases in both groups"
        )
        if sites.is_suppressed:
            why = "Too small to list, or with counts that must be suppressed"
        names = [*map(f.quoted, too_small[:MOST_SITES])]
        if more := len(too_small[MOST_SITES:]):
            names.append(f"{more:,} more")
        said.append(f"{why}: {f.joined(names)}.")
    if further:
        said.append(f"The workbook has the {f.counted(len(further), 'further sites')}.")
    return sentences(*said)
