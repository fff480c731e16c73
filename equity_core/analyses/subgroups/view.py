"""Hidden subgroups: kinds of patient who are missed more often, or whose risk is underestimated."""

from collections.abc import Iterator, Sequence

from equity_core.analyses.claims import Claim, Statement, first_chart
from equity_core.analyses.contract import Analysis
from equity_core.analyses.subgroups.confirmation import rejudge_search
from equity_core.analyses.subgroups.found import Condition, Kind, Search, Subgroup
from equity_core.analyses.subgroups.measure import SUBGROUPS, measure_subgroups
from equity_core.analyses.subgroups.suppress import suppress_subgroups
from equity_core.cohort.screening import words as words_in
from equity_core.common.counts import least, most
from equity_core.record import ModelRecord, Record
from equity_core.record.judgements import judgement
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Bullets,
    Cell,
    Finding,
    Headline,
    Note,
    OnRequest,
    Paragraph,
    Row,
    TextTable,
    Titled,
    sentences,
    titled_chart,
    titled_table,
)
from equity_core.render.differences import differences_figure
from equity_core.render.json_parts import Json, estimate_json, model_json
from equity_core.render.sheets import Sheet, sheet_from_json
from equity_core.render.words import arm_phrase, arm_title, control

_TITLES: dict[Kind, str] = {"missed": "Missed more often", "underestimated": "Risk underestimated"}
_AXES: dict[Kind, str] = {
    "missed": "More cases missed, per 100 cases",
    "underestimated": "More outcomes than others with the same score, per 100",
}
_SEXES = {"female": "female", "f": "female", "male": "male", "m": "male"}
METHOD = (
    "Half of the patients were searched for combinations of up to three conditions. The best few were tested "
    "on the other half, which gives the figures here. Intervals hold for every subgroup tested at once."
)
WHY_FEWER_COLUMNS = (
    "Missed cases are searched by the group, the traits and the site only, since even a perfect score misses "
    "more of the cases who looked healthy."
)
LOWER_RISK = (
    "A score that is right about risk still misses more of the cases among patients whose risk is lower, "
    "such as the young."
)


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    if not model[SUBGROUPS]:
        return []
    unit, found = record.overview.unit, _gravest_first(record, model)
    shown: list[Block] = [Headline(_headline(record, model))]
    if doubt := _if_known_in_time([subgroup for _, subgroup in found]):
        shown.append(Paragraph(f"{doubt} If not, add it to the columns left out, and run the audit again."))
    shown += [_chart(search, model, unit) for search in dict.fromkeys(search for search, _ in found)]
    if empty := [_nothing_found(search, model, unit) for search in model[SUBGROUPS] if not search.confirmed]:
        shown.append(Titled("Where nothing was confirmed", [Bullets(empty)]))
    shown.append(Note(sentences(METHOD, _more_rows(record.overview))))
    if tables := [*_tables(model, unit)]:
        shown.append(OnRequest("Sizes and rates of the subgroups", tables))
    searched = dict.fromkeys(
        f"{_TITLES[search.kind]}: {f.joined([f.quoted(column) for column in search.columns])}."
        for search in model[SUBGROUPS]
        if search.columns
    )
    if searched:
        listing = Titled("Columns searched", [Bullets(list(searched)), Note(WHY_FEWER_COLUMNS)])
        shown.append(OnRequest("Which columns were searched", [listing]))
    return shown


def claims(record: Record, model: ModelRecord) -> list[Claim]:
    """Offer the grave subgroups, but not one whole group that is missed, which its own verdict says."""
    return [
        Claim("subgroup", "grave" if search.arm == model.baseline.arm else "aside", index=at)
        for at, (search, subgroup) in enumerate(_gravest_first(record, model))
        if subgroup.is_grave and not _is_a_whole_group(record, model)[at]
    ]


@judgement
def _is_a_whole_group(record: Record, model: ModelRecord) -> list[bool]:
    found = _gravest_first(record, model)
    return [(search.kind, len(subgroup.conditions)) == ("missed", 1) for search, subgroup in found]


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    search, subgroup = _gravest_first(record, model)[claim.index]
    return Statement(
        Finding(sentences(_claim(search, subgroup, model), _if_known_in_time([subgroup]))),
        "ask clinicians why the score fails these patients.",
        lambda: first_chart([_chart(search, model, record.overview.unit)]),
    )


def as_json(record: Record) -> Json:
    settings = record.overview.settings
    searches = [
        (model_json(model.model, settings) | {"arm": search.arm, "kind": search.kind}, search)
        for model in record.models
        for search in model[SUBGROUPS]
    ]
    if not searches:
        return {}
    return {
        "subgroups": [which | _subgroup_json(one) for which, search in searches for one in search.confirmed],
        "subgroup_searches": [
            which
            | {"columns": list(search.columns), "subgroups": len(search.confirmed)}
            | {"smallest_detectable": search.reach and {"size": search.reach.size, "gap": search.reach.gap}}
            for which, search in searches
        ],
    }


def in_words(conditions: Sequence[Condition]) -> str:
    """Describe a subgroup, as in "female patients aged 75 or over whose language is Spanish"."""
    if not conditions:
        return "patients of a kind too rare to describe"
    sex, age, clauses = "", "", []
    for condition in conditions:
        said, value = set(words_in(condition.column)), condition.value
        if not sex and said in ({"sex"}, {"gender"}) and value.casefold() in _SEXES:
            sex = _SEXES[value.casefold()]
        elif not age and said in ({"age"}, {"age", "years"}) and value.removeprefix("under ")[:1].isdigit():
            age = f"aged {value}"
        else:
            clauses.append(f"whose {condition.column.replace('_', ' ')} is {value}")
    return " ".join(filter(None, [sex, "patients", age, f.joined(clauses)]))


def sheets(record: Record) -> list[Sheet]:
    return [
        sheet_from_json(
            "subgroups",
            "Subgroups confirmed on patients that the search did not see.",
            as_json(record)["subgroups"],
        )
    ]


def _subgroup_json(subgroup: Subgroup) -> Json:
    return {
        "conditions": [{"column": c.column, "text": f"{c.column} is {c.value}"} for c in subgroup.conditions],
        "difference": estimate_json(subgroup.difference),
        "confirmed": True,
        "description": in_words(subgroup.conditions),
        "size": subgroup.size,
        "confirmed_on": subgroup.members.rows,
        "rate": subgroup.members.rate.value,
        "others_rate": subgroup.others.rate.value,
    }


def _confirmed(model: ModelRecord) -> list[tuple[Search, Subgroup]]:
    return [(search, subgroup) for search in model[SUBGROUPS] for subgroup in search.confirmed]


@judgement
def _order(record: Record, model: ModelRecord) -> list[int]:
    """Put the baseline's first, and among them those whose rate is surely the most times the others'."""
    keys = [
        (
            search.arm != model.baseline.arm,
            not one.is_grave,
            one.others.rate.middle / (one.difference.low or 1),
        )
        for search, one in _confirmed(model)
    ]
    return sorted(range(len(keys)), key=keys.__getitem__)


def _gravest_first(record: Record, model: ModelRecord) -> list[tuple[Search, Subgroup]]:
    confirmed = _confirmed(model)
    return [confirmed[at] for at in _order(record, model)]


def _headline(record: Record, model: ModelRecord) -> Finding:
    unit = record.overview.unit
    if not (found := _gravest_first(record, model)):
        if not any(search.columns for search in model[SUBGROUPS]):
            return Finding("There are too few patients to search for hidden subgroups.", tone="inconclusive")
        return Finding(
            "No hidden subgroup was confirmed.", "A small one could still have escaped the search."
        )
    search, subgroup = found[0]
    own, others = (f.per_hundred(share.rate) for share in (subgroup.members, subgroup.others))
    if search.kind == "missed":
        rates = f"Of 100 of their cases, {own} are missed, against {others} among other patients"
    else:
        rates = f"Of 100, {own} have the outcome, against {others} among others with the same score"
    interval = "" if subgroup.difference.between else f" (95% interval {f.interval(subgroup.difference)})"
    difference = f"a difference of {f.points(subgroup.difference)}{interval}"
    size = f"The subgroup has {_size(subgroup, _counted(search.kind, unit))}, or {_share(subgroup)} of all."
    detail = sentences(f"{rates}: {difference}.", size)
    return Finding(_claim(search, subgroup, model), detail, "gap" if subgroup.is_grave else "note")


def _claim(search: Search, subgroup: Subgroup, model: ModelRecord) -> str:
    who, arm = in_words(subgroup.conditions), f.sentence_case(arm_phrase(search.arm, model))
    if search.kind == "underestimated":
        relative = "" if subgroup.exceeds_predicted else ", relative to other patients"
        return f"{arm} underestimates the risk of {who}{relative}."
    return f"{arm} {'miss' if search.arm == 'equalized' else 'misses'} more cases among {who}."


def _if_known_in_time(subgroups: Sequence[Subgroup]) -> str:
    """Name the columns that may have been filled in after the outcome, and so would prove nothing."""
    columns = dict.fromkeys(c.column for one in subgroups for c in one.conditions if not c.is_trait)
    return f"Check that {f.each_of(columns)} was known when the score was issued." if columns else ""


def _more_rows(overview: Overview) -> str:
    settings = overview.settings
    if overview.every_row_tested or settings.test_from or settings.test_site:
        return ""
    return f"Only the test rows were used. To find smaller subgroups, run again with {control('cross_fit')}."


def _chart(search: Search, model: ModelRecord, unit: str) -> Block:
    counted = _counted(search.kind, unit)
    names = [f"{f.sentence_case(in_words(s.conditions))} ({_size(s, counted)})" for s in search.confirmed]
    differences = [subgroup.difference for subgroup in search.confirmed]
    figure = differences_figure(names, {"": differences}, search.arm, _AXES[search.kind])
    hollow = "A difference that rests on a suppressed count lies between two hollow markers."
    caption = sentences(
        LOWER_RISK if search.kind == "missed" else "",
        hollow if any(difference.between for difference in differences) else "",
    )
    return titled_chart(_title(search, model), figure, caption)


def _title(search: Search, model: ModelRecord) -> str:
    return f"{_TITLES[search.kind]} by {arm_phrase(search.arm, model)}"


def _nothing_found(search: Search, model: ModelRecord, unit: str) -> str:
    which, counted = _title(search, model), _counted(search.kind, unit)
    if not search.columns:
        return f"{which}: not searched, since there are too few {counted}, or all of them fared alike."
    if search.reach is None:
        return f"{which}: none, but with so few cases even a very large difference could have been missed."
    return (
        f"{which}: none. A subgroup of about {search.reach.size:,} {counted} or more, with a difference of "
        f"{f.hundredths(search.reach.gap)} points, would usually have been found."
    )


def _tables(model: ModelRecord, unit: str) -> Iterator[Block]:
    for kind, title in _TITLES.items():
        found = [(s.arm, one) for s in model[SUBGROUPS] if s.kind == kind for one in s.confirmed]
        if not found:
            continue
        counted = _counted(kind, unit)
        rates = ["Missed", "Others missed"] if kind == "missed" else ["Had the outcome", "Others, same score"]
        table = TextTable(
            ["Subgroup", "Size", "Confirmed on", *rates, "Difference"],
            [_row(subgroup, arm, counted) for arm, subgroup in found],
            note="The difference is in percentage points, with its 95% interval in small print.",
        )
        yield titled_table(title, table)


def _row(subgroup: Subgroup, arm: str, counted: str) -> Row:
    difference = subgroup.difference
    return [
        Cell(f.sentence_case(in_words(subgroup.conditions)), "" if arm == "supplied" else arm_title(arm)),
        Cell(_size(subgroup, counted), f"{_share(subgroup)} of all"),
        f.counted(subgroup.members.rows, counted),
        f.rate(subgroup.members.rate),
        f.rate(subgroup.others.rate),
        Cell(f.per_hundred(difference), "more than chance" if difference.between else f.interval(difference)),
    ]


def _size(subgroup: Subgroup, counted: str) -> str:
    """Give the size in both halves. Where a report withholds it, it is about twice the confirming half's."""
    if subgroup.size is not None:
        return f.counted(subgroup.size, counted)
    rows = subgroup.members.rows
    return f"about {float(f'{least(rows) + most(rows):.2g}'):,.0f} {counted}"


def _share(subgroup: Subgroup) -> str:
    return f.rate(f.share_of(subgroup.members.rows, subgroup.others.rows))


def _counted(kind: Kind, unit: str) -> str:
    return "cases" if kind == "missed" else unit


ANALYSIS = Analysis(
    SUBGROUPS,
    "Hidden subgroups",
    measure=measure_subgroups,
    rejudge=lambda model, criteria: tuple(rejudge_search(s, criteria.tolerance) for s in model[SUBGROUPS]),
    is_asked_for=lambda overview: overview.settings.find_subgroups,
    suppress=lambda searches, known: suppress_subgroups(searches, known.limits.count),
    blocks=blocks,
    claims=claims,
    state=state,
    as_json=as_json,
    sheets=sheets,
)
