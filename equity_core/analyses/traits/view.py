"""Every trait: the same flags judged by further columns, and what the remedies do to their gaps."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from equity_core.analyses.claims import Claim, Statement
from equity_core.analyses.contract import Analysis, Printed
from equity_core.analyses.rates.charts import comparisons_caption, comparisons_figure, gravest_first
from equity_core.analyses.rates.headlines import Grouping, claims_of, headline_of
from equity_core.analyses.rates.tables import against_reference
from equity_core.analyses.remedies.charts import remedy_title
from equity_core.analyses.remedies.measure import REMEDIES, by_arm, released_remedies
from equity_core.analyses.traits.measure import TRAITS, Trait, by_trait, measure_traits, rejudge_traits
from equity_core.analyses.traits.suppress import suppress_traits
from equity_core.record import ModelRecord, Record
from equity_core.record.judgements import judgement
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Cell,
    Finding,
    Findings,
    Headline,
    OnRequest,
    TextTable,
    paged_charts,
    sentences,
    titled_chart,
    titled_table,
)
from equity_core.render.json_parts import Json, model_json, ranges_json, result_json
from equity_core.render.sheets import Sheet, groups_of_parts, sheet_from_json
from equity_core.render.weighting import COUNTS_ARE_ROWS
from equity_core.render.words import LABELS, PLAIN_RATES, arm_phrase, arm_title
from equity_core.stats.counts import MEASURES
from equity_core.stats.effects import WELL_MEASURED, Effect
from equity_core.stats.results import Result
from equity_core.training.arms import ADOPTED

MOST_ROWS, MOST_ROWS_PRINTED = 14, 12
_MARKS: dict[Effect, tuple[str, str]] = {"widens": (" wider", "gap"), "narrows": (" narrower", "")}


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    overview, baselines = record.overview, _gravest_first(record, model)
    traits = sorted(model[TRAITS], key=lambda trait: list(baselines).index(trait.column))
    return [
        Headline(_headline(overview, model, baselines)),
        Findings([*_widened_gaps(model, by_arm(model))]),
        *_overview_charts(model, baselines, overview.settings.tolerance),
        _effects_table(overview, model, traits),
        *(_detail(overview, model, trait) for trait in traits),
    ]


def printed(record: Record, model: ModelRecord) -> Printed:
    """Give the brief one chart of every trait. Their figures are in the report's table of every group."""
    overview, baselines = record.overview, _gravest_first(record, model)
    together = _as_one_grouping(baselines)
    names, tolerance = gravest_first(together)[1:], overview.settings.tolerance
    rest = len(names[MOST_ROWS_PRINTED:])
    chart = titled_chart(
        _overview_title(model),
        comparisons_figure([together], tolerance, names[:MOST_ROWS_PRINTED]),
        sentences(
            _overview_caption(tolerance),
            f"{f.counted(rest, 'less grave groups')} did not fit." if rest else "",
        ),
    )
    headline = _headline(overview, model, baselines)
    tally = Finding("", headline.detail, headline.tone)
    return Printed(
        brief=[Findings([tally]), chart], appendix=[_effects_table(overview, model, model[TRAITS])]
    )


def claims(record: Record, model: ModelRecord) -> list[Claim]:
    results = by_trait(model, model.baseline.arm)
    columns = (column for column in _gravest_columns(record, model) if column in results)
    return [claim for column in columns for claim in claims_of(results[column], column)]


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    column = str(claim.trait)
    result = by_trait(model, model.baseline.arm)[column]
    return Statement(
        headline_of(Grouping(record.overview, model, [result], column)),
        f"run the audit with {f.quoted(column)} as the group, to weigh the remedies for it.",
    )


def remedy_warnings(model: ModelRecord, favoured: Sequence[str]) -> list[Finding]:
    """Warn where a favoured arm, or thresholds carried over, widen another trait's gap."""
    return [*_widened_gaps(model, [*favoured, *by_arm(model).keys() & {ADOPTED}])]


def as_json(record: Record) -> Json:
    """Give each trait the entries of the main results, and each remedy's effect on its ranges."""
    by_column: dict[str, Json] = {}
    for model in record.models:
        which = model_json(model.model, record.overview.settings)
        for trait in model[TRAITS]:
            empty: Json = {"column": trait.column, "results": [], "adopted": [], "remedies": []}
            entry, results = by_column.setdefault(trait.column, empty), {r.arm: r for r in trait.results}
            entry["results"] += [which | result_json(results[listed.arm]) for listed in model.results]
            entry["adopted"] += [which | result_json(results[arm]) for arm in results.keys() & {ADOPTED}]
            entry["remedies"] += [
                which
                | {"remedy": remedy.name, **ranges_json(results[remedy.result.arm])}
                | {"effects": dict(trait.effects.get(remedy.result.arm, {}))}
                for remedy in released_remedies(model)
            ]
    return {"traits": list(by_column.values())}


def sheets(record: Record) -> list[Sheet]:
    return [
        sheet_from_json(
            "traits",
            "Counts, rates and verdicts by each further trait.",
            groups_of_parts(as_json(record)["traits"], "column", "trait"),
        )
    ]


def gravest_grouping(record: Record, model: ModelRecord) -> tuple[str | None, Result]:
    """Return the trait that the page's headline is about, or None for the main groups, and its result."""
    column, result = next(iter(_gravest_first(record, model).items()))
    return None if result is model.baseline else column, result


def _main(overview: Overview) -> str:
    return (" × " if overview.settings.group else ", ").join(overview.settings.group_columns)


def _groupings(record: Record, model: ModelRecord) -> dict[str, Result]:
    """Return the baseline's result by the main groups and by each trait, under their columns."""
    return {_main(record.overview): model.baseline, **by_trait(model, model.baseline.arm)}


@judgement
def _gravest_columns(record: Record, model: ModelRecord) -> list[str]:
    results = _groupings(record, model)

    def gravity(column: str) -> tuple[bool, bool, list[tuple[int, float]]]:
        result = results[column]
        gravities = sorted((c.gravity for c in result.comparisons), reverse=True)
        return result.label("sensitivity") == "gap", result.verdict == "gap", gravities

    return sorted(results, key=gravity, reverse=True)


def _gravest_first(record: Record, model: ModelRecord) -> dict[str, Result]:
    results = _groupings(record, model)
    return {column: results[column] for column in _gravest_columns(record, model)}


def _headline(overview: Overview, model: ModelRecord, baselines: Mapping[str, Result]) -> Finding:
    def columns(verdict: str) -> str:
        return f.names(column for column, result in baselines.items() if result.verdict == verdict)

    column, gravest = next(iter(baselines.items()))
    lead = headline_of(Grouping(overview, model, [gravest], None if gravest is model.baseline else column))
    openings = {
        "gap": "Gaps by",
        "inconclusive": "No gap shown, nor ruled out, by",
        "within": "Within tolerance by",
    }
    tally = " ".join(f"{words} {names}." for v, words in openings.items() if (names := columns(v)))
    return Finding(lead.headline, tally, lead.tone)


def _widened_gaps(model: ModelRecord, arms: Iterable[str]) -> Iterator[Finding]:
    for arm in arms:
        if columns := [t.column for t in model[TRAITS] if "widens" in t.effects.get(arm, {}).values()]:
            gap, widens = ("gaps", "widen") if len(columns) > 1 else ("gap", "widens")
            yield Finding(f"The {gap} by {f.names(columns)} {widens} with {arm_phrase(arm)}.", tone="gap")


def _overview_charts(model: ModelRecord, baselines: Mapping[str, Result], tolerance: float) -> list[Block]:
    """Chart every trait's groups together. Those that do not fit the first chart open on request."""
    together = _as_one_grouping(baselines)
    charts = paged_charts(
        _overview_title(model),
        lambda names: comparisons_figure([together], tolerance, names),
        gravest_first(together)[1:],
        MOST_ROWS,
        _overview_caption(tolerance),
    )
    return [*charts[:1], *([OnRequest("The less grave groups", charts[1:])] if charts[1:] else [])]


def _overview_title(model: ModelRecord) -> str:
    return f"Every trait's groups with {arm_phrase(model.baseline.arm, model)}, gravest first"


def _overview_caption(tolerance: float) -> str:
    return (
        "Each group is compared with its trait's reference. Bars allow for the number of groups and traits, "
        f"so the chance of a false gap is 5% over the whole review. The band is the tolerance, "
        f"{100 * tolerance:g} points."
    )


def _as_one_grouping(results: Mapping[str, Result]) -> Result:
    """Gather the compared groups of several groupings for one chart, each named with its reference."""
    groups, comparisons = [], []
    for column, result in results.items():
        names = {group.name: f"{column}: {group.name} vs {result.reference}" for group in result.groups}
        groups += [replace(group, name=names[group.name]) for group in result.groups]
        comparisons += [replace(each, group=names[each.group]) for each in result.comparisons]
    return Result(next(iter(results.values())).arm, tuple(groups), {}, comparisons=tuple(comparisons))


def _effects_table(overview: Overview, model: ModelRecord, traits: Sequence[Trait]) -> Block:
    title = f"What the remedies for {f.quoted(_main(overview))} do to the other traits"
    return titled_table(title, _effects(model, traits))


def _effects(model: ModelRecord, traits: Sequence[Trait]) -> TextTable:
    def cells(trait: Trait) -> Iterator[Cell]:
        for measure in MEASURES:
            for result in trait.results:
                effect = trait.effects.get(result.arm, {}).get(measure, "unclear")
                mark, tone = _MARKS.get(effect, ("", ""))
                yield Cell(f.whole_points(result.gap(measure)) + mark, tone=tone)

    titles = {remedy.result.arm: remedy_title(remedy) for remedy in model[REMEDIES]}
    arms = [titles.get(result.arm, arm_title(result.arm)) for result in traits[0].results]
    return TextTable(
        ["Trait", *arms * len(MEASURES)],
        [[trait.column, *cells(trait)] for trait in traits],
        over_header=[("", 1), *((f"Gap in {PLAIN_RATES[m]}, in points", len(arms)) for m in MEASURES)],
        note="A gap is the highest group's rate less the lowest's. “Wider” and “narrower” mark a change that "
        f"is more than chance, among groups with at least {WELL_MEASURED} cases or non-cases.",
    )


def _detail(overview: Overview, model: ModelRecord, trait: Trait) -> OnRequest:
    results = [result for compared in model.compared if (result := trait.result(compared.arm))]
    tolerance, column = overview.settings.tolerance, f.quoted(trait.column)
    charts = paged_charts(
        f"Each group by {column}",
        lambda names: comparisons_figure(results, tolerance, names),
        gravest_first(results[0]),
        MOST_ROWS,
        comparisons_caption(results[0], tolerance),
    )
    tables = (
        titled_table(f"Verdicts by {column} with {arm_phrase(result.arm, model)}", against_reference(result))
        for result in trait.results
        if result.arm in model.charted_arms
    )
    return OnRequest(
        f"{trait.column}: {LABELS[results[0].label(*MEASURES)].label.lower()}",
        [
            *charts,
            Findings([headline_of(Grouping(overview, model, results, trait.column))]),
            *tables,
            titled_table(f"Counts by {column}", _counts(results)),
        ],
    )


def _counts(results: Sequence[Result]) -> TextTable:
    def flags(name: str) -> list[str]:
        return [f.count(n) for result in results for n in (result.group(name).tp, result.group(name).fp)]

    return TextTable(
        ["Group", "Cases", "Non-cases", *["Cases found", "False alerts"] * len(results)],
        [[g.name, f.count(g.cases), f.count(g.non_cases), *flags(g.name)] for g in results[0].groups],
        over_header=[("", 3), *((arm_title(result.arm), 2) for result in results)],
        note=COUNTS_ARE_ROWS if results[0].pooled.is_weighted else "",
    )


ANALYSIS = Analysis(
    TRAITS,
    "Every trait",
    measure=measure_traits,
    rejudge=rejudge_traits,
    honours_weights=True,
    suppress=suppress_traits,
    blocks=blocks,
    printed=printed,
    claims=claims,
    state=state,
    as_json=as_json,
    sheets=sheets,
)
