"""Several existing scores on the same patients: whom each serves better than the first."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import groupby

from plotly.graph_objects import Figure

from equity_core.analyses.claims import Claim, Statement
from equity_core.analyses.contract import CRITERIA, Analysis, Printed
from equity_core.analyses.rates.tables import INTERVALS, arms_by_group, changes_by_group, rate_cell
from equity_core.analyses.scores_compared.measure import SCORES_COMPARED, ScoreChange, measure_scores_compared
from equity_core.analyses.scores_compared.suppress import suppress_score_change
from equity_core.analyses.scores_compared.tables import calibration_by_group, reclassified_by_group
from equity_core.analyses.traits.measure import by_trait
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Cell,
    Finding,
    Findings,
    Headline,
    Note,
    OnRequest,
    Paragraph,
    Row,
    TextTable,
    paged_charts,
    sentences,
    titled_table,
)
from equity_core.render.differences import differences_figure
from equity_core.render.json_parts import Json, change_json, estimate_json
from equity_core.render.sheets import Sheet, each_group, sheet_from_json
from equity_core.render.words import PLAIN_RATES, among, target_phrase, threshold_text
from equity_core.settings.scores import ScoreSpec
from equity_core.stats.change import Change, GroupChange
from equity_core.stats.counts import MEASURES, Measure

GROUPS_PER_CHART = 14
LIKE_ALERT_RATES = 0.9  # the ratio above which two scores are taken to make the same work
_PANELS = {
    "sensitivity": "<b>Sensitivity</b>: cases found",
    "specificity": "<b>Specificity</b>: false alerts avoided",
}


@dataclass(frozen=True)
class _Score:
    spec: ScoreSpec
    model: ModelRecord

    @property
    def name(self) -> str:
        return f.quoted(self.spec.column)


@dataclass(frozen=True)
class _Pair:
    first: _Score
    other: _Score
    change: Change
    overall: GroupChange
    measured: ScoreChange
    overview: Overview

    def groups_that_move(self, measure: Measure, sign: int) -> list[str]:
        """Name the groups whose rate surely moves this way with the other score, the furthest first."""
        groups = sorted(self.change.groups, key=lambda group: -abs(group.rates[measure].middle))
        return [group.name for group in groups if group.rates[measure].direction == sign]


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    """Return the same blocks for every model, since the comparison is of them all."""
    if not (pairs := _pairs(record)):
        return []
    shown: list[Block] = []
    for pair in pairs:
        title = f"Change from {pair.first.name} to {pair.other.name}"
        caption = "To the right of the line is better. Bars are paired 95% intervals, for all groups at once."
        if any(shift.between for group in pair.change.groups for shift in group.rates.values()):
            caption += " A change that rests on a suppressed count lies between two hollow markers."
        shown += [Headline(_headline(pair)), Findings([*_widened_traits(pair)])]
        shown += paged_charts(
            title, partial(_figure, pair), record.overview.groups, GROUPS_PER_CHART, caption
        )
        if false_alerts := _who_is_better(pair, "specificity"):
            shown.append(Paragraph(false_alerts))
        if pair.measured.cases:
            moved = reclassified_by_group(record.overview.groups, pair.measured)
            shown.append(titled_table(f"Patients reclassified by {pair.other.name}", moved))
    if calibration := calibration_by_group({score.spec.column: score.model for score in _scores(record)}):
        shown.append(titled_table("Each group's calibration", calibration))
    tables = [
        titled_table("The scores over all groups", _overall_table(record.overview, _scores(record))),
        *(titled_table(f"{p.other.name} beside {p.first.name}", _pair_table(p)) for p in pairs),
    ]
    notes = sentences(_thresholds_note(record.overview, pairs), _rows_note(record.overview))
    return [*shown, Note(notes), OnRequest("Each score's rates", tables)]


def printed(record: Record, model: ModelRecord) -> Printed:
    """Print one comparison in full. Of more, the report's ranking and the workbook say enough."""
    pairs = _pairs(record)
    if len(pairs) == 1:
        return Printed.of_page(blocks(record, model))
    overall = titled_table("The scores over all groups", _overall_table(record.overview, _scores(record)))
    notes = sentences(_thresholds_note(record.overview, pairs), _rows_note(record.overview))
    return Printed(appendix=[overall, Note(notes)])


def claims(record: Record, model: ModelRecord) -> list[Claim]:
    return [Claim("other-score", "aside")] if _harms(record) else []


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    return Statement(Finding(sentences(*map(str, _harms(record)))))


def _harms(record: Record) -> list[Finding]:
    """Say on page one where another score would miss more cases, in a group or in all, or widen a gap."""
    harmful = [
        pair
        for pair in _pairs(record)
        if pair.groups_that_move("sensitivity", -1) or pair.overall.sensitivity.direction < 0
    ]
    found = [Finding(_headline(pair).headline) for pair in harmful[:1]]
    found += [Finding(f"{_in_all(pair)}.") for pair in harmful[:1] if pair.overall.sensitivity.direction < 0]
    return found + [finding for pair in _pairs(record) for finding in _widened_traits(pair)][:1]


def as_json(record: Record) -> Json:
    entries = [
        {"score": pair.other.spec.column, "against": pair.first.spec.column}
        | change_json(pair.change)
        | {"pooled": {measure: estimate_json(pair.overall.rates[measure]) for measure in MEASURES}}
        | {
            "reclassified": _reclassified_json(record, pair.measured),
            "widens": {column: list(rates) for column, rates in pair.measured.widened.items()},
        }
        for pair in _pairs(record)
    ]
    return {"scores_compared": entries} if entries else {}


def sheets(record: Record) -> list[Sheet]:
    return [
        sheet_from_json(
            "scores_compared",
            "Each further score's rates less the first score's.",
            each_group(as_json(record)["scores_compared"], "score", "against"),
        )
    ]


def _reclassified_json(record: Record, change: ScoreChange) -> list[Json]:
    return [
        {"name": name, "cases": asdict(cases), "non_cases": asdict(non_cases)}
        for name, cases, non_cases in zip(
            record.overview.groups, change.cases, change.non_cases, strict=False
        )
    ]


def _widened_traits(pair: _Pair) -> Iterator[Finding]:
    """Warn of each further trait whose gap is wider with the other score, those in cases found first."""
    first, other = (by_trait(score.model, "supplied") for score in (pair.first, pair.other))
    widened = sorted(pair.measured.widened.items(), key=lambda item: MEASURES.index(item[1][0]))
    clauses: list[str] = []
    for measure, columns in groupby(widened, key=lambda item: item[1][0]):
        for at, (column, _) in enumerate(columns):
            before, after = (f.whole_points(results[column].gap(measure)) for results in (first, other))
            gap = "that by" if at else f"the gap in {PLAIN_RATES[measure]} by"
            moves = f"from {before} to {after}" if clauses else f"widens from {before} to {after} points"
            clauses.append(f"{gap} {f.quoted(column)} {moves}")
    if clauses:
        yield Finding(
            f"With {pair.other.name} in place of {pair.first.name}, {f.joined(clauses)}.", tone="gap"
        )


def _scores(record: Record) -> list[_Score]:
    # The supplied scores come first, in order. While an audit runs, the last may not be there yet.
    return list(map(_Score, record.overview.settings.scores, record.models))


def _pairs(record: Record) -> list[_Pair]:
    scores = _scores(record)
    return [
        _Pair(scores[0], score, change.by_group, change.overall.groups[0], change, record.overview)
        for score in scores
        if (change := score.model[SCORES_COMPARED])
    ]


def _headline(pair: _Pair) -> Finding:
    first, other, change = pair.first.name, pair.other.name, pair.overall.sensitivity
    otherwise = f"In no group is {other} seen to find more or fewer cases than {first}."
    if sign := change.direction:
        more = "more" if sign > 0 else "fewer"
        otherwise = f"{other} finds {more} cases than {first} in all, though no one group shows it for sure."
    overall = f"{_in_all(pair)} (95% interval of the change: {f.interval(change)})."
    return Finding(_who_is_better(pair, "sensitivity") or otherwise, sentences(overall, _range_change(pair)))


def _in_all(pair: _Pair) -> str:
    before, after = (f.per_hundred(s.model.baseline.pooled.sensitivity) for s in (pair.first, pair.other))
    return f"Of 100 cases in all, {pair.first.name} finds {before} and {pair.other.name} {after}"


def _range_change(pair: _Pair) -> str:
    before, after = (f.per_hundred(s.model.baseline.sensitivity_range) for s in (pair.first, pair.other))
    if not (sign := pair.change.ranges["sensitivity"].direction):
        return ""
    moves = "widens" if sign > 0 else "narrows"
    return f"The range of sensitivity between groups {moves} from {before} to {after} points."


def _who_is_better(pair: _Pair, measure: Measure) -> str:
    does = {"sensitivity": "finds more cases", "specificity": "raises fewer false alerts"}[measure]
    sides = ((pair.other, pair.first, 1), (pair.first, pair.other, -1))
    wins = [(a, b, groups) for a, b, sign in sides if (groups := pair.groups_that_move(measure, sign))]
    if not wins:
        return ""
    (winner, loser, groups), *reverse = wins
    if reverse:
        fewer = "fewer" if measure == "sensitivity" else "more"
        where = f"{among(pair.overview, *groups)}, and {fewer} {among(pair.overview, *reverse[0][2])}"
    else:
        where = "in every group" if len(groups) == len(pair.change.groups) else among(pair.overview, *groups)
    return f"{winner.name} {does} than {loser.name} {where}."


def _figure(pair: _Pair, names: Sequence[str]) -> Figure:
    groups = [group for group in pair.change.groups if group.name in names]
    columns = {_PANELS[measure]: [group.rates[measure] for group in groups] for measure in MEASURES}
    return differences_figure(names, columns, pair.change.arm, "Change, in points")


def _thresholds_note(overview: Overview, pairs: Sequence[_Pair]) -> str:
    scores, target = [pairs[0].first, *(pair.other for pair in pairs)], overview.settings.target
    alert_rates = [score.model.baseline.pooled.rates["share_flagged"] for score in scores]
    tuned = [
        s.spec.column for s in scores if s.spec.threshold is None and not s.model.group_thresholds.is_flag
    ]
    how = "Each score is at its own threshold."
    if tuned:
        which = "Each threshold" if len(tuned) == len(scores) else f"The threshold of {f.names(tuned)}"
        how = f"{which} is set for {target_phrase(target)}."
    flags = f.joined(
        [f"{s.name} flags {f.pooled_rate(rate)}" for s, rate in zip(scores, alert_rates, strict=True)]
    )
    middles, caution = [rate.middle for rate in alert_rates], ""
    if min(middles) < LIKE_ALERT_RATES * max(middles):
        caution = "A score can find more cases just by flagging more"
        if tied := [score.spec.column for score in scores if score.model.ties_miss_target]:
            caution += f", and ties keep {f.names(tied)} from the target"
        elif target.measure != "alert_rate" or len(tuned) < len(scores):
            caution += ": to compare at equal work, give no thresholds and set one alert rate"
        caution += "."
    return sentences(how, f"Of all {overview.unit}, {flags}.", caution)


def _rows_note(overview: Overview) -> str:
    if not (rows := overview.flow.no_score):
        return "No row lacks a score, so all are compared on the same patients."
    return (
        "A row that lacks any of the scores is left out for all of them, so that they are compared on the "
        f"same patients. That leaves out {f.counted(rows, 'rows')}."
    )


def _overall_table(overview: Overview, scores: Sequence[_Score]) -> TextTable:
    def row(score: _Score) -> Row:
        result, lower = score.model.baseline, score.spec.lower_is_riskier
        threshold = threshold_text(overview, score.model, result.groups[0].threshold)
        rates = (result.pooled.rates[key] for key in ("share_flagged", *MEASURES, "ppv"))
        return [
            score.spec.column,
            Cell(threshold, "and below" if lower else "and above"),
            *map(rate_cell, rates),
        ]

    header = [
        "Score",
        "Flags from",
        "Share flagged",
        "Sensitivity",
        "Specificity",
        "Positive predictive value",
    ]
    return TextTable(header, list(map(row, scores)), note=INTERVALS)


def _pair_table(pair: _Pair) -> TextTable:
    """Join the table of two results' rates to the table of their changes."""
    results = [pair.first.model.baseline, pair.other.model.baseline]
    rates, changes = (
        arms_by_group(results),
        changes_by_group(results[0], pair.change),
    )

    def joined(rate: Row, change: Row) -> Row:
        return [rate[0], *rate[1:3], change[1], *rate[3:5], change[2]]

    return replace(
        rates,
        header=["Group", *[pair.first.spec.column, pair.other.spec.column, "Change"] * 2],
        rows=list(map(joined, rates.rows, changes.rows)),
        footer=[joined(rates.footer[0], changes.footer[0])],
        over_header=[("", 1), *((measure.title(), 3) for measure in MEASURES)],
        note="Changes are in percentage points. Small print is the 95% interval, paired for a change.",
    )


ANALYSIS = Analysis(
    SCORES_COMPARED,
    "Scores compared",
    measure=measure_scores_compared,
    unaffected_by=CRITERIA,
    honours_weights=True,
    suppress=suppress_score_change,
    blocks=blocks,
    printed=printed,
    claims=claims,
    state=state,
    as_json=as_json,
    sheets=sheets,
    question="score",
    of_each_model=False,
)
