"""Groups that are not recorded: the tipping point of each verdict, and the bounds on each difference."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from equity_core.analyses.claims import Claim, Gravity, Statement
from equity_core.analyses.contract import Analysis
from equity_core.analyses.traits import view as traits
from equity_core.analyses.unknown.measure import (
    ODDS_IF_SELECTED,
    UNKNOWN,
    GroupBounds,
    TippingPoint,
    Unrecorded,
    groupings,
    is_in_doubt,
    with_unknown,
)
from equity_core.analyses.unknown.suppress import suppress_unknown
from equity_core.common.counts import total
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
    Row,
    TextTable,
    sentences,
    titled_table,
)
from equity_core.render.json_parts import Json, model_json
from equity_core.render.sheets import Sheet, sheet_from_json
from equity_core.render.words import (
    COUNTED,
    PLAIN_RATES,
    among,
    as_plain_difference,
    group_verdict,
    plain_difference,
)
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Result

METHOD = (
    "The tipping point is how many of the unrecorded would have to belong to a group to shrink its gap to "
    "the tolerance, remove a smaller difference, or open a gap. It is plausible if that is no more than the "
    f"group's share of the recorded, or {ODDS_IF_SELECTED} times those odds where the unrecorded are flagged "
    "differently. The bounds hold whoever they are. Neither allows for chance."
)
_KINDS: dict[tuple[Measure, bool], str] = {
    ("sensitivity", True): "found cases",
    ("sensitivity", False): "missed cases",
    ("specificity", True): "unflagged non-cases",
    ("specificity", False): "false alerts",
}
_GRAVITIES: tuple[Gravity | None, ...] = ("real", "aside", None)


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    if not model[UNKNOWN]:
        return []
    overview, results = record.overview, groupings(model)
    first, *others = sorted(model[UNKNOWN], key=lambda each: _GRAVITIES.index(_gravity(each)))
    tables = {
        measure: [
            titled_table(
                f"{f.sentence_case(PLAIN_RATES[measure])}, by {_column(overview, each)}",
                _table(each, results[each.column]),
            )
            for each in model[UNKNOWN]
            if each.measure == measure
        ]
        for measure in MEASURES
    }
    return [
        Headline(_about(model, first, _finding(overview, first))),
        Findings([_about(model, each, _finding(overview, each)) for each in others if _gravity(each)]),
        *tables["sensitivity"],
        Note(METHOD),
        OnRequest("The same for false alerts", tables["specificity"]),
    ]


def every_trait(record: Record, model: ModelRecord) -> list[Block]:
    """Return the page of every trait, whose headline says if the unrecorded rows could undo it."""
    headline, *rest = traits.blocks(record, model)
    trait, result = traits.gravest_grouping(record, model)
    if isinstance(headline, Headline) and any(
        is_in_doubt(model, d.measure, trait) for d in result.differences[:1]
    ):
        said = sentences(headline.finding.headline, doubt(record.overview, trait))
        headline = Headline(Finding(said, headline.finding.detail, "inconclusive"))
    return [headline, *rest]


def claims(record: Record, model: ModelRecord) -> list[Claim]:
    return [
        Claim("unknown-group", gravity, measure=each.measure, trait=each.column, index=at)
        for at, each in enumerate(model[UNKNOWN])
        if (gravity := _gravity(each))
    ]


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    unrecorded = model[UNKNOWN][claim.index]
    return Statement(_finding(record.overview, unrecorded), _step(record.overview, unrecorded))


def with_doubt(record: Record, model: ModelRecord, claim: Claim, statement: Statement) -> Statement:
    """Return the statement of a difference that the unrecorded rows could undo, saying so."""
    overview = record.overview
    unrecorded = next(u for u in model[UNKNOWN] if (u.column, u.measure) == (claim.trait, claim.measure))
    named = [g for g in unrecorded.groups if g.is_in_doubt and g.name in (claim.group, claim.against)]
    detail = sentences(
        _how_many(overview, unrecorded), _how_flagged(unrecorded), _tipping_point(overview, unrecorded, named)
    )
    finding = Finding(
        sentences(statement.finding.headline, doubt(overview, claim.trait)), detail, "inconclusive"
    )
    return Statement(_about(model, unrecorded, finding), _step(overview, unrecorded), statement.chart)


def doubt(overview: Overview, trait: str | None = None) -> str:
    return (
        f"That may be due to the {overview.unit} with no recorded {f.quoted(trait or overview.group_title)}."
    )


def as_json(record: Record) -> Json:
    """Give the first result's main groups at the top, and its traits beneath."""
    model = record.models[0]
    columns = dict.fromkeys(each.column for each in model[UNKNOWN] if each.column)
    traits = [{"column": column} | _grouping_json(model, column) for column in columns]
    return {"unknown": _grouping_json(model, None) | {"traits": traits}}


def sheets(record: Record) -> list[Sheet]:
    entries = (
        model_json(model.model, record.overview.settings)
        | {"column": each.column or record.overview.group_title, "measure": each.measure, "group": group.name}
        | {"unknown_rows": total([each.right, each.wrong]), "difference": _bounds_json(group)}
        | {"tipping_point": _tipping_json(group) or {}}
        for model in record.models
        for each in model[UNKNOWN]
        for group in each.groups
    )
    about = "Bounds on each difference, whoever has no recorded group, and what would overturn its verdict."
    return [sheet_from_json("unknown", about, entries)]


def _grouping_json(model: ModelRecord, column: str | None) -> Json:
    result = groupings(model)[column]
    apart = [result.group(name) for name in result.unknown]
    found = {(u.measure, g.name): g for u in model[UNKNOWN] if u.column == column for g in u.groups}

    def of_group(name: str) -> Iterator[tuple[str, object]]:
        for measure in MEASURES:
            if group := found.get((measure, name)):
                yield f"{measure}_difference", _bounds_json(group)
                yield f"{measure}_tipping_point", _tipping_json(group)
            else:  # no unrecorded row bears on this rate, or it is not estimable
                value = (comparison := result.comparison(name, measure)) and comparison.difference.value
                yield f"{measure}_difference", {"low": value, "high": value}
                yield f"{measure}_tipping_point", None

    compared = (group.name for group in result.recorded_groups if group.name != result.reference)
    return {
        "rows": total(group.tested(measure) for group in apart for measure in MEASURES),
        "cases": total(group.cases for group in apart),
        "names": list(result.unknown),
        "groups": [{"name": name, **dict(of_group(name))} for name in compared],
    }


def _bounds_json(group: GroupBounds) -> Json:
    return dict(zip(("low", "high"), group.bounds or (None, None), strict=True))


def _tipping_json(group: GroupBounds) -> Json | None:
    if (point := group.tipping_point) is None:
        return None
    return {
        "rows": point.rows,
        "of": "right" if point.of_right_rows else "wrong",
        "share": point.share.value,
        "share_of_recorded": group.share_of_recorded.value,
        "plausible": point.is_plausible,
    }


def _gravity(unrecorded: Unrecorded) -> Gravity | None:
    """Withhold "within" where a verdict could tip, or where the unrecorded are themselves served worse."""
    is_of_cases = unrecorded.measure == "sensitivity"
    are_missed = is_of_cases and unrecorded.direction < 0 and unrecorded.label == "differs"
    if are_missed or unrecorded.label == "gap" or any(group.is_in_doubt for group in unrecorded.groups):
        return "real"
    return "aside" if is_of_cases and unrecorded.are_many else None


def _about(model: ModelRecord, unrecorded: Unrecorded, finding: Finding) -> Finding:
    return replace(finding, subject=(UNKNOWN.name, model.model, unrecorded.column or "", unrecorded.measure))


def _finding(overview: Overview, unrecorded: Unrecorded) -> Finding:
    """Lead with a verdict that could tip, and otherwise with how many rows are unrecorded."""
    column, nearest = _column(overview, unrecorded), next(iter(unrecorded.groups), None)
    how_many, how_flagged = _how_many(overview, unrecorded), _how_flagged(unrecorded)
    tipping_point = _tipping_point(overview, unrecorded)
    if nearest and nearest.is_in_doubt:
        where = (
            f"in {PLAIN_RATES[unrecorded.measure]} {among(overview, nearest.name, trait=unrecorded.column)}"
        )
        could = (
            f"explain the difference {where}"
            if nearest.label in ("gap", "differs")
            else f"hide a gap {where}"
        )
        headline = f"The {overview.unit} with no recorded {column} could {could}."
        return Finding(headline, sentences(how_many, how_flagged, tipping_point), "inconclusive")
    if _gravity(unrecorded) == "real":
        return Finding(sentences(how_many, how_flagged), tipping_point, "inconclusive")
    return Finding(how_many, sentences(how_flagged, tipping_point))


def _how_many(overview: Overview, unrecorded: Unrecorded) -> str:
    share, counted = f.pooled_rate(unrecorded.share), COUNTED[unrecorded.measure]
    share = "Some" if share == f.SUPPRESSED else f.sentence_case(share)
    return f"{share} of the {counted} have no recorded {_column(overview, unrecorded)}."


def _how_flagged(unrecorded: Unrecorded) -> str:
    if not unrecorded.direction:
        return "They are not shown to be flagged differently from the rest."
    rates, direction = [unrecorded.rate, unrecorded.recorded_rate], unrecorded.direction
    if unrecorded.measure == "specificity":
        rates, direction = [rate.taken_from(1) for rate in rates], -direction
    own, rest = map(f.pooled_rate, rates)
    figures = "" if f.SUPPRESSED in (own, rest) else f": {own}, against {rest}"
    return f"They are flagged {'more' if direction > 0 else 'less'} often than the rest{figures}."


def _tipping_point(overview: Overview, unrecorded: Unrecorded, named: Sequence[GroupBounds] = ()) -> str:
    """Say what would overturn the first named group's verdict, or else the one nearest to tipping."""
    group = next(iter(named or unrecorded.groups), None)
    if group is None or (point := group.tipping_point) is None:
        return ""
    verdict = f"The verdict {among(overview, group.name, trait=unrecorded.column)}"
    kind = f"unrecorded {_KINDS[unrecorded.measure, point.of_right_rows]}"
    if not point.is_possible:
        return f"{verdict} would stand even if all the {kind} belonged to that group."
    if point.share.value is None:
        enough = "a plausible share" if point.is_plausible else "only an unlikely share"
        return f"{verdict} would be overturned by {enough} of the {kind}."
    usual = f.pooled_rate(group.share_of_recorded)
    has = (
        "" if usual == f.SUPPRESSED else f", which has {usual} of the recorded {COUNTED[unrecorded.measure]}"
    )
    needed = f.percent(point.share.value)
    if point.rows is not None:
        needed, kind = f"{point.rows:,}", f"{_pool(unrecorded, point)} {kind} ({needed})"
    return f"{verdict} would be overturned if {needed} of the {kind} belonged to that group{has}."


def _step(overview: Overview, unrecorded: Unrecorded) -> str:
    column = _column(overview, unrecorded)
    return (
        f"find out the {column} of the {overview.unit} that have none, from other records, and audit again."
    )


def _column(overview: Overview, unrecorded: Unrecorded) -> str:
    return f.quoted(unrecorded.column or overview.group_title)


def _pool(unrecorded: Unrecorded, point: TippingPoint) -> str:
    return f.count(unrecorded.right if point.of_right_rows else unrecorded.wrong)


def _table(unrecorded: Unrecorded, result: Result) -> TextTable:
    measure = unrecorded.measure
    rows: list[Row] = [
        [
            group.name,
            Cell(group_verdict(comparison).label, f"{f.shift(plain_difference(comparison))} points"),
            _tipping_cell(unrecorded, group.tipping_point),
            f.pooled_rate(group.share_of_recorded),
            _bounds_text(group, measure),
        ]
        for group in unrecorded.groups
        if (comparison := result.comparison(group.name, measure))
    ]
    return TextTable(
        ["Group", "Verdict", "Tipping point", f"Share of recorded {COUNTED[measure]}", "Bounds, in points"],
        rows,
        note=f"Against {f.quoted(result.reference)}. Taken as not recorded: {f.names(result.unknown)}.",
    )


def _tipping_cell(unrecorded: Unrecorded, point: TippingPoint | None) -> Cell:
    if point is None:
        return Cell("No verdict to overturn")
    kind = _KINDS[unrecorded.measure, point.of_right_rows]
    if not point.is_possible:
        return Cell("Out of reach", f"even with all {kind}")
    how, tone = ("Plausible", "inconclusive") if point.is_plausible else ("Unlikely", "")
    if point.share.value is None:
        return Cell(how, f.SUPPRESSED, tone)
    rows = "" if point.rows is None else f"{point.rows:,} of {_pool(unrecorded, point)} "
    return Cell(f"{how}: {f.percent(point.share.value)}", f"{rows or 'of '}{kind}", tone)


def _bounds_text(group: GroupBounds, measure: Measure) -> str:
    if group.bounds is None:
        return f.SUPPRESSED
    bounds = Estimate(low=group.bounds[0], high=group.bounds[1])
    return f.interval(as_plain_difference(bounds, measure))


ANALYSIS = Analysis(
    UNKNOWN,
    "Not recorded",
    measure=None,  # `with_unknown` works it out from the other results
    derive=lambda overview, model: with_unknown(model, overview.settings.tolerance),
    suppress=suppress_unknown,
    blocks=blocks,
    claims=claims,
    state=state,
    as_json=as_json,
    sheets=sheets,
    honours_weights=True,
)
