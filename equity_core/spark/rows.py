"""Rows of a Spark table that need no reduction: only those that matter, in the columns that are used."""

from collections.abc import Sequence
from dataclasses import replace

from equity_core.cohort.flow import Filter
from equity_core.cohort.population import conditions_in_words
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress
from equity_core.reading.databases.spark import Expression, Frame, SparkTable
from equity_core.settings import Settings
from equity_core.spark.values import Values, outline
from equity_core.table import Table
from equity_core.table.conditions import steps_of
from equity_core.timed.encounters import Reduction
from equity_core.timed.event_types import may_matter, type_conditions
from equity_core.timed.events import event_columns, refuse_absent_event_columns
from equity_core.timed.log import columns_with_a_role


def population_rows(table: SparkTable, settings: Settings, progress: Progress) -> Reduction:
    """Fetch the population, with its predictors only if something will use them."""
    has_role = columns_with_a_role(settings, outline(table))
    in_code_sets = {column for columns in settings.code_sets or () for column in columns}
    uses_predictors = bool(settings.models or not settings.scores or settings.find_subgroups)
    names = [
        name
        for name in table.fields
        if name in {*has_role, *in_code_sets, *settings.include}
        or (uses_predictors and name not in settings.exclude)
    ]
    with table.working(progress):
        values = Values(table, settings, progress)
        inside = values.in_population()
        filters = _counted_steps(table, values, settings) if settings.where else ()
        fetched = _fetch(table, values.frame.where(inside), names, progress)
    missing = {name: codes for name, codes in settings.missing.items() if name in names}
    exclude = [name for name in settings.exclude if name in names]
    remaining = replace(settings, where=(), missing=missing, exclude=exclude)
    return Reduction(fetched, remaining, tuple(values.notices), filters=filters)


def event_rows(table: SparkTable, settings: Settings, progress: Progress) -> Table:
    """Fetch the events of the types that count or nearly do, in the columns that give the outcomes."""
    refuse_absent_event_columns(outline(table), settings)
    used = {*event_columns(outline(table), settings), *settings.group}
    names = [name for name in table.fields if name in used or may_matter(name, settings)]
    with table.working(progress):
        values = Values(table, settings, progress)
        counts = values.meeting(type_conditions(settings))
        if not _count(table, values.frame, [counts])[0]:
            raise AuditError(
                "No event is of a type that counts. Check the values chosen.", setting="event_type"
            )
        near = [one for name, chosen in settings.event_type.items() for one in values.misspelt(name, chosen)]
        wanted = values.meeting([*type_conditions(settings), *near]) if near else counts
        return _fetch(table, values.frame.where(wanted), names, progress)


def _counted_steps(table: SparkTable, values: Values, settings: Settings) -> tuple[Filter, ...]:
    """Count the rows that each step of `where` removes, as `choose_population` does. Refuse to keep none."""
    f, steps = table.functions, steps_of(settings.conditions)
    kept, removals = f.lit(True), []
    for step in steps:
        met = values.meeting(step)
        blank = values.blank(step[0].column) if step[0].value else f.lit(False)
        removals += [kept & ~met & ~blank, kept & ~met & blank]
        kept = kept & met
    remaining, *removed = _count(table, values.frame, [kept, *removals])
    if not remaining:
        raise AuditError("No row meets the conditions on the population. Loosen them.", setting="where")
    columns = (step[0].column for step in steps)
    return tuple(map(Filter, conditions_in_words(settings), columns, removed[0::2], removed[1::2]))


def _count(table: SparkTable, frame: Frame, conditions: Sequence[Expression]) -> list[int]:
    return list(frame.agg(*map(table.functions.count_if, conditions)).collect()[0])


def _fetch(table: SparkTable, frame: Frame, names: list[str], progress: Progress) -> Table:
    return table.typed(names, table.received(frame.select(*map(table.stored, names))), progress)
