"""Drift: what changed, for whom and when. It opens the page of the rates over time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from equity_core.analyses.claims import Claim, Gravity, Statement
from equity_core.analyses.contract import Analysis
from equity_core.analyses.drift.charts import drift_figure
from equity_core.analyses.drift.measure import DRIFT, Drift, Monitoring, measure_drift, rejudge_drift
from equity_core.analyses.drift.search import FEWEST_PERIODS
from equity_core.analyses.drift.sentences import drift_detail, drift_sentence, in_brief, plain, what_changed
from equity_core.analyses.drift.suppress import suppress_drift
from equity_core.analyses.periods import view as by_period
from equity_core.analyses.periods.measure import PERIODS, Periods
from equity_core.record import ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Cell,
    Chart,
    Finding,
    Headline,
    Note,
    OnRequest,
    Row,
    TextTable,
    sentences,
    titled_table,
)
from equity_core.render.json_parts import Json, estimate_json, model_json
from equity_core.render.sheets import Sheet, sheet_from_json
from equity_core.render.words import arm_phrase
from equity_core.stats.rates import Estimate

MOST_OTHERS = 2  # further drifts that page one names
_RULE = (
    "Drift is a change in everyone's rate, or in one group's against the rest, that chance, repeated looks "
    "and the usual ups and downs do not explain. Its start is an estimate."
)


def over_time(record: Record, model: ModelRecord) -> list[Block]:
    """Return the whole page: first what has changed, and then each group's rates by period."""
    monitoring, periods = model[DRIFT], model[PERIODS]
    if monitoring is None or periods is None:
        return []
    baseline, *later = (
        [drift for drift in monitoring.drifts if drift.arm == arm] for arm in model.charted_arms
    )
    shown: list[Block] = [Headline(_headline(record, model, monitoring, periods, baseline))]
    if baseline:
        shown += [_chart(record, model, monitoring, periods, baseline[0]), _table(model, baseline)]
    if monitoring.too_small and not monitoring.is_too_short:
        shown.append(Note(f"Too few cases to show drift in cases found: {f.names(monitoring.too_small)}."))
    return [
        *shown,
        *by_period.blocks(record, model),
        *(
            OnRequest(f"Drift with {arm_phrase(some[0].arm)}", [_table(model, some)])
            for some in later
            if some
        ),
    ]


def claims(record: Record, model: ModelRecord) -> list[Claim]:
    monitoring, periods, arm = model[DRIFT], model[PERIODS], model.baseline.arm
    if monitoring is None or periods is None:
        return []
    drifts, found = [drift for drift in monitoring.drifts if drift.arm == arm], []
    for drift in drifts[:1]:  # even one that is over, since the figures for the whole time include it
        gravity: Gravity = "grave" if drift.is_grave else "aside"
        found.append(Claim("drift", gravity, group=drift.group, measure=drift.measure, trait=drift.trait))
    # An alarm finds a new gap a little sooner than drift does. An old one only repeats the comparison.
    drifting = {drift.measure for drift in drifts if drift.stands}
    return found + [
        Claim("alarm", "aside", group=alarm.group, index=at)
        for at, alarm in enumerate(by_period.standing_alarms(periods, arm))
        if alarm.is_new and alarm.measure not in drifting
    ]


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    monitoring, periods, arm = model[DRIFT], model[PERIODS], model.baseline.arm
    assert monitoring and periods  # noqa: PT018  (or there would be no claim)
    if claim.kind == "alarm":
        alarm = by_period.standing_alarms(periods, arm)[claim.index]
        return Statement(Finding(by_period.alarm_sentence(model, alarm)))
    drift, *others = (drift for drift in monitoring.drifts if drift.arm == arm)
    finding = _finding(record, model, monitoring, drift)
    grave = [f"{in_brief(record.overview, other)} too." for other in others if other.is_grave]
    if grave[MOST_OTHERS:]:
        grave[MOST_OTHERS:] = [f"“Over time” has {len(grave) - MOST_OTHERS} more."]
    # A score that is mended for a group raises its false alerts, which alone would read as harm.
    gains = [
        f"{in_brief(record.overview, other)}."
        for other in others
        if (other.trait, other.group) == (drift.trait, drift.group) and other.measure != drift.measure
        if other.stands and not other.is_worse
    ]
    return Statement(
        replace(finding, detail=sentences(finding.detail, *gains[:1], *grave)),
        f"find out what changed around {f.period(drift.began)}: the score, its inputs or the patients.",
        lambda: _chart(record, model, monitoring, periods, drift),
    )


def as_json(record: Record) -> Json:
    def entry(drift: Drift) -> Json:
        spans = {"before": drift.before, "after": drift.after}
        return (
            {key: getattr(drift, key) for key in ("arm", "trait", "group", "measure", "began", "period")}
            | {when: estimate_json(span.own.estimate) for when, span in spans.items()}
            | {f"others_{when}": estimate_json(span.others.estimate) for when, span in spans.items()}
            | {f"outcome_rate_{when}": estimate_json(span.outcome.estimate) for when, span in spans.items()}
            | {"worse": drift.is_worse, "stands": drift.stands}
        )

    followed = [(model, monitoring) for model in record.models if (monitoring := model[DRIFT])]
    return {
        "drift": [
            model_json(model.model, record.overview.settings) | entry(drift)
            for model, monitoring in followed
            for drift in monitoring.drifts
        ],
        "too_short_for_drift": all(monitoring.is_too_short for _, monitoring in followed),
    }


def sheets(record: Record) -> list[Sheet]:
    return [sheet_from_json("drift", "Rates that changed over time.", as_json(record)["drift"])]


def _finding(record: Record, model: ModelRecord, monitoring: Monitoring, drift: Drift) -> Finding:
    return Finding(
        drift_sentence(record.overview, model, drift),
        drift_detail(monitoring, drift),
        "gap" if drift.is_grave else "note",
    )


def _headline(
    record: Record, model: ModelRecord, monitoring: Monitoring, periods: Periods, drifts: Sequence[Drift]
) -> Finding:
    if not periods.names:
        return Finding("No test row has a date.", "Check the date column.", "inconclusive")
    history = f"{f.counted(len(periods.names), f'{periods.length}s')}, {f.first_to_last(periods.names)}"
    if monitoring.is_too_short:
        remedy = (
            "Add earlier rows"
            if periods.length == "month"
            else "Choose a shorter period, or add earlier rows"
        )
        return Finding(
            f"The history is too short to tell whether anything has changed: {history}.",
            f"That takes {FEWEST_PERIODS} periods. {remedy}.",
            "inconclusive",
        )
    if drifts:
        return _finding(record, model, monitoring, drifts[0])
    traits = f", or in any group by {f.names(monitoring.traits)}" if monitoring.traits else ""
    return Finding(
        f"No drift was found with {arm_phrase(model.baseline.arm, model)} in {history}.",
        f"No rate surely changed overall, or in one group against the rest{traits}. A change that is small, "
        "recent or in a small group can go unseen.",
    )


def _chart(
    record: Record, model: ModelRecord, monitoring: Monitoring, periods: Periods, drift: Drift
) -> Chart:
    caption = ["Each level line is the rate over its periods, and the dashed line marks the change."]
    if drift.after.own.by_period:
        caption.append(f"Each dot is a {periods.length}.")
    if drift.group is not None:
        caption.append("Grey is all other patients.")
    figure = drift_figure(drift, monitoring.spans_of(drift), periods.names)
    return Chart(drift_sentence(record.overview, model, drift), figure, sentences(*caption))


def _table(model: ModelRecord, drifts: Sequence[Drift]) -> Block:
    def rates(drift: Drift) -> Iterator[Cell]:
        for span in (drift.before, drift.after):
            yield _cell(plain(span.own, drift))
        yield _pair(plain(drift.before.others, drift), plain(drift.after.others, drift))
        yield _pair(drift.before.outcome.estimate, drift.after.outcome.estimate)

    def row(drift: Drift) -> Row:
        return [
            Cell("Everyone" if drift.group is None else drift.group, drift.trait or ""),
            Cell(
                what_changed(drift), "still stands" if drift.stands else "", "gap" if drift.is_grave else ""
            ),
            Cell(drift.began, f"found in {drift.period}"),
            *rates(drift),
        ]

    table = TextTable(
        ["Patients", "Change", "Began", "Before", "After", "Other patients", "Outcome rate"],
        [*map(row, drifts)],
        note=_RULE,
    )
    return titled_table(f"Drift with {arm_phrase(drifts[0].arm, model)}", table)


def _cell(rate: Estimate) -> Cell:
    return Cell(f.rate(rate), "" if rate.between else f.interval(rate))


def _pair(before: Estimate, after: Estimate) -> Cell:
    return Cell("" if before == after == Estimate() else f"{f.rate(before)} to {f.rate(after)}")


ANALYSIS = Analysis(
    DRIFT,
    "Drift",
    measure=measure_drift,
    rejudge=lambda model, criteria: (drift := model[DRIFT]) and rejudge_drift(drift, criteria.tolerance),
    is_asked_for=lambda overview: overview.settings.date,
    honours_weights=True,
    suppress=suppress_drift,
    blocks=lambda record, model: (),
    claims=claims,
    state=state,
    as_json=as_json,
    sheets=sheets,
    question=None,
)
