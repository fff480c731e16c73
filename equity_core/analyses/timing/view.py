"""The timing of a score's alerts: how early they come, how many there are, and the view by score."""

import math
from collections.abc import Sequence

from equity_core.analyses.claims import Claim, Gravity, Statement
from equity_core.analyses.contract import Analysis
from equity_core.analyses.rates.tables import rate_cell
from equity_core.analyses.timing.charts import Rules, timeline_figure, timing_figure
from equity_core.analyses.timing.measure import TIMING, GroupTiming, Quartiles, Timing, measure_timing
from equity_core.analyses.timing.suppress import suppress_timing
from equity_core.cohort.flow import NO_SCORE_IN_TIME
from equity_core.record import ModelRecord, Record
from equity_core.record.judgements import judgement
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Cell,
    Chart,
    Finding,
    Headline,
    Paragraph,
    Row,
    TextTable,
    paged_charts,
    sentences,
    titled_table,
)
from equity_core.render.json_parts import Json, estimate_json, model_json
from equity_core.render.sheets import Sheet, each_group, sheet_from_json
from equity_core.render.words import among, arm_title
from equity_core.settings import Settings
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Result

GROUPS_A_CHART = 16
SOONER = "That may be innocent: their events come sooner in the stay, so any score has less time to warn."


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    if not model[TIMING]:
        return []
    settings = record.overview.settings
    arms = [(timing, result) for timing in model[TIMING] if (result := model.result(timing.arm))]
    has_events = settings.event_time is not None

    def titled(title: str, timing: Timing) -> str:
        return title + (f": {arm_title(timing.arm).lower()}" if len(arms) > 1 else "")

    shown: list[Block] = [
        Headline(_lead_finding(record, model) if has_events else _burden_finding(model[TIMING][0])),
        *_unscored_cases(record),
        *paged_charts(
            "Warning and alerts, by group" if has_events else "Alerts, by group",
            lambda names: timing_figure(model[TIMING], names, with_lead=has_events),
            record.overview.groups,
            GROUPS_A_CHART,
            "",
        ),
        *(titled_table(titled("Timing", t), _timing_table(t, result, settings)) for t, result in arms),
    ]
    if has_events:
        title = f"By encounter, and by score within {_hours(settings.horizon)}"
        shown += (titled_table(titled(title, t), _by_score_table(t, r, settings)) for t, r in arms)
    return [*shown, timeline(Rules.of(settings))]


def timeline(rules: Rules) -> Chart:
    """Return the picture of an invented stay, captioned with the rule for which scores count."""
    return Chart("Which scores count", timeline_figure(rules), f"An invented stay. {_rules_in_words(rules)}")


def _rules_in_words(rules: Rules) -> str:
    rule = "All of an encounter's scores count"
    if rules.has_event:
        before = f"more than {_hours(rules.min_lead)} before" if rules.min_lead else "before"
        rule = f"A score counts if it comes {before} the encounter's first event, or if there is no event"
    return f"{rule}. The riskiest of these decides whether the encounter is flagged."


def claims(record: Record, model: ModelRecord) -> list[Claim]:
    if not _delay_matters(record, model):
        return []
    timing = model[TIMING][0]
    group = timing.group(_warned_later(record, model)[0])
    gravity: Gravity = "aside" if group.has_less_time else "grave"
    return [Claim("lead-time", gravity, group=group.name, against=timing.reference)]


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    names = [*dict.fromkeys([model[TIMING][0].reference, *_warned_later(record, model)])]
    return Statement(
        _lead_finding(record, model),
        "check whether these patients are measured less often, or later, than others.",
        lambda: Chart("Warning and alerts, by group", timing_figure(model[TIMING], names, with_lead=True)),
    )


@judgement
def _delay_matters(record: Record, model: ModelRecord) -> bool:
    """Tell whether a group is surely warned later, and by enough to matter.

    A million stays can show a delay of minutes, so it must also pass the tolerance, taken as a share of
    the reference's warning.
    """
    if not (later := _warned_later(record, model)):
        return False
    timing = model[TIMING][0]
    own, usual = (timing.group(name).lead_hours for name in (later[0], timing.reference))
    return bool(own and usual and own.median < (1 - record.overview.settings.tolerance) * usual.median)


def group_json(model: ModelRecord, arm: str, name: str) -> Json:
    """Return the keys that one group of one arm's result gains when the scores have times."""
    timing = next((timing for timing in model[TIMING] if timing.arm == arm), None)
    if timing is None:
        return {}
    group = timing.group(name)
    return {
        "alerts": group.alerts,
        "alerts_per_100_days": group.alerts_per_100_days,
        "lead_hours": _quartiles_json(group.lead_hours),
        "lead_difference": group.lead_difference and estimate_json(group.lead_difference),
        "hours_scored": _quartiles_json(group.hours_scored),
        "by_score": group.by_score
        and {key: estimate_json(one.estimate) for key, one in group.by_score.items()},
    }


def sheets(record: Record) -> list[Sheet]:
    entries = (
        model_json(model.model, record.overview.settings)
        | {"arm": arm, "groups": [{"name": g} | group_json(model, arm, g) for g in record.overview.groups]}
        for model in record.models
        for arm in (timing.arm for timing in model[TIMING])
    )
    rows = each_group(entries, "model", "score", "arm")
    return [sheet_from_json("timing", "Lead time, alerts and hours scored.", rows)]


def _quartiles_json(hours: Quartiles | None) -> Json:
    return {name: hours and getattr(hours, name) for name in ("q1", "median", "q3")}


@judgement
def _warned_later(record: Record, model: ModelRecord) -> list[str]:
    """Name the groups whose cases are surely warned later by the baseline, the latest first.

    Those whose delay has an innocent explanation come last.
    """
    later = [group for timing in model[TIMING][:1] for group in timing.groups if group.is_warned_later]
    return [
        g.name
        for g in sorted(later, key=lambda g: (g.has_less_time, (g.lead_difference or Estimate()).middle))
    ]


def _lead_finding(record: Record, model: ModelRecord) -> Finding:
    timing, later = model[TIMING][0], _warned_later(record, model)
    overview, reference = record.overview, timing.group(timing.reference)
    medians = [group.lead_hours.median for group in timing.groups if group.lead_hours]
    if later:
        how = f" than {among(overview, reference.name)}"
        if (own := timing.group(later[0]).lead_hours) and reference.lead_hours:
            how = (
                f": a median of {_hours(own.median)} before the event, against "
                f"{_number(reference.lead_hours.median)} {among(overview, reference.name)}"
            )
        is_innocent = timing.group(later[0]).has_less_time
        others = f"So are those {among(overview, *later[1:])}." if later[1:] else ""
        return Finding(
            f"Cases {among(overview, later[0])} are warned later{how}.",
            sentences(others, SOONER if is_innocent else "This counts only the cases that the score finds."),
            "note" if is_innocent else "gap",
        )
    if not medians:
        return Finding("Too few cases are found to say how early they are warned.", tone="inconclusive")
    compared = [g for g in timing.groups if g.lead_difference and g.lead_difference.low is not None]
    verdict = "Too few are found to compare the groups."
    if compared:
        most = -min((group.lead_difference or Estimate()).low or 0 for group in compared)
        which = "No group" if len(compared) == len(timing.groups) - 1 else "No group with enough cases"
        verdict = f"{which} is clearly warned later than {f.quoted(reference.name)}"
        verdict += f", though the data allow a delay of up to {_hours(math.ceil(most))}." if most > 0 else "."
    return Finding(f"The cases that are found get a median of {_between(medians)} hours of warning.", verdict)


def _burden_finding(timing: Timing) -> Finding:
    rates = [group.alerts_per_100_days for group in timing.groups if group.alerts_per_100_days is not None]
    headline = "There are too few alerts or hours to give a rate of alerts."
    if rates:
        headline = f"The score raises {_between(rates)} alerts per 100 patient-days."
    return Finding(headline, "To see how early they come, give the time of each event.")


def _unscored_cases(record: Record) -> list[Block]:
    counts = [
        f"{f.count(cases)} in {f.quoted(group.name)}"
        for group in record.overview.flow.with_status("used")
        if (cases := group.left_out.get(NO_SCORE_IN_TIME))
    ]
    text = f"Cases with no score in time are left out of every rate, and got no warning: {f.listed(counts)}."
    return [Paragraph(text)] if counts else []


def _timing_table(timing: Timing, result: Result, settings: Settings) -> TextTable:
    def row(group: GroupTiming) -> Row:
        counts = result.group(group.name)
        to_evaluate = counts.rates["flagged_per_case_found"]
        lead = [_quartiles(group.lead_hours, counts.tp == 0), _difference(group, timing)]
        return [
            group.name,
            *(lead if settings.event_time else []),
            _alerts(group),
            Cell(f.decimal(to_evaluate.value, 1), f.decimal_interval(to_evaluate, 1))
            if to_evaluate.value or counts.tp == 0
            else f.SUPPRESSED,
            _quartiles(group.hours_scored, is_empty=False),
        ]

    silence = (
        f"After an alert, an encounter raises no other for {_hours(settings.silence)}."
        if settings.silence
        else "Every flagged score is an alert."
    )
    lead = (
        "Warning runs from a found case's first alert to its event. The intervals of its differences hold "
        "for all groups at once, with 95% confidence."
    )
    return TextTable(
        [
            "Group",
            *(["Hours of warning", "Against the reference"] if settings.event_time else []),
            *("Alerts per 100 patient-days", "Patients to evaluate per case found", "Hours scored"),
        ],
        list(map(row, timing.groups)),
        note=sentences(
            "Hours are medians, with the middle half beneath.",
            lead if settings.event_time else "",
            silence,
            "Hours scored and patient-days run from each encounter's first counted score to its last. "
            "A longer stay has more chances to be flagged.",
        ),
    )


def _by_score_table(timing: Timing, result: Result, settings: Settings) -> TextTable:
    measures = {"sensitivity": "Sensitivity", "specificity": "Specificity", "ppv": "Predictive value"}

    def row(group: GroupTiming) -> Row:
        by_encounter = (result.group(group.name).rates[measure] for measure in measures)
        by_score: list[Cell | str] = [rate_cell(one.estimate) for one in (group.by_score or {}).values()]
        return [group.name, *map(rate_cell, by_encounter), *(by_score or [f.SUPPRESSED] * len(measures))]

    too_short = "The horizon is no longer than the least warning, so no counted score lies within it."
    return TextTable(
        ["Group", *measures.values(), *measures.values()],
        list(map(row, timing.groups)),
        over_header=[("", 1), ("By encounter", len(measures)), ("By score", len(measures))],
        note=sentences(
            f"By score, each counted score is a case if the event follows within {_hours(settings.horizon)}, "
            "so a long stay is not favoured. Its 95% intervals count patients, and give no verdict.",
            too_short if settings.horizon <= settings.min_lead else "",
        ),
    )


def _alerts(group: GroupTiming) -> Cell | str:
    if group.alerts is None:
        return f.SUPPRESSED
    rate = f.NOT_ESTIMABLE if group.alerts_per_100_days is None else _number(group.alerts_per_100_days)
    return Cell(rate, f.counted(group.alerts, "alerts"))


def _quartiles(hours: Quartiles | None, is_empty: bool) -> Cell | str:
    if hours is None:
        return f.NOT_ESTIMABLE if is_empty else f.SUPPRESSED
    return Cell(_number(hours.median), f"{_number(hours.q1)} to {_number(hours.q3)}")


def _difference(group: GroupTiming, timing: Timing) -> Cell | str:
    if group.name == timing.reference:
        return "reference"
    difference = group.lead_difference
    if difference is None or difference.value is None:
        return f.NOT_ESTIMABLE
    signed = ("+" if round(difference.value, 1) > 0 else "") + _number(difference.value)
    if difference.low is None or difference.high is None:
        return Cell(signed, "too few for an interval")
    ends = math.floor(10 * difference.low) / 10, math.ceil(10 * difference.high) / 10
    return Cell(signed, " to ".join(map(_number, ends)), "gap" if group.is_warned_later else "")


def _between(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(map(_number, (min(values), max(values)))))


def _number(value: float) -> str:
    return f.decimal(value, 1).removesuffix(".0")


def _hours(value: float) -> str:
    shown = f"{value:.2g}" if value < 1 else _number(value)
    return "1 hour" if shown == "1" else f"{shown} hours"


ANALYSIS = Analysis(
    TIMING,
    "Timing",
    measure=measure_timing,
    unaffected_by=("tolerance",),
    is_asked_for=lambda overview: overview.settings.time,
    suppress=suppress_timing,
    blocks=blocks,
    claims=claims,
    state=state,
    group_json=group_json,
    sheets=sheets,
    question="score",
)
