"""Tables and sentences on what is inside the models: contributions and proxies."""

from collections.abc import Iterator

from equity_core.analyses.contract import CRITERIA, Analysis
from equity_core.analyses.explanations.charts import reliance_figure
from equity_core.analyses.explanations.measure import EXPLANATIONS, Explanation, Proxies, proxies_of
from equity_core.analyses.explanations.suppress import suppress_explanation
from equity_core.record import ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Bullets,
    Cell,
    Paragraph,
    Table,
    TextTable,
    Titled,
    titled_chart,
)
from equity_core.render.sheets import Row, Sheet, estimate_columns
from equity_core.render.words import (
    model_title,
)
from equity_core.stats.rates import Estimate
from equity_core.training.models import MODELS

MOST_PROXIES = 6


def group_share_sentence(explanation: Explanation) -> str:
    blind, equity = explanation.blind.group_share, explanation.equity.group_share
    if blind is None or equity is None:
        return "The group is not a predictor here, so the models can rely on it only through other columns."
    return (
        f"The group column makes up {f.percent(blind)} of what moves the blind model's scores, "
        f"and {f.percent(equity)} of what moves the equity model's."
    )


def explanation_note(model: str, explanation: Explanation) -> str:
    early = explanation.from_first_rows
    rows = f"{explanation.rows:,} " if explanation.rows else ""  # a report may suppress the number
    return (
        f"{MODELS[model].contributions}, on the {MODELS[model].output_scale} scale, for {rows}"
        f"sampled test rows{f' from the first {early:,} of the table' if early else ''}. Every group counts "
        "equally. They show what a model uses, not what causes the outcome."
    )


def proxies_sentence(proxies: Proxies) -> str:
    plainest = max(proxies.together, key=lambda group: group.low)
    if plainest.low <= 0.5:
        return "The other predictors were not seen to reveal the group. A cleverer model might still find it."
    return (
        f"Without the group column, the other predictors still tell a patient in {f.quoted(plainest.group)} "
        f"from one outside it {f.hundredths(plainest.auc)} times in 100, where a coin toss would manage 50. "
        f"{f.quoted(proxies.columns[0].column)} reveals the most. So dropping the column does not hide the "
        "group."
    )


def proxies_table(proxies: Proxies) -> TextTable:
    strongest = proxies.columns[:MOST_PROXIES]
    left_out = f" Too small to evaluate: {f.names(proxies.too_small)}." if proxies.too_small else ""
    return TextTable(
        ["Group", "All together", *(proxy.column for proxy in strongest)],
        [
            [
                group.group,
                Cell(f.decimal(group.auc), f"{f.decimal(group.low)} to {f.decimal(group.high)}"),
                *(f.decimal(proxy.by_group[row]) for proxy in strongest),
            ]
            for row, group in enumerate(proxies.together)
        ],
        over_header=[("", 2), ("One column alone, strongest first", len(strongest))],
        note="The AUC for telling the group from all others: 0.5 is a coin toss and 1 is certainty. "
        f"Small print is the 95% interval.{left_out}",
    )


def sheets(record: Record) -> list[Sheet]:
    return [
        Sheet("reliance", "Each column's mean absolute contribution to a score.", [*_reliance(record)]),
        Sheet("proxies", "How well one column tells a group from the others.", [*_proxies(record)]),
    ]


def _reliance(record: Record) -> Iterator[Row]:
    for model in record.models:
        if seen := model[EXPLANATIONS]:
            by_column = zip(seen.columns, seen.blind.importance, seen.equity.importance, strict=True)
            for column, blind, equity in by_column:
                yield {"model": model.model, "column": column, "blind": blind, "equity": equity}


def _proxies(record: Record) -> Iterator[Row]:
    if proxies := proxies_of(record):
        for proxy in proxies.columns:
            for revealed, auc in zip(proxies.together, proxy.by_group, strict=True):
                together = Estimate(value=revealed.auc, low=revealed.low, high=revealed.high)
                row: Row = {"column": proxy.column, "group": revealed.group, "auc": auc}
                yield row | estimate_columns("auc_of_all_columns", together)


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    """Return each column's contribution and the group's proxies."""
    explained = [(model.model, each) for model in record.models if (each := model[EXPLANATIONS])]
    shown: list[Block] = []
    if explained:
        shares = [f"{model_title(name)}. {group_share_sentence(e)}" for name, e in explained]
        name, first = explained[0]
        caption = explanation_note(name, first)
        shown += [
            Bullets(shares),
            titled_chart(f"{model_title(name)}, by column", reliance_figure(first), caption),
        ]
    if proxies := proxies_of(record):
        title = "Proxies for the group"
        sentence = Paragraph(proxies_sentence(proxies))
        shown.append(Titled(title, [sentence, Table(title, proxies_table(proxies))]))
    return shown


ANALYSIS = Analysis(
    EXPLANATIONS,
    "What the models rely on",
    measure=None,
    unaffected_by=CRITERIA,
    is_asked_for=lambda overview: overview.predictors,
    suppress=suppress_explanation,
    blocks=blocks,
    sheets=sheets,
    question=None,
    of_each_model=False,
)
