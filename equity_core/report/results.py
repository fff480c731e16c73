"""What the report says of the main results: the models ranked, every group's figures, and any adoption."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from equity_core.analyses.rates.charts import gravest_first
from equity_core.analyses.rates.tables import (
    INTERVALS,
    VERDICT_MEANINGS,
    arms_by_group,
    models_by_group,
    rate_cell,
    workload,
)
from equity_core.analyses.remedies.measure import REMEDIES
from equity_core.analyses.traits.measure import TRAITS, by_trait
from equity_core.findings.answer import answer, groups_chart, ranges_and_changes
from equity_core.findings.next_step import what_would_settle
from equity_core.record import ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render import words
from equity_core.render.blocks import (
    Block,
    Cell,
    Findings,
    Note,
    Paragraph,
    Row,
    Section,
    TextTable,
    Titled,
    sentences,
    titled_table,
)
from equity_core.render.weighting import COUNTS_ARE_ROWS
from equity_core.report.summary import MOST_GROUPS_ON_PAGE_ONE
from equity_core.report.tidy import MOST_GROUPS
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.rates import GroupRates
from equity_core.stats.results import Result

MOST_MODELS_RANKED = 12
_VERDICTS = ("gap", "inconclusive", "within")


def in_full(record: Record) -> list[ModelRecord]:
    """Return the models that the appendix gives in full: the first score, and the first trained model."""
    scores = [model for model in record.models if model.is_supplied]
    return [*scores[:1], *_trained(record)[:1]]


def beside_page_one(record: Record) -> list[Block]:
    """Return the models ranked, and the groups' chart unless the traits' has them. A repeat is dropped."""
    model = record.models[0]
    blocks: list[Block] = []
    if len(record.models) > 1:
        blocks.append(titled_table("Every model and score, gravest first", _ranking(record)))
    if not model[TRAITS]:
        chart = groups_chart(record.overview, model, None, MOST_GROUPS_ON_PAGE_ONE)
        blocks.append(Titled(f"Each group by {f.quoted(record.overview.group_title)}", [chart]))
    return blocks


def sections(record: Record) -> Iterator[Section]:
    """Yield every group's figures for the first models, and the paper's tables of all that were trained."""
    overview, trained = record.overview, _trained(record)
    scores = [model for model in record.models if model.is_supplied]
    how = sentences(words.evidence_note(overview), words.tolerance_note(overview.settings.tolerance))
    # A score and its one successor each get a table. Of more scores, the ranking says enough.
    for model in (*scores, *trained[:1]) if len(scores) == 2 else in_full(record):
        said, results = answer(record, model), model.compared
        changes = [change for result in results[1:] if (change := model.change(result.arm))]
        groupings = {"": model.baseline, **by_trait(model, model.baseline.arm)}
        blocks: list[Block] = [
            Findings([] if model is record.models[0] else [*said.audited, said.headline, *said.also]),
            titled_table(
                f"Every group with {words.arm_phrase(model.baseline.arm, model)}", every_group(groupings)
            ),
            Note(how),
            Findings(ranges_and_changes(model, results, changes)),
            Findings([*what_would_settle(overview, model.baseline)]),
            titled_table("Workload and predictive values", workload(results)),
            *_further_arms(model),
        ]
        yield Section(f"Results: {words.model_title(model.model)}", blocks)
    if trained:
        tables = [titled_table(f"{m.title()} by group", models_by_group(trained, m)) for m in MEASURES]
        yield Section("Blind beside equity, as in the paper", tables)


def every_group(groupings: Mapping[str, Result]) -> TextTable:
    """Tabulate each group's counts, rates and verdicts. The main groups come under an empty key."""
    rows: list[Row] = []
    left_out = 0
    for column, result in groupings.items():
        gravest = gravest_first(result)[:MOST_GROUPS]
        left_out += len(result.groups) - len(gravest)
        rows += [
            [
                f"{column}: {group.name}" if column else group.name,
                *(cell for measure in MEASURES for cell in _figures(result, group, measure)),
            ]
            for group in result.groups
            if group.name in gravest
        ]
    pooled = (main := groupings[""]).pooled
    compared = ["Rate", "Diff.", "Verdict"]
    return TextTable(
        ["Group", "Found", "Missed", *compared, "Flagged", "Not flagged", *compared],
        rows,
        [["All groups", *(cell for measure in MEASURES for cell in _figures(main, pooled, measure))]],
        [("", 1), ("Cases found (sensitivity)", 5), ("False alerts (1 − specificity)", 5)],
        sentences(
            INTERVALS,
            "“Diff.” is the rate less the reference's, in points, before either is rounded. Its interval "
            "holds for all groups at once.",
            VERDICT_MEANINGS,
            COUNTS_ARE_ROWS if pooled.is_weighted else "",
            f"The workbook has {f.counted(left_out, 'less grave groups')}." if left_out else "",
        ),
    )


def adoption(record: Record, model: ModelRecord) -> list[Block]:
    """Return the thresholds that the reviewer adopted, if any, and their effect."""
    if (adopted := model.adoption) is None:
        return []
    overview, base = record.overview, model.before_adoption
    side = "below" if model.group_thresholds.scale.lower_is_riskier else "above"
    rates = arms_by_group([base, adopted.result])
    thresholds = [words.threshold_text(overview, model, group.threshold) for group in adopted.result.groups]
    table = replace(
        rates,
        header=[*rates.header, "Adopted"],
        rows=[[*row, threshold] for row, threshold in zip(rates.rows, thresholds, strict=True)],
        footer=[[*row, ""] for row in rates.footer],
        over_header=[*rates.over_header, ("Threshold", 1)],
        note=f"A score at or {side} the threshold is flagged. Before, all groups shared "
        f"{words.threshold_text(overview, model, base.groups[0].threshold)}. {rates.note}",
    )
    which = f": {words.model_title(model.model)}" if len(record.models) > 1 else ""
    how = Paragraph(sentences(words.adoption_note(overview, model, adopted), words.PROTECTED_TRAIT))
    effect = Findings(ranges_and_changes(model, [base, adopted.result], [adopted.change]))
    return [titled_table(f"Adopted thresholds{which}", table, how, effect)]


def _trained(record: Record) -> list[ModelRecord]:
    return [model for model in record.models if not model.is_supplied]


def _further_arms(model: ModelRecord) -> list[Block]:
    """Tabulate any arm that neither the comparison nor the remedies show."""
    shown = {result.arm for result in (*model.compared, *(remedy.result for remedy in model[REMEDIES]))}
    others = [result for result in model.results if result.arm not in shown]
    return [titled_table(f"Rates with {words.arm_phrase(r.arm)}", arms_by_group([r])) for r in others]


def _figures(result: Result, group: GroupRates, measure: Measure) -> list[Cell | str]:
    counts = (group.tp, group.fn) if measure == "sensitivity" else (group.fp, group.tn)
    rate = words.plain_rate(group, measure)
    cells: list[Cell | str] = [*map(f.count, counts), rate_cell(rate)]
    if group is result.pooled:
        return [*cells, "", ""]
    if (comparison := result.comparison(group.name, measure)) is None:
        return [*cells, "", "Reference"]
    difference, verdict = words.plain_difference(comparison), words.group_verdict(comparison)
    return [*cells, Cell(f.shift(difference), f.interval(difference)), verdict.cell]


def _ranking(record: Record) -> TextTable:
    """Rank the models by their verdict over every trait, and then by their printed gap in cases found."""

    def gravity(result: Result) -> tuple[int, bool]:
        return _VERDICTS.index(result.verdict), not result.differences

    def gravest(model: ModelRecord) -> Result:
        return min([model.baseline, *by_trait(model, model.baseline.arm).values()], key=gravity)

    def place(model: ModelRecord) -> tuple[tuple[int, bool], float]:
        return gravity(gravest(model)), -model.baseline.gap("sensitivity").middle

    def cell(figures: Sequence[str], model: ModelRecord) -> str:
        return figures[0] if model.is_supplied else " → ".join(figures)

    def row(model: ModelRecord) -> Row:
        results, verdict = model.compared, words.LABELS[gravest(model).label(*MEASURES)]
        return [
            words.model_title(model.model),
            *(
                cell([f.pooled_rate(result.pooled.rates[key]) for result in results], model)
                for key in ("sensitivity", "share_flagged")
            ),
            *(cell([f.whole_points(result.gap(m)) for result in results], model) for m in MEASURES),
            verdict.cell,
        ]

    ranked = sorted(record.models, key=place)
    rest = len(ranked[MOST_MODELS_RANKED:])
    return TextTable(
        ["", "Cases found", "Flagged", *(f"In {words.PLAIN_RATES[m]}" for m in MEASURES), "Verdict"],
        list(map(row, ranked[:MOST_MODELS_RANKED])),
        over_header=[("", 1), ("All groups", 2), ("Gap, in points", 2), ("", 1)],
        note=sentences(
            "An arrow goes from the blind model to the equity model, and the verdict is the blind one's."
            if _trained(record)
            else "",
            f"The gaps are by {f.quoted(record.overview.group_title)}, and the verdict covers every trait."
            if record.first(TRAITS)
            else "",
            f"{f.counted(rest, 'less grave scores')} did not fit." if rest else "",
            "The workbook has each one's figures by group.",
        ),
    )
