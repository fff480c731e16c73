"""Tables and sentences on what is inside the models: contributions and proxies."""

from equity_core.evidence.explanations import Explanation
from equity_core.evidence.proxies import Proxies
from equity_core.methods.models import MODELS
from equity_core.present import formats as f
from equity_core.present.text_table import Cell, TextTable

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
