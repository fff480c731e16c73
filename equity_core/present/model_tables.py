"""Tables and sentences on what is inside the models: coefficients, contributions and proxies."""

import math
from collections.abc import Sequence

from equity_core.evidence.coefficients import Coefficient, Coefficients
from equity_core.evidence.explanations import Explanation
from equity_core.evidence.proxies import Proxies
from equity_core.methods.models import MODELS
from equity_core.present import formats as f
from equity_core.present.text_table import Cell, TextTable
from equity_core.record import ModelRecord

MOST_PROXIES = 6


def group_terms_sentence(coefficients: Coefficients) -> str:
    if not coefficients.groups:
        return "The group is not a predictor here, so neither model has a term for it."
    low, *_, high = sorted(coefficients.groups, key=lambda group: group.blind)
    blind, equity = (_ratio(math.exp(getattr(high, arm) - getattr(low, arm))) for arm in ("blind", "equity"))
    return (
        f"For two patients alike in all else, the blind model gives one in {f.quoted(high.name)} {blind} "
        f"times the odds of one in {f.quoted(low.name)}. The equity model gives {equity} times."
    )


def shrinkage_note(model: ModelRecord) -> str:
    """Each arm tunes its own penalty, and a stronger one shrinks every coefficient."""
    blind, equity = (model.hyperparameters[arm]["penalty"] for arm in ("blind", "equity"))
    if blind == equity:
        return ""
    return (
        f"Tuning chose a stronger penalty for the {'blind' if blind > equity else 'equity'} model "
        f"({max(blind, equity):g} against {min(blind, equity):g}), which draws its odds ratios toward 1. "
        "Part of each change comes from that, and not from the sampling."
    )


def odds_ratios(predictors: Sequence[Coefficient]) -> TextTable:
    return TextTable(
        ["Predictor", "Blind", "Equity", "Equity ÷ blind"],
        [
            [term.label, *map(_ratio, (term.blind_odds_ratio, term.equity_odds_ratio, math.exp(term.change)))]
            for term in predictors
        ],
        over_header=[("", 1), ("Odds ratio", 2), ("", 1)],
        note="An odds ratio above 1 raises the score, all else being equal. These describe the two fitted "
        "models and have no intervals: a rare value's ratio can change a great deal by chance.",
    )


def group_share_sentence(explanation: Explanation) -> str:
    blind, equity = explanation.blind.group_share, explanation.equity.group_share
    if blind is None or equity is None:
        return "The group is not a predictor here, so the models can lean on it only through other columns."
    return (
        f"The group column makes up {f.percent(blind)} of what moves the blind model's scores, "
        f"and {f.percent(equity)} of what moves the equity model's."
    )


def explanation_note(model: str, explanation: Explanation) -> str:
    early = explanation.from_first_rows
    rows = f"{explanation.rows:,} " if explanation.rows else ""  # a report may hide the number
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
    left_out = f" Too small to judge: {f.names(proxies.too_small)}." if proxies.too_small else ""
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


def _ratio(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2f}" if ratio >= 0.1 else f"{ratio:.2g}"
