"""The report's sections on the trained models' coefficients and explanations."""

from functools import partial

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
    paged_charts,
    titled_chart,
    titled_table,
)
from equity_core.present.figures.coefficients import group_coefficients_figure
from equity_core.present.figures.explanations import reliance_figure
from equity_core.present.words import model_title
from equity_core.record import Record

GROUPS_PER_CHART = 12
MOST_ODDS_RATIOS = 12


def coefficients(record: Record) -> Section:
    """Return the logistic models' group terms and odds ratios. It is empty without a logistic model."""
    title = "Coefficients of the logistic models"
    fitted = next((model.coefficients for model in record.models if model.coefficients), None)
    if fitted is None:
        return Section(title, [])
    overview, names = record.overview, [group.name for group in fitted.groups]
    as_predictor = overview.settings.group_as_predictor
    blocks: list[Block] = []
    if len(names) > 1 or not as_predictor:
        blocks.append(Paragraph(model_tables.group_terms_sentence(fitted)))
        caption = "What being in the group adds to a score. Only differences between groups have a meaning."
        draw = partial(group_coefficients_figure, fitted)
        blocks += paged_charts("Each group's term", draw, names, GROUPS_PER_CHART, caption)
    if as_predictor and (absent := [name for name in overview.groups if name not in names]):
        blocks.append(Note(f"Not shown, since a term could reveal a suppressed count: {f.names(absent)}."))
    if shown := fitted.predictors[:MOST_ODDS_RATIOS]:
        rest = len(fitted.predictors) - len(shown)
        more = Note(f"The analyst's files hold these and {f.counted(rest, 'other terms')}." if rest else "")
        shrinkage = Note(model_tables.shrinkage_note(record.model("logistic")))
        blocks.append(
            titled_table("The odds ratios that change most", model_tables.odds_ratios(shown), shrinkage, more)
        )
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
