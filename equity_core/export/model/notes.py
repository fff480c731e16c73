"""What an exported model says of itself: where it comes from, what it reads, and how well it did."""

from equity_core.analyses.rates.suppress import suppress_first_fold
from equity_core.export.model.formula import EXPORTED_MODEL, Formula, Group, exported_result
from equity_core.record import Record
from equity_core.render import formats as f
from equity_core.render.weighting import COUNTS_ARE_ROWS
from equity_core.render.words import how_thresholds_were_chosen, subject
from equity_core.stats.rates import Estimate, GroupRates


def model_notes(record: Record, formula: Formula, limit: int) -> list[str]:
    """Return the notes as paragraphs of plain text, with control characters spelled out."""
    overview = record.overview
    chosen = how_thresholds_were_chosen(overview, record.model(EXPORTED_MODEL), "equity")
    notes = [
        f"The equity logistic model from Equity Audit {record.versions['equity-audit']}.",
        f"Trained on {subject(overview)} The table's digest is {overview.source.digest}.",
        *(f"Serious warning: {notice.text}" for notice in overview.notices if notice.serious),
        f"A row is flagged when its score is at least {formula.threshold!r}. That threshold was chosen "
        f"{chosen}. The score ranks patients and is not a risk: the model was trained on as many cases as "
        "non-cases.",
        *_input_notes(record, formula),
        *_own_figures(record, limit),
        "Test the model on your own patients before any use in care.",
    ]
    return [*map(f.escaped, notes)]


def _input_notes(record: Record, formula: Formula) -> list[str]:
    settings = record.overview.settings
    notes = [
        f"It reads {f.joined([f.quoted(column.name) for column in formula.inputs])}. Give values as the "
        "audited table held them. A category that it does not list counts as a rare one. Where a number is "
        "needed and something else is given, the row gets no score."
    ]
    if settings.where:
        notes.append(f"It was trained and tested only on rows where {f.joined(settings.where)}.")
    if isinstance(group := formula.terms[0], Group):
        notes.append(
            "The group is an input, so a protected trait enters a decision about care. A hospital must "
            "review that, clinically, ethically and legally. A row of a group not listed below gets no score."
        )
        if settings.checkboxes:
            column = f.quoted(group.columns[0].column.name)
            notes.append(f"The groups came from tick boxes. Give each row's group by name in {column}.")
        if settings.group_from_patient:
            notes.append("The audit filled a blank group from the patient's other rows. Do the same first.")
    return notes


def _own_figures(record: Record, limit: int) -> list[str]:
    overview = record.overview
    result = suppress_first_fold(exported_result(record), overview, limit)
    heading = "These are this model's figures on its own test rows, with 95% intervals."
    if overview.every_row_tested:
        heading += " It is the first of five fits, so they differ from the audit's, which average all five."
    if overview.is_weighted:
        heading += f" {COUNTS_ARE_ROWS}"
    if limit:
        heading += f" Counts from 1 to {limit:,} are suppressed. {f.BOUNDS_NOTE}"
    figures = [_figures(f.quoted(group.name), group) for group in result.groups]
    return [heading, *figures, *([f.BOUNDS_NOTE] if limit else [])]


def _figures(name: str, group: GroupRates) -> str:
    return (
        f"{name}: sensitivity {_with_interval(group.sensitivity)} in {f.counted(group.cases, 'cases')}; "
        f"specificity {_with_interval(group.specificity)} in {f.counted(group.non_cases, 'non-cases')}."
    )


def _with_interval(rate: Estimate) -> str:
    return f"{f.rate(rate)} ({interval})" if (interval := f.interval(rate)) else f.rate(rate)
