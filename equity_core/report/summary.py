"""The report's first page, which must make sense to someone who reads nothing else."""

from datetime import date

from equity_core.analyses.advice.tables import remedies_in_brief
from equity_core.analyses.rates.charts import comparisons_caption, comparisons_figure, gravest_first
from equity_core.analyses.remedies.measure import REMEDIES
from equity_core.findings.answer import answer
from equity_core.record import Record
from equity_core.render import formats as f
from equity_core.render.blocks import Block, Chart, Findings, Headline, Note, Section, Table, sentences
from equity_core.render.words import model_title, subject

MOST_GROUPS_ON_PAGE_ONE = 8


def page_one(record: Record, limit: int) -> list[Block]:
    """Return the answer for the first model: one sentence, each group's verdict, the remedies, what next."""
    overview, model = record.overview, record.models[0]
    said, tolerance, names = answer(record, model), overview.settings.tolerance, gravest_first(model.baseline)
    caption = comparisons_caption(model.baseline, tolerance)
    if len(names) > MOST_GROUPS_ON_PAGE_ONE:
        caption += f" The other {len(names) - MOST_GROUPS_ON_PAGE_ONE} groups are under “Results”."
    figure = comparisons_figure(model.compared, tolerance, names[:MOST_GROUPS_ON_PAGE_ONE])
    trade = [Table("The remedies", remedies_in_brief(model))] if model[REMEDIES] else []
    return [
        Note(sentences(_dates(record), subject(overview))),
        Findings(said.warnings),
        Section(
            f"Who is missed: {model_title(model.model)}",
            [
                Headline(said.headline),
                Chart("Each group against the reference, with its verdict", figure, caption),
                Findings([said.threshold, *said.also]),
            ],
        ),
        Section("What each remedy costs", [*trade, Findings([*said.remedies, said.next_step])]),
        Note(sentences(*_pointers(record), _suppression(limit))),
    ]


def _dates(record: Record) -> str:
    today = date.today()
    if record.run_on in ("", today.isoformat()):
        return f"{f.day(today)}."
    return f"{f.day(today)}, from the audit of {f.day(date.fromisoformat(record.run_on))}."


def _pointers(record: Record) -> list[str]:
    pointers = []
    if adopted := [model_title(model.model) for model in record.models if model.adoption]:
        pointers.append(f"Group thresholds were adopted for: {f.listed(adopted)}. See the results.")
    if minor := sum(not notice.serious for notice in record.overview.notices):
        pointers.append(f"See {f.counted(minor, 'warnings')} under “The rows”.")
    return pointers


def _suppression(limit: int) -> str:
    if not limit:
        return "No count in this report is suppressed, however small. Handle it as you would patient data."
    return f"Counts from 1 to {limit:,} are suppressed."
