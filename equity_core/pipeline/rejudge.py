"""Judging an audit again from its counts alone, as a reopened one must be."""

from dataclasses import replace

from equity_core.analyses.cause.measure import CAUSE
from equity_core.analyses.contract import CRITERIA
from equity_core.analyses.registry import ANALYSES, with_derived
from equity_core.analyses.since.measure import with_since
from equity_core.cohort.groups import check_reference
from equity_core.common.errors import AuditError, quoted_names
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import criteria_of
from equity_core.record.revisions import following
from equity_core.settings import SETTINGS, Settings
from equity_core.settings.changes import changed_between
from equity_core.stats.results import Criteria, rejudged


def answerable_from_counts(record: Record) -> set[str]:
    """Name the settings that can be changed exactly without the table."""
    fixed = [a for a in ANALYSES if record.first(a.slot) and not (a.rejudge or a.derive)]
    names = set(CRITERIA).intersection(*(analysis.unaffected_by for analysis in fixed))
    causes = [each for model in record.models for each in model[CAUSE] if each.column is None]
    if not all(len(each.contrasts) in (0, len(each.groups)) for each in causes):
        names.discard("reference")
    if causes:  # an older audit did not measure the risks that an aim is about
        names.add("aim")
    return names


def only_judges_anew(before: Settings, after: Settings) -> bool:
    """Tell whether no more than the tolerance, reference and aim differ, so that every count stays."""
    return changed_between(before, after).keys() <= {*CRITERIA, "aim"}


def rejudge(record: Record, settings: Settings) -> Record:
    """Return the record under another tolerance, reference or aim. It keeps what a new run would keep."""
    if others := sorted(
        changed_between(record.overview.settings, settings).keys() - answerable_from_counts(record)
    ):
        titles = quoted_names(SETTINGS[name].title for name in others)
        raise AuditError(f"A change to {titles} needs the table. Bring it, and run the audit again.")
    check_reference(record.overview.flow, settings)
    overview = replace(record.overview, settings=settings)
    criteria = criteria_of(overview)
    models = record.models
    if criteria != criteria_of(record.overview):
        models = tuple(_rejudge_model(model, criteria) for model in models)
    derived = tuple(with_derived(overview, model) for model in models)
    return with_since(following(record, replace(record, overview=overview, models=derived)))


def _rejudge_model(model: ModelRecord, criteria: Criteria) -> ModelRecord:
    model = model.with_each_result(lambda result: rejudged(result, criteria))
    for analysis in ANALYSES:
        if analysis.rejudge and model[analysis.slot]:
            model = model.holding(analysis.slot, analysis.rejudge(model, criteria))
    return model
