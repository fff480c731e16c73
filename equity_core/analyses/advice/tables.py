"""Tables of the remedies against doing nothing, over all groups and in each."""

from collections.abc import Callable

from equity_core.analyses.advice.measure import ADVICE, Advice
from equity_core.analyses.advice.net_benefit import acting_risk, net_benefit
from equity_core.analyses.advice.sentences import (
    FORMULA_DOES_NOT_APPLY,
    alerts,
    applying,
    cases_found,
    not_judged,
)
from equity_core.analyses.cause.suppress import pooled_risk_places
from equity_core.analyses.remedies.charts import remedy_title
from equity_core.analyses.remedies.measure import NO_REMEDY, Remedy, uses_group
from equity_core.record import ModelRecord
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import Cell, Row, TextTable, sentences
from equity_core.render.words import BEFORE_ROUNDING, PLAIN_RATES, threshold_text
from equity_core.stats.counts import MEASURES
from equity_core.stats.rates import GroupRates
from equity_core.training.arms import ARMS

_BRIEF_HEADER = ["Remedy", *(f"In {PLAIN_RATES[measure]}" for measure in MEASURES), "Cases found", "Flagged"]
_GAINED = "A case is gained if only the remedy finds it, and lost if only doing nothing does."
_ROWS = "The shares are weighted, and the counts are of rows."
_GAPS_OVER_HEADER = [("", 1), ("Gap, in points", 2)]


def remedies_in_brief(model: ModelRecord) -> TextTable:
    advice = _advice(model)
    rows = [_brief_row(advice, remedy) for remedy in applying(model)]
    return TextTable(_BRIEF_HEADER, rows, over_header=[*_GAPS_OVER_HEADER, ("", 2)], note=_note(advice))


def remedies_in_full(overview: Overview, model: ModelRecord) -> TextTable:
    advice, risk = _advice(model), _risk_as_written(model)

    def row(remedy: Remedy) -> Row:
        worst = advice.prices[remedy.name].worst_served
        return [
            *_brief_row(advice, remedy),
            _per_thousand(remedy.result.pooled, risk),
            Cell(f.rate(remedy.result.group(worst).sensitivity), worst) if worst else f.SUPPRESSED,
            _uses_the_group(overview, remedy),
        ]

    more = ["Net benefit, per 1,000", "Found in the worst-served group", "Decision uses the group"]
    return TextTable(
        [*_BRIEF_HEADER, *more],
        [*map(row, applying(model))],
        over_header=[*_GAPS_OVER_HEADER, ("", 2 + len(more))],
        note=sentences(
            "A gap is the highest group's rate less the lowest's.",
            BEFORE_ROUNDING,
            _note(advice),
            _net_benefit_note(risk),
        ),
    )


def cases_by_group(model: ModelRecord) -> TextTable:
    def cell(remedy: Remedy, at: int) -> Cell:
        group = remedy.result.groups[at]
        whole = "weighted, from" if group.is_weighted else "of"
        changes = f"{f.count(remedy.gained[at])} gained, {f.count(remedy.lost[at])} lost"
        return Cell(
            cases_found(group),
            f"{whole} {f.counted(group.cases, 'cases')}" if remedy.name == NO_REMEDY else changes,
        )

    return _by_group(model, cell, sentences(_GAINED, _ROWS if model.baseline.pooled.is_weighted else ""))


def thresholds_by_group(overview: Overview, model: ModelRecord) -> TextTable:
    def cell(remedy: Remedy, at: int) -> Cell:
        group = remedy.result.groups[at]
        flagged = f"flags {f.rate(group.rates['share_flagged'])}"
        return Cell(threshold_text(overview, model, group.threshold), flagged)

    way = "below" if model.group_thresholds.scale.lower_is_riskier else "above"
    note = sentences(
        f"A score at or {way} the threshold is flagged.",
        ""
        if model.is_supplied
        else "A retrained model's threshold is on its own scores, which are not risks.",
        "Those that were tuned are the first fold's." if overview.every_row_tested else "",
    )
    return _by_group(model, cell, note)


def net_benefit_by_group(model: ModelRecord) -> TextTable:
    risk = _risk_as_written(model)
    return _by_group(
        model, lambda remedy, at: _per_thousand(remedy.result.groups[at], risk), _net_benefit_note(risk)
    )


def _risk_as_written(model: ModelRecord) -> float | None:
    """Return the acting risk to the places that a report has, so that both give one net benefit."""
    if (risk := acting_risk(model)) is None:
        return None
    written = round(risk, pooled_risk_places(risk))
    return written if written < 1 else None


def _advice(model: ModelRecord) -> Advice:
    if (advice := model[ADVICE]) is None:
        raise ValueError("An audit with no remedies has no table of them.")
    return advice


def _by_group(model: ModelRecord, cell: Callable[[Remedy, int], Cell], note: str) -> TextTable:
    remedies = applying(model)
    rows: list[Row] = [
        [group.name, *(cell(remedy, at) for remedy in remedies)]
        for at, group in enumerate(model.baseline.groups)
    ]
    return TextTable(["Group", *map(remedy_title, remedies)], rows, note=note)


def _brief_row(advice: Advice, remedy: Remedy) -> Row:
    pooled, star = remedy.result.pooled, "\u00a0★" if remedy.name in advice.favoured else ""
    against_need = advice.ruled_out.get(remedy.name) == "against-need"
    gaps = {m: f.whole_points(remedy.result.gap(m)) for m in MEASURES}
    return [
        Cell(remedy_title(remedy) + star, "flags fewer of the sicker patients" if against_need else ""),
        *(
            Cell(gap, "widens", "gap") if remedy.effects[m] == "widens" else Cell(gap)
            for m, gap in gaps.items()
        ),
        cases_found(pooled),
        alerts(pooled),
    ]


def _note(advice: Advice) -> str:
    star = "★ marks a tie among those favoured." if advice.favoured[1:] else "★ marks the one favoured."
    left_out = not_judged(advice)
    return sentences(
        star if advice.favoured else "",
        f"The gaps include {left_out}, but a remedy is judged on the other groups." if left_out else "",
        FORMULA_DOES_NOT_APPLY if "needs-group" in advice.ruled_out.values() else "",
    )


def _per_thousand(group: GroupRates, risk: float | None) -> Cell:
    benefit = net_benefit(group, risk)
    if benefit.value is None and benefit.between is None:
        return Cell("–")
    ends = benefit.between or (benefit.middle,)
    return Cell(" to ".join(dict.fromkeys(f.decimal(1000 * end, 0) for end in ends)))


def _net_benefit_note(risk: float | None) -> str:
    if risk is None:
        return "Net benefit needs the risk at the threshold, which these figures do not give."
    return (
        f"Net benefit is cases found less false alerts, each weighed by the odds of {f.percent(risk)}: all "
        "patients' risk at the present threshold."
    )


def _uses_the_group(overview: Overview, remedy: Remedy) -> str:
    if remedy.result.arm == "supplied":
        return "If the score does"
    if not uses_group(remedy, overview.settings):
        return "No"
    return "For thresholds" if ARMS[remedy.result.arm].by_group else "As a predictor"
