"""The step before the cohort, for timed scores and for tables in Spark: getting to the rows to audit."""

from dataclasses import replace

from equity_core.cohort.expected import refuse_absent_columns
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress
from equity_core.reading import read_table
from equity_core.reading.databases.spark import SparkTable
from equity_core.settings import Settings
from equity_core.settings.reading import ReadOptions
from equity_core.spark.log import SparkLog
from equity_core.spark.rows import event_rows, population_rows
from equity_core.spark.values import outline
from equity_core.table import Table
from equity_core.timed.columns import with_roles
from equity_core.timed.encounters import Reduction, reduce_to_encounters
from equity_core.timed.log import ScoreLog
from equity_core.timed.scanning import ScannedLog


def reduce_table(table: Table, settings: Settings, progress: Progress | None = None) -> Reduction:
    """Reduce timed scores to encounters, or fetch a Spark table's population. Others stay as they are."""
    progress = progress or Progress()
    if settings.encounter is None:
        if not isinstance(table, SparkTable):
            return Reduction(table, settings)
        refuse_absent_columns(settings, outline(table))
        return population_rows(table, settings, progress)

    events = _read_events(settings, progress) if settings.events else None
    # A code for missing may be meant for a column of the events alone.
    of_events = {column.name for column in events.columns} if events else set()
    codes = {name: given for name, given in settings.missing.items() if name not in of_events}
    refuse_absent_columns(
        replace(settings, missing=codes), outline(table) if isinstance(table, SparkTable) else table
    )
    log: ScoreLog = (
        SparkLog(table, settings, progress)
        if isinstance(table, SparkTable)
        else ScannedLog(table, settings, progress)
    )
    return reduce_to_encounters(log, events, settings)


def events_reading(options: ReadOptions) -> ReadOptions:
    """Return the options that hold for an events table too. The others describe the scores' own file."""
    return ReadOptions(date_order=options.date_order, not_missing=options.not_missing)


def _read_events(settings: Settings, progress: Progress) -> Table:
    source = getattr(settings.events, "source", None)
    if source is None:
        raise AuditError(f"Only the name of “{settings.events}” was saved. Give it again.", setting="events")
    try:
        events = (
            source
            if isinstance(source, Table)
            else read_table(source, events_reading(settings.reading), progress)
        )
    except AuditError as refusal:
        raise AuditError(f"The events could not be read. {refusal}", setting="events") from None
    if isinstance(events, SparkTable):
        events = event_rows(events, settings, progress)
    return with_roles(events, settings)[0]
