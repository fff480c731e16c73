"""The page, the claim and the exports of the comparison with the last review."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import starmap

from equity_core.analyses.claims import Claim, Gravity, Statement
from equity_core.analyses.contract import CRITERIA, Analysis
from equity_core.analyses.since import sentences as words
from equity_core.analyses.since.measure import SINCE, Move, Shift, Since, followed, rates_of
from equity_core.analyses.since.suppress import suppress_since
from equity_core.record import ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Cell,
    Finding,
    Findings,
    Headline,
    Note,
    Row,
    TextTable,
    titled_table,
)
from equity_core.render.json_parts import Json, estimate_json, model_json
from equity_core.render.sheets import Sheet, each_group, sheet_from_json
from equity_core.render.words import PLAIN_RATES, arm_phrase, group_verdict, plain_rate
from equity_core.stats.comparisons import Comparison
from equity_core.stats.counts import MEASURES
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Result

_GRAVITIES: dict[Move | None, Gravity] = {"much-worse": "grave", "worse": "real"}
_RULE = (
    "Changes are in points, and all the intervals are 95% intervals. A change is called worse or better only "
    "if it holds after allowing for all the rates compared. More rows alone can change a verdict."
)
TOO_NEAR = Finding(
    "Do not release both reviews' reports to the same readers.",
    "Some of their counts differ by only a few rows. Each report is safe alone, but subtracting one from the "
    "other could give a small count back.",
    "inconclusive",
)


def claims(record: Record, model: ModelRecord) -> tuple[Claim, ...]:
    """Offer the gravest change. It may lead only where one score, flagged by one rule, has got worse."""
    if (since := model[SINCE]) is None:
        return ()
    if (shift := since.lead) is None:
        return (Claim("since", "aside"),)
    gravity = _GRAVITIES.get(shift.move, "aside") if since.flags_alike else "aside"
    return (Claim("since", gravity, group=shift.group, measure=shift.measure),)


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    since = model[SINCE]
    assert since
    return Statement(
        words.since_finding(record.overview, model, since),
        "find out what has changed since that review: the score, its inputs or the patients.",
    )


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    if (since := model[SINCE]) is None:
        return []
    decision = since.review.decision.strip()
    return [
        Headline(words.since_finding(record.overview, model, since)),
        *([Findings([TOO_NEAR])] if is_too_near(record, model) else []),
        *starmap(titled_table, tables(record, model)),
        Note(decision and f"The decision then: {decision}"),
    ]


def is_too_near(record: Record, model: ModelRecord) -> bool:
    """Tell whether the two reviews' reports could be subtracted to a small count. A report is not told."""
    apart = since.fewest_apart if (since := model[SINCE]) else None
    return apart is not None and apart <= record.review.hide_up_to


def tables(record: Record, model: ModelRecord) -> Iterator[tuple[str, TextTable]]:
    """Yield the rates then and now, and what else differs, each with its title."""
    if (since := model[SINCE]) is None:
        return
    for arm in model.charted_arms:
        yield from _rates(model, followed(model)[arm], [shift for shift in since.shifts if shift.arm == arm])
    rows = [*words.differences(record.overview, model, since)]
    note = "" if since.obstacle else words.OVERLAPS[since.overlap]
    yield "The two audits", TextTable(["What", "Then", "Now"], rows, note=note, of_words=True)


def as_json(record: Record) -> Json:
    overview = record.overview
    compared = [(model, since) for model in record.models if (since := model[SINCE])]
    earlier = compared[0][1].review
    return {
        "since": [
            model_json(model.model, overview.settings) | {"arm": arm, "groups": [*_groups_json(since, now)]}
            for model, since in compared
            for arm, now in followed(model).items()
            if any(shift.arm == arm for shift in since.shifts)
        ],
        "earlier": {
            "run_on": earlier.run_on or None,
            "source": earlier.source_name,
            "models": [
                model_json(model.model, overview.settings)
                | {"not_comparable": since.obstacle, "overlap": None if since.obstacle else since.overlap}
                | {
                    "differences": [
                        dict(zip(("what", "then", "now"), row, strict=True))
                        for row in words.differences(overview, model, since)
                    ]
                }
                for model, since in compared
            ],
        },
    }


def sheets(record: Record) -> list[Sheet]:
    groups = each_group(as_json(record)["since"], "model", "score", "arm")
    return [
        sheet_from_json("Since", "Each group's rates at the last review and now, and the change.", groups)
    ]


def _groups_json(since: Since, now: Result) -> Iterator[Json]:
    shifts = {(shift.group, shift.measure): shift for shift in since.shifts if shift.arm == now.arm}
    for group in (group for group in now.groups if (group.name, MEASURES[0]) in shifts):
        entry: Json = {"name": group.name}
        for measure in MEASURES:
            shift, standing = shifts[group.name, measure], now.comparison(group.name, measure)
            entry |= {
                f"{measure}_change": estimate_json(shift.change),
                f"{measure}_then": estimate_json(shift.then),
                f"{measure}_now": estimate_json(group.rates[measure]),
                f"{measure}_verdict_then": shift.standing and shift.standing.verdict,
                f"{measure}_verdict_now": standing and standing.verdict,
            }
        yield entry


def _rates(model: ModelRecord, now: Result, shifts: Sequence[Shift]) -> Iterator[tuple[str, TextTable]]:
    def row(shift: Shift) -> Row:
        change = words.plain_change(shift)
        move = {None: "", "better": ", better"}.get(shift.move, ", worse")
        cells = [
            Cell("Everyone" if shift.group is None else shift.group),
            _rate(words.plain_then(shift)),
            _rate(plain_rate(rates_of(now, shift.group), shift.measure)),
            Cell(f.shift(change) + move, f.interval(change), "gap" if shift.move in _GRAVITIES else ""),
        ]
        if shift.group is None:
            return [*cells, "", ""]
        return [*cells, _verdict(shift.standing), _verdict(now.comparison(shift.group, shift.measure))]

    for measure in MEASURES if shifts else ():
        own = [shift for shift in shifts if shift.measure == measure]
        table = TextTable(
            ["Group", "Then", "Now", "Change", "Verdict then", "Verdict now"],
            [row(shift) for shift in own if shift.group is not None],
            [row(shift) for shift in own if shift.group is None],
        )
        title = f"{f.sentence_case(PLAIN_RATES[measure])} with {arm_phrase(now.arm, model)}, then and now"
        is_first = now is model.baseline and measure == MEASURES[0]
        yield title, replace(table, note=_RULE) if is_first else table


def _rate(rate: Estimate) -> Cell:
    return Cell(f.rate(rate), "" if rate.between else f.interval(rate))


def _verdict(comparison: Comparison | None) -> Cell:
    return Cell("Reference") if comparison is None else group_verdict(comparison).cell


ANALYSIS = Analysis(
    SINCE,
    "Since the last review",
    measure=None,
    unaffected_by=CRITERIA,
    honours_weights=True,
    suppress=suppress_since,
    blocks=blocks,
    claims=claims,
    state=state,
    as_json=as_json,
    sheets=sheets,
)
