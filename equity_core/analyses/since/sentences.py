"""What has changed since the last review, and what else differs, in words."""

from collections.abc import Iterator
from datetime import date

from equity_core.analyses.since.comparable import Obstacle, Overlap, common_groups
from equity_core.analyses.since.measure import Shift, Since, dates_of, followed, rates_of
from equity_core.record import ModelRecord
from equity_core.record.earlier import LastReview
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import Finding, sentences
from equity_core.render.command import in_plain_words
from equity_core.render.words import (
    LABELS,
    PLAIN_RATES,
    among,
    arm_phrase,
    as_plain_difference,
    as_plain_rate,
    plain_rate,
)
from equity_core.settings import SETTINGS, Settings
from equity_core.settings.changes import changed_between, values_of
from equity_core.settings.declaration import Section
from equity_core.stats.counts import MEASURES
from equity_core.stats.rates import Estimate

OBSTACLES: dict[Obstacle, str] = {
    "outcome": "the outcome is defined differently",
    "grouping": "the groups are by another column",
    "unit": "one counts encounters, and the other rows",
    "weights": "one is weighted, and the other is not",
    "model": "the earlier audit is of another score or model",
    "direction": "the score is read in the opposite direction",
    "groups": "no group is the same in both",
}
_DILUTED = "Shared rows dilute a change, and make its interval too wide."
OVERLAPS: dict[Overlap, str] = {
    "table": f"Both audits are of the same table, so they may share all their patients and rows. {_DILUTED}",
    "periods": f"The audits have periods in common, so they probably share patients and rows. {_DILUTED}",
    "unknown": f"The audits may share patients and rows, since no dates tell them apart. {_DILUTED}",
    "patients": "The audits have no period in common, though they may share patients who returned.",
}
_SAID_ELSEWHERE = ("where", "threshold", "expected_groups")


def last_review(earlier: LastReview) -> str:
    return f"the review of {day(earlier.run_on)}" if earlier.run_on else "the last review"


def day(run_on: str) -> str:
    return f.day(date.fromisoformat(run_on))


def plain_then(shift: Shift) -> Estimate:
    """Return the earlier rate as `PLAIN_RATES` names it."""
    return as_plain_rate(shift.then, shift.measure)


def plain_change(shift: Shift) -> Estimate:
    return as_plain_difference(shift.change, shift.measure)


def what_changed(overview: Overview, shift: Shift) -> str:
    """Say which rate moved and for whom, as in "cases found fell among Black patients"."""
    whose = "overall" if shift.group is None else among(overview, shift.group)
    return f"{PLAIN_RATES[shift.measure]} {_verb(shift)} {whose}"


def _verb(shift: Shift) -> str:
    return "rose" if plain_change(shift).direction > 0 else "fell"


def since_finding(overview: Overview, model: ModelRecord, since: Since) -> Finding:
    if since.obstacle:
        headline = f"Nothing is compared with {last_review(since.review)}: {OBSTACLES[since.obstacle]}."
        return Finding(headline, tone="inconclusive")
    arm = arm_phrase(model.baseline.arm, model)
    if (shift := since.lead) is None:
        dilutes = "" if since.overlap == "patients" else ", and the two may share rows, which dilutes one"
        traits = f.names(overview.settings.trait)
        by = f" by {f.quoted(overview.group_title)}" if traits else ""
        return Finding(
            f"Since {last_review(since.review)}, no rate{by} has surely changed with {arm}.",
            sentences(
                f"A change in a small group can go unseen{dilutes}.",
                traits and f"The rates by {traits} are not compared.",
            ),
        )
    now = plain_rate(rates_of(followed(model)[shift.arm], shift.group), shift.measure)
    if since.flags_alike:
        detail = f"The change is {f.interval(plain_change(shift))} points (95% interval)."
    elif model.is_supplied:
        detail = "The threshold was changed, which may explain it."
    else:
        detail = "The model was trained afresh, which may explain it."
    gains = [
        f", while {PLAIN_RATES[other.measure]} {_verb(other)}"
        for other in since.shifts
        if (other.arm, other.group, other.move) == (shift.arm, shift.group, "better")
        and shift.move != "better"
    ]
    return Finding(
        f"Since {last_review(since.review)}, {what_changed(overview, shift)} "
        f"from {f.rate(plain_then(shift))} to {f.rate(now)}, with {arm}{''.join(gains)}.",
        detail,
        "note" if shift.move == "better" else "inconclusive",
    )


def since_summary(overview: Overview, since: Since) -> str:
    """Say in a few words what has changed, for a cell of a table."""
    if since.obstacle:
        return f"Not comparable: {OBSTACLES[since.obstacle]}"
    if since.lead is None:
        return "No sure change"
    caveat = "" if since.flags_alike else ", with a new threshold or fit"
    return f.sentence_case(what_changed(overview, since.lead)) + caveat


def differences(overview: Overview, model: ModelRecord, since: Since) -> Iterator[tuple[str, str, str]]:
    """Yield what each audit was of and what differs between them, as a title, then and now."""
    earlier = since.review
    then, now = earlier.settings, overview.settings
    yield "Table", earlier.source_name, overview.source.name
    if not since.obstacle:
        rows = "About as many" if since.rows is None else f.count(since.rows)
        yield f.sentence_case(overview.unit), rows, f.count(overview.flow.used)
        labels = (since.label, model.baseline.label(*MEASURES))
        yield "Verdict on these groups", LABELS[labels[0]].label, LABELS[labels[1]].label
        if since.dates and (dates := dates_of(model)):
            yield "Periods", f.first_to_last(since.dates.names), f.first_to_last(dates.names)
        if since.threshold != (threshold := model.baseline.groups[0].threshold):
            yield "Threshold", f.threshold(since.threshold), f.threshold(threshold)
        if since.reference != model.baseline.reference:
            yield "Reference group", since.reference, model.baseline.reference
    if then.where != now.where:
        yield "Population", "; ".join(then.where) or "Every row", "; ".join(now.where) or "Every row"
    common = common_groups(earlier, overview)
    gone, new = ([g for g in groups if g not in common] for groups in (earlier.groups, overview.groups))
    if gone or new:
        yield "Groups that are not the same in both", f.names(gone) or "None", f.names(new) or "None"
    for name in changed_between(then, now):
        is_said = name in _SAID_ELSEWHERE or (name == "reference" and not since.obstacle)
        if not is_said and SETTINGS[name].section != Section.READING:
            yield SETTINGS[name].title, _value(then, name), _value(now, name)


def _value(settings: Settings, name: str) -> str:
    value = values_of(settings)[name]
    return "Not set" if value in (None, "", (), {}) else in_plain_words(SETTINGS[name], value)
