"""The report's sections on the trained models' coefficients and explanations."""

from equity_core.evidence.term_odds import odds_by_predictor
from equity_core.present import coefficients as view
from equity_core.present import formats as f
from equity_core.present import model_tables
from equity_core.present.blocks import (
    Block,
    Bullets,
    Note,
    Paragraph,
    Section,
    Table,
    Titled,
    sentences,
    titled_chart,
)
from equity_core.present.figures.explanations import reliance_figure
from equity_core.present.words import model_title
from equity_core.record import Record


def coefficients(record: Record) -> Section:
    """Return the logistic models' odds ratios. It is empty without a logistic model."""
    title = "Coefficients of the logistic models"
    fitted = next((model.coefficients for model in record.models if model.coefficients), None)
    if fitted is None:
        return Section(title, [])
    overview, names = record.overview, [group.name for group in fitted.groups]
    as_predictor = overview.settings.group_as_predictor
    sentence = view.group_sentence(fitted) if len(names) > 1 or not as_predictor else ""
    blocks: list[Block] = [Paragraph(sentences(sentence, view.meaning(record))), *view.group_blocks(fitted)]
    if as_predictor and (absent := [name for name in overview.groups if name not in names]):
        blocks.append(Note(f"Not shown, since a term could reveal a suppressed count: {f.names(absent)}."))
    terms = odds_by_predictor(fitted)
    blocks += view.predictor_blocks(terms[: view.ROWS_PER_CHART])
    if rest := len(terms[view.ROWS_PER_CHART :]):
        blocks.append(Note(f"The analyst's files hold these and {f.counted(rest, 'other terms')}."))
    blocks += [Note(view.shrinkage_note(record.model("logistic"))), view.four_kinds_table(fitted)]
    return Section(title, blocks)


def explanations(record: Record) -> Section:
    """Return each column's contribution and the group's proxies. It is empty if none was computed."""
    explained = [(model.model, model.explanation) for model in record.models if model.explanation]
    blocks: list[Block] = []
    if explained:
        shares = [f"{model_title(name)}. {model_tables.group_share_sentence(e)}" for name, e in explained]
        name, first = explained[0]
        caption = model_tables.explanation_note(name, first)
        blocks += [
            Bullets(shares),
            titled_chart(f"{model_title(name)}, by column", reliance_figure(first), caption),
        ]
    if proxies := record.proxies:
        title = "Proxies for the group"
        sentence = Paragraph(model_tables.proxies_sentence(proxies))
        blocks.append(Titled(title, [sentence, Table(title, model_tables.proxies_table(proxies))]))
    return Section("What the models rely on", blocks)
