"""Over time: each group's rates by period, and the alarms."""

from collections.abc import Iterator, Sequence

from equity_core.analyses.contract import CRITERIA, Analysis
from equity_core.analyses.parts import parts_json
from equity_core.analyses.periods.charts import periods_figure
from equity_core.analyses.periods.measure import (
    FEWEST_IN_A_STRETCH,
    PERIODS,
    Alarm,
    Periods,
    counts_during,
    differences_by_half,
    measure_periods,
    own_and_others,
    span_of,
    stretches,
)
from equity_core.analyses.periods.suppress import suppress_periods
from equity_core.record import ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Cell,
    Note,
    OnRequest,
    Row,
    TextTable,
    paged_charts,
    sentences,
    titled_table,
)
from equity_core.render.json_parts import Json, model_json
from equity_core.render.sheets import Sheet, groups_of_parts, sheet_from_json
from equity_core.render.words import PLAIN_RATES, arm_phrase, arm_title, as_plain_difference
from equity_core.stats.change_points import LOOKS
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.results import Result

GROUPS_IN_A_CHART = 6
_ERRORS: dict[Measure, str] = {"sensitivity": "missed more cases", "specificity": "raised more false alerts"}
_KINDS: dict[Measure, str] = {"sensitivity": "More missed cases", "specificity": "More false alerts"}
_RULE = (
    "An alarm is evidence of a standing gap between one group and all other patients, even one inside the "
    f"tolerance. With no gap, the chance of any alarm in {LOOKS} periods is at most 5%, not counting those "
    "marked “may be noise”, which the ups and downs between periods could explain."
)
_NO_ALARM = "No alarm of a standing gap was raised. That does not show that every group is treated equally."
_CAVEATS = (
    "Outcomes of the latest periods may not be known yet. Once a model is in use, its alerts change "
    "outcomes: a case that was flagged and prevented counts as a false alert."
)


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    if (periods := model[PERIODS]) is None:
        return []
    names, arm = record.overview.groups, model.baseline.arm
    later_arms = (
        OnRequest(f"Over time with {arm_phrase(other)}", _charts(model, periods, other, names, MEASURES))
        for other in model.charted_arms[1:]
    )
    alarms = titled_table("Alarms", _alarms_table(periods, names)) if periods.alarms else Note(_NO_ALARM)
    on_request = [
        OnRequest(f"Standing gaps: {f.counted(len(periods.alarms), 'alarms')}", [alarms]),
        OnRequest("Has the gap grown?", _halves(periods, model.baseline)),
        OnRequest(
            "Alert and outcome rates", _charts(model, periods, arm, names, ("share_flagged", "outcome_rate"))
        ),
        *later_arms,
    ]
    return [
        *_charts(model, periods, arm, names, MEASURES),
        Note(_not_drawn(periods, arm, names)),
        Note(_CAVEATS),
        *(detail for detail in on_request if detail.blocks),
    ]


def standing_alarms(periods: Periods, arm: str) -> list[Alarm]:
    """Return one arm's alarms that have not lapsed and are more than noise, the most urgent first."""
    return [alarm for alarm in _newest_first(periods, arm) if not alarm.ended and not alarm.may_be_noise]


def as_json(record: Record) -> Json:
    return {
        "periods": parts_json(record, PERIODS),
        "alarms": [
            model_json(model.model, record.overview.settings)
            | {key: getattr(alarm, key) for key in ("arm", "group", "measure", "period", "began", "ended")}
            | {"new": alarm.is_new, "may_be_noise": alarm.may_be_noise}
            for model in record.models
            if (periods := model[PERIODS])
            for alarm in periods.alarms
        ],
    }


def sheets(record: Record) -> list[Sheet]:
    document = as_json(record)
    return [
        sheet_from_json(
            "periods",
            "Counts and rates by period. They give no verdict.",
            groups_of_parts(document["periods"], "name", "period"),
        ),
        sheet_from_json(
            "alarms", "Standing gaps between one group and all other patients.", document["alarms"]
        ),
    ]


def _newest_first(periods: Periods, arm: str) -> list[Alarm]:
    """Order one arm's alarms: standing before lapsed, new before old, missed cases before false alerts."""

    def urgency(alarm: Alarm) -> tuple[bool, bool, bool, int]:
        return alarm.ended is None, alarm.is_new, alarm.measure == "sensitivity", span_of(periods, alarm)[0]

    return sorted((alarm for alarm in periods.alarms if alarm.arm == arm), key=urgency, reverse=True)


def alarm_sentence(model: ModelRecord, alarm: Alarm) -> str:
    start = f"about {f.period(alarm.began)}" if alarm.is_new else f"{f.period(alarm.began)} or earlier"
    has = "have" if arm_phrase(alarm.arm).endswith("s") else "has"
    return (
        f"Since {start}, {arm_phrase(alarm.arm, model)} {has} {_ERRORS[alarm.measure]} in "
        f"{f.quoted(alarm.group)} than in other patients."
    )


def _rates(periods: Periods, alarm: Alarm, group: int, first: int, last: int) -> list[str]:
    """Write the rate of an alarm's group and of all others over some periods, if their counts are shown."""
    rates = own_and_others(counts_during(periods, alarm.arm, first, last), group, alarm.measure) or ()
    about = "about " if periods.joined_from else ""
    return [about + f.percent(rate if alarm.measure == "sensitivity" else 1 - rate) for rate in rates]


def _alarms_table(periods: Periods, names: Sequence[str]) -> TextTable:
    def row(alarm: Alarm) -> Row:
        (first, last), group = span_of(periods, alarm), names.index(alarm.group)
        before, during = (_rates(periods, alarm, group, *span) for span in ((0, first - 1), (first, last)))
        return [
            alarm.group,
            Cell(_KINDS[alarm.measure], arm_title(alarm.arm)),
            Cell(alarm.began, "" if alarm.is_new else "or earlier"),
            Cell(alarm.period, "may be noise" if alarm.may_be_noise else ""),
            alarm.ended or "Stands",
            *(Cell(rates[0], f"others {rates[1]}") if rates else "" for rates in (before, during)),
        ]

    arms = dict.fromkeys(alarm.arm for alarm in periods.alarms)
    return TextTable(
        ["Group", "Alarm", "Gap began", "Raised", "Lapsed after", "Before", "During"],
        [row(alarm) for arm in arms for alarm in _newest_first(periods, arm)],
        over_header=[("", 5), ("Cases found, or false alerts", 2)],
        note=f"{_RULE} A gap's first and last periods are estimates.",
    )


def _charts(
    model: ModelRecord, periods: Periods, arm: str, names: Sequence[str], rates: Sequence[str]
) -> list[Block]:
    by_group = {name: found for at, name in enumerate(names) if (found := stretches(periods, arm, at))}
    alarmed = [a.group for a in _newest_first(periods, arm) if a.group in by_group and not a.may_be_noise]
    is_shaded = bool(alarmed) and rates == MEASURES
    are_joined = any(each.first < each.last for found in by_group.values() for each in found)
    caption = sentences(
        "Grey lines are the other groups. The 95% intervals describe, and give no verdict.",
        "Shading marks a standing gap, and the dashed line when its alarm was raised." if is_shaded else "",
        f"Thin {periods.length}s are joined, so that each point has {FEWEST_IN_A_STRETCH} or more cases and "
        "non-cases."
        if are_joined
        else "",
    )
    what = "Cases found and false alerts" if rates == MEASURES else "Alert and outcome rates"
    return [
        *paged_charts(
            f"{what} by {periods.length}, with {arm_phrase(arm, model)}",
            lambda some: periods_figure(periods, arm, by_group, some, rates),
            [*dict.fromkeys([*alarmed, *by_group])],
            GROUPS_IN_A_CHART,
            caption,
        )
    ]


def _not_drawn(periods: Periods, arm: str, names: Sequence[str]) -> str:
    missing = [name for at, name in enumerate(names) if not stretches(periods, arm, at)]
    undated = int(periods.counts.shaped(periods.counts.rows)[-1].sum())
    why = "Too few rows, or counts that must be suppressed" if periods.joined_from else "Too few rows to draw"
    return sentences(
        f"{why}: {f.names(missing)}. Drift and alarms still cover every group." if missing else "",
        f"Test rows with no date are left out here: {undated:,}." if undated else "",
        "Periods are also joined or left out to suppress small counts." if periods.joined_from else "",
    )


def _halves(periods: Periods, result: Result) -> list[Block]:
    """Tabulate each group's difference from the reference, in each half of the periods."""
    names, middle = periods.names, len(periods.names) // 2
    if not middle:
        return []
    groups = [group.name for group in result.groups]
    by_measure = {
        m: differences_by_half(periods, result.arm, groups.index(result.reference), m) for m in MEASURES
    }

    def cells(group: int) -> Iterator[Cell]:
        for measure, columns in by_measure.items():
            for column in columns:
                each = as_plain_difference(column[group], measure)
                yield Cell("too few") if each.value is None else Cell(f.shift(each), f.interval(each))

    table = TextTable(
        ["Group", *[f"To {names[middle - 1]}", f"From {names[middle]}", "Change"] * len(MEASURES)],
        [[name, *cells(at)] for at, name in enumerate(groups) if name != result.reference],
        over_header=[("", 1), *((f.sentence_case(PLAIN_RATES[measure]), 3) for measure in MEASURES)],
        note="In percentage points, with 95% intervals. These describe, and give no verdict.",
    )
    return [titled_table(f"Differences from {f.quoted(result.reference)}, earlier and later", table)]


ANALYSIS = Analysis(
    PERIODS,
    "Over time",
    measure=measure_periods,
    unaffected_by=CRITERIA,
    is_asked_for=lambda overview: overview.settings.date,
    honours_weights=True,
    suppress=suppress_periods,
    blocks=blocks,
    as_json=as_json,
    sheets=sheets,
)
