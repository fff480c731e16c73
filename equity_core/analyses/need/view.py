"""A biased outcome: whether groups with the same score have the same need, by a second measure."""

import math
from functools import partial

from equity_core.analyses.claims import Claim, Statement, first_chart
from equity_core.analyses.contract import Analysis
from equity_core.analyses.need.charts import need_figure
from equity_core.analyses.need.measure import (
    FEWEST_PATIENTS,
    NEED,
    GroupNeed,
    Need,
    decimal_places,
    measure_need,
)
from equity_core.analyses.need.suppress import suppress_need
from equity_core.common.counts import total
from equity_core.record import ModelRecord, Record
from equity_core.record.judgements import judgement
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Cell,
    Finding,
    Headline,
    Note,
    OnRequest,
    Row,
    TextTable,
    paged_charts,
    sentences,
    titled_table,
)
from equity_core.render.json_parts import Json, estimate_json, model_json
from equity_core.render.sheets import Sheet, each_group, sheet_from_json
from equity_core.render.words import among, arm_phrase, arm_title
from equity_core.stats.rates import Estimate

GROUPS_PER_CHART = 9
WHY = (
    "A score can predict its outcome equally well in every group and still be unfair, if the outcome itself "
    "understates one group's need, as cost does. Where a higher value means more need, a group whose line "
    "lies above the reference's must be sicker to get the same score."
)


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    if not model[NEED]:
        return []
    column, (baseline, *others) = record.overview.settings.need or "", model[NEED]
    return [
        Headline(_headline(record, model)),
        *_charts(model, baseline, column),
        Note(sentences(WHY, _unmeasured(baseline, column))),
        *(OnRequest(f"The same for {arm_phrase(need.arm)}", _charts(model, need, column)) for need in others),
        OnRequest("Need by group", [titled_table("Need by group", _table(model, column))], is_printed=True),
    ]


def claims(record: Record, model: ModelRecord) -> list[Claim]:
    return [
        Claim("need", "aside" if need.may_be_input else "grave", against=need.reference)
        for need in model[NEED][:1]
        if any(group.is_grave for group in need.groups)
    ]


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    need, column, finding = model[NEED][0], record.overview.settings.need or "", _headline(record, model)
    return Statement(
        Finding(finding.headline, _explanation(need, column)) if need.may_be_input else finding,
        "review the outcome that the score predicts, since it may understate some patients' need.",
        lambda: first_chart(_charts(model, need, column)),
    )


def _explanation(need: Need, column: str) -> str:
    if need.may_be_input:
        return (
            f"That may be innocent: if {f.quoted(column)} is one of the score's inputs, it can differ at "
            "equal score without any bias. Check whether it is."
        )
    return "That points to a biased outcome, unless other risk factors, such as age, explain it."


def as_json(record: Record) -> Json:
    settings = record.overview.settings
    entries = [
        model_json(model.model, settings)
        | {"arm": need.arm, "groups": [_group_json(group, need) for group in need.groups]}
        | {"column": settings.need, "reference": need.reference, "percentiles": list(need.percentiles)}
        for model in record.models
        for need in model[NEED]
    ]
    return {"need": entries} if entries else {}


def sheets(record: Record) -> list[Sheet]:
    return [
        sheet_from_json(
            "need",
            "The second measure of need, at equal score.",
            each_group(as_json(record)["need"], "model", "score", "arm", "column", "reference"),
        )
    ]


def _group_json(group: GroupNeed, need: Need) -> Json:
    is_reference = group.name == need.reference
    return {
        "name": group.name,
        "mean_if_flagged": estimate_json(group.if_flagged.mean),
        "difference_at_equal_score": None if is_reference else estimate_json(group.difference),
        "mean_by_percentile": [estimate_json(in_bin.mean) for in_bin in group.by_score],
        "unmeasured": group.unmeasured,
    }


@judgement
def _differing(record: Record, model: ModelRecord) -> list[str]:
    """Name the groups whose need surely differs at the baseline's equal score, the gravest first."""
    groups = (group for need in model[NEED][:1] for group in need.groups if group.difference.direction)
    return [g.name for g in sorted(groups, key=lambda g: (not g.is_grave, -abs(g.difference.middle)))]


def _headline(record: Record, model: ModelRecord) -> Finding:
    overview, need, differing = record.overview, model[NEED][0], _differing(record, model)
    measure, reference = f.quoted(overview.settings.need or ""), among(overview, need.reference)
    compared = [group for group in need.groups if group.difference.value is not None]
    named = {need.reference, *differing, *(group.name for group in compared)}
    absent = [group.name for group in need.groups if group.name not in named]
    not_compared = f"There are too few to compare {among(overview, *absent)}." if absent else ""
    if not (compared or differing):
        return _not_compared(need, measure, reference)
    if not differing:
        widest = max(
            compared, key=lambda group: max(group.difference.high or 0, -(group.difference.low or 0))
        )
        interval = _cell(widest.difference).detail
        return Finding(
            f"At the same score, {measure} is not seen to be higher or lower in any group than {reference}.",
            sentences(
                f"The difference is least certain {among(overview, widest.name)}, and its 95% "
                f"interval is {interval}.",
                not_compared,
            ),
        )
    first = next(group for group in need.groups if group.name == differing[0])
    size, interval = "higher" if first.difference.direction > 0 else "lower", "The figure is suppressed."
    if first.difference.value is not None:
        size = f"{_number(abs(first.difference.value), _places(first.difference))} {size}"
        interval = f"The difference's 95% interval is {_cell(first.difference).detail}."
    return Finding(
        f"At the same score, {measure} is {size} on average {among(overview, first.name)} than {reference}.",
        sentences(
            interval,
            f"It differs {among(overview, *differing[1:])} too." if differing[1:] else "",
            _explanation(need, overview.settings.need or "") if first.is_grave else "",
            not_compared,
        ),
        "gap" if first.is_grave and not need.may_be_input else "note",
    )


def _not_compared(need: Need, measure: str, reference: str) -> Finding:
    with_means = [g.name for g in need.groups if any(in_bin.mean.value is not None for in_bin in g.by_score)]
    cause = "Too few patients have a value, or the groups' scores hardly overlap."
    if len(with_means) > 1 and need.reference not in with_means:
        cause = f"Too few have a value {reference}. Choose another reference group."
    return Finding(f"The groups cannot be compared on {measure}.", cause, "inconclusive")


def _charts(model: ModelRecord, need: Need, column: str) -> list[Block]:
    drawn = [
        group.name
        for group in need.groups
        if group.name != need.reference and any(in_bin.mean.value is not None for in_bin in group.by_score)
    ]
    caption = "Each point is the mean of patients with similar scores, with its 95% interval."
    if any(in_bin.mean.value is None for group in need.groups for in_bin in group.by_score):
        caption += " Points that would rest on a few patients are not drawn."
    title = f"Need at each level of {arm_phrase(need.arm, model)}"
    return [*paged_charts(title, partial(need_figure, need, column), drawn, GROUPS_PER_CHART, caption)]


def _unmeasured(need: Need, column: str) -> str:
    rows = total(group.unmeasured for group in need.groups)
    where = f.names(group.name for group in need.groups if group.unmeasured)
    text = f"Rows with no {f.quoted(column)} are left out of this view alone: {f.count(rows)}, in {where}."
    return text if rows else ""


def _table(model: ModelRecord, column: str) -> TextTable:
    reference = model[NEED][0].reference
    rows: list[Row] = [
        [
            groups[0].name,
            *("reference" if g.name == reference else _cell(g.difference, signed=True) for g in groups),
            *(_cell(group.if_flagged.mean) for group in groups),
            f.count(groups[0].unmeasured),
        ]
        for groups in zip(*(need.groups for need in model[NEED]), strict=True)
    ]
    titles = ("Difference at equal score", "Mean if flagged")
    arms = [arm_title(need.arm) for need in model[NEED]]
    return TextTable(
        ["Group", *(titles if model.is_supplied else arms * 2), "Rows with no value"],
        rows,
        over_header=[]
        if model.is_supplied
        else [("", 1), *((title, len(arms)) for title in titles), ("", 1)],
        note=f"In the units of {f.quoted(column)}. Small print is the 95% interval; those of the differences "
        f"hold for all groups at once. A figure needs {FEWEST_PATIENTS} patients.",
    )


def _cell(estimate: Estimate, *, signed: bool = False) -> Cell:
    if estimate.value is None or estimate.low is None or estimate.high is None:
        return Cell(f.SUPPRESSED if estimate.between else f.NOT_ESTIMABLE)
    places = _places(estimate)
    scale = 10.0**places
    low, high = (
        math.floor(estimate.low * scale + 1e-12) / scale,
        math.ceil(estimate.high * scale - 1e-12) / scale,
    )
    sign = "+" if signed and round(estimate.value, places) > 0 else ""
    return Cell(sign + _number(estimate.value, places), f"{_number(low, places)} to {_number(high, places)}")


def _places(estimate: Estimate) -> int:
    places = decimal_places(estimate)
    return 2 if places is None else min(places, 8)


def _number(value: float, places: int) -> str:
    """Write a number to these decimal places. With −2, it is rounded to hundreds."""
    return f.decimal(round(value, places), max(places, 0))


ANALYSIS = Analysis(
    NEED,
    "Need",
    measure=measure_need,
    unaffected_by=("tolerance",),
    is_asked_for=lambda overview: overview.settings.need,
    suppress=lambda needs, known: suppress_need(needs, known.limits.count),
    blocks=blocks,
    claims=claims,
    state=state,
    as_json=as_json,
    sheets=sheets,
    question="cause",
)
