"""The sentences, charts and tables on the logistic models' odds ratios, for a page or the report."""

import math
from collections.abc import Sequence

from equity_core.analyses.coefficients.charts import odds_figure, ratio_text
from equity_core.analyses.coefficients.measure import COEFFICIENTS, Coefficients
from equity_core.analyses.coefficients.sheets import coefficients_sheet
from equity_core.analyses.coefficients.suppress import suppress_coefficients
from equity_core.analyses.coefficients.term_odds import (
    OddsRatio,
    TermOdds,
    odds_by_group,
    odds_by_predictor,
    reference_group,
)
from equity_core.analyses.contract import CRITERIA, Analysis
from equity_core.record import ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Cell,
    Note,
    OnRequest,
    Paragraph,
    Table,
    TextTable,
    paged_charts,
    sentences,
    titled_table,
)
from equity_core.training.odds_ratios import mean_absolute_deviation

ROWS_PER_CHART = 12
KINDS_OF_ODDS_RATIO = {
    "Empirical": "Counted in the training set, with no model.",
    "Conditional": "The model's, between patients alike in every other predictor.",
    "Monte Carlo": "The model's on average, were every patient put in each group in turn.",
    "Intercept-adjusted": "The Monte Carlo kind, with each group's intercept shifted and no retraining.",
}


def meaning(record: Record) -> str:
    """Explain an odds ratio, and say which fit these come from."""
    return sentences(
        "An odds ratio above 1 raises the logistic model's score, and one below 1 lowers it.",
        "It does not show cause.",
        "These are from the first of the five fits." if record.overview.every_row_tested else "",
    )


def group_sentence(coefficients: Coefficients) -> str:
    """Describe the group whose odds the blind model sets farthest from the reference group's."""
    terms = odds_by_group(coefficients)
    if not terms:
        return "The group is not a predictor here, so neither model has a term for it."
    farthest = max(terms, key=lambda term: abs(math.log(term.blind.value)))
    return (
        f"For two patients alike in all else, the blind model gives one in {f.quoted(farthest.label)} "
        f"{ratio_text(farthest.blind.value)} times the odds of one in "
        f"{f.quoted(reference_group(coefficients))}. "
        f"The equity model gives {ratio_text(farthest.equity.value)} times."
    )


def group_blocks(coefficients: Coefficients) -> list[Block]:
    """Return the chart of each group's odds against the reference group's, with its table on request."""
    if not (terms := odds_by_group(coefficients)):
        return []
    title = f"Each group's term against {f.quoted(reference_group(coefficients))}"
    return _chart_and_table(title, "Group", terms)


def predictor_blocks(terms: Sequence[TermOdds]) -> list[Block]:
    """Return the chart of these predictors' odds ratios, with its table on request."""
    return _chart_and_table("The other predictors, strongest first", "Predictor", terms) if terms else []


def shrinkage_note(model: ModelRecord) -> str:
    """Say when the arms tuned different penalties, since a stronger one shrinks every coefficient."""
    blind, equity = (model.hyperparameters[arm]["penalty"] for arm in ("blind", "equity"))
    if blind == equity:
        return ""
    return (
        f"Tuning chose a stronger penalty for the {'blind' if blind > equity else 'equity'} model "
        f"({max(blind, equity):g} against {min(blind, equity):g}), which draws its odds ratios toward 1. "
        "Part of each change comes from that, and not from the sampling."
    )


def four_kinds_table(coefficients: Coefficients) -> Block:
    """Return how far each of the paper's four kinds of odds ratio between groups lies from 1."""
    blind, equity = coefficients.blind_odds, coefficients.equity_odds
    if not blind.empirical:
        return Note(
            "The paper's four kinds of odds ratio are left out, since they could reveal a small count."
        )
    pairs = [
        (blind.empirical, equity.empirical),
        (blind.conditional, equity.conditional),
        (blind.monte_carlo, equity.monte_carlo),
        (blind.intercept_adjusted, None),
    ]
    rows = [
        [kind, meaning, *(f.decimal(mean_absolute_deviation(odds), 3) if odds else "" for odds in pair)]
        for (kind, meaning), pair in zip(KINDS_OF_ODDS_RATIO.items(), pairs, strict=True)
    ]
    note = "The mean distance from 1 of the odds ratios between every two groups. At 0, all groups are alike."
    table = TextTable(["Kind", "Meaning", "Blind", "Equity"], rows, note=note, of_words=True)
    return titled_table("For auditors: the paper's four kinds of odds ratio", table)


def _chart_and_table(title: str, subject: str, terms: Sequence[TermOdds]) -> list[Block]:
    # Two terms can share a label, so the charts are paged by position.
    positions = [str(position) for position in range(len(terms))]
    charts = paged_charts(
        title,
        lambda page: odds_figure([terms[int(p)] for p in page], terms),
        positions,
        ROWS_PER_CHART,
        _caption(terms),
    )
    table = TextTable(
        [subject, "Blind", "Equity", "Equity ÷ blind"],
        [
            [
                term.label,
                _cell(term.blind),
                _cell(term.equity),
                ratio_text(term.equity.value / term.blind.value),
            ]
            for term in terms
        ],
        over_header=[("", 1), ("Odds ratio", 2), ("", 1)],
    )
    return [*charts, OnRequest("These odds ratios as a table", [Table(title, table)])]


def _caption(terms: Sequence[TermOdds]) -> str:
    with_interval = sum(term.blind.interval is not None for term in terms)
    if not with_interval:
        return "There are no intervals here, so remember that a rare value's ratio can be far off by chance."
    return sentences(
        "Each line is a 95% interval: how far the ratio could move with other patients to train on.",
        "A marker without one rests on too few patients." if with_interval < len(terms) else "",
    )


def _cell(ratio: OddsRatio) -> Cell:
    return Cell(ratio_text(ratio.value), " to ".join(map(ratio_text, ratio.interval or ())))


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    """Return the logistic models' odds ratios."""
    fitted = record.first(COEFFICIENTS)
    if fitted is None:
        return []
    overview, names = record.overview, [group.name for group in fitted.groups]
    as_predictor = overview.settings.group_as_predictor
    sentence = group_sentence(fitted) if len(names) > 1 or not as_predictor else ""
    shown: list[Block] = [Paragraph(sentences(sentence, meaning(record))), *group_blocks(fitted)]
    if as_predictor and (absent := [name for name in overview.groups if name not in names]):
        shown.append(Note(f"Not shown, since a term could reveal a suppressed count: {f.names(absent)}."))
    terms = odds_by_predictor(fitted)
    shown += predictor_blocks(terms[:ROWS_PER_CHART])
    if rest := len(terms[ROWS_PER_CHART:]):
        shown.append(Note(f"The analyst's files hold these and {f.counted(rest, 'other terms')}."))
    shown += [Note(shrinkage_note(record.model("logistic"))), four_kinds_table(fitted)]
    return shown


ANALYSIS = Analysis(
    COEFFICIENTS,
    "Coefficients of the logistic models",
    measure=None,
    unaffected_by=CRITERIA,
    honours_weights=True,
    suppress=lambda terms, known: suppress_coefficients(terms, known.small_groups),
    blocks=blocks,
    sheets=lambda record: [*filter(None, [coefficients_sheet(record)])],
    question=None,
    of_each_model=False,
)
