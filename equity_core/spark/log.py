"""The engine for a log of scores in Spark. Each question is one aggregation, by encounter."""

import operator
from dataclasses import fields, replace
from functools import reduce

import numpy as np
import pyarrow as pa

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.progress import Progress
from equity_core.reading.databases.spark import Expression, Frame, SparkTable
from equity_core.settings import Settings
from equity_core.spark.values import COUNT, Values, collected, outline, without_counts
from equity_core.table import MISSING
from equity_core.timed.columns import whole_column, with_roles
from equity_core.timed.keys import joined_key, number_keys
from equity_core.timed.log import (
    Alerts,
    EncounterSegments,
    RowsNotCounted,
    ScoreSummary,
    Windows,
    checked_time_column,
    described_by,
    event_time_on_rows,
)
from equity_core.timed.times import NEVER, too_large


class SparkLog:
    """A `ScoreLog` whose rows never leave Spark."""

    def __init__(self, table: SparkTable, settings: Settings, progress: Progress) -> None:
        self._table, self._settings, self._progress = table, settings, progress
        parts = settings.encounter_columns
        self._described = list(dict.fromkeys([*parts, *described_by(settings, outline(table))]))
        self._key = [f"described_{at}" for at in range(len(parts))]
        with table.working(progress):
            values = Values(table, settings, progress)
            time_column = checked_time_column(values.profile, settings)
            rows, outside = self._narrowed(values)
            self._rows = table.snapshot(rows)
            stints = collected(table, self._stints())
        # With the checksum, and in a settled order, the stints give a digest of the scores behind them.
        stints = stints.sort_by([("checksum", "ascending"), *((name, "ascending") for name in self._key)])
        progress.report(0.6, "Gathering each encounter's scores")
        for column, name in (("time", settings.time), ("event_time", settings.event_time)):
            if np.min(stints[column]) == -NEVER:
                raise too_large(str(name), settings)
        written = stints.select(range(len(self._described) + 1))
        typed, _ = with_roles(
            table.typed([*self._described, COUNT], written.to_batches(), progress), settings
        )
        typed.source = replace(typed.source, notices=without_counts(typed.source.notices))
        keys = number_keys(joined_key([whole_column(typed, name) for name in parts]))
        self.stints = EncounterSegments(
            table=typed,
            keys=keys.distinct,
            encounter=keys.codes,
            in_population=np.asarray(stints["inside"]),
            rows=np.asarray(stints["rows"]),
            first_time=np.asarray(stints["time"]),
            event_time=np.asarray(stints["event_time"]),
            time_column=time_column,
            outside_population=outside,
            notices=tuple(
                one for one in values.notices if one.text not in {n.text for n in typed.source.notices}
            ),
        )
        numbered = stints.select(self._key).append_column("encounter", pa.array(keys.codes))
        self._numbers = numbered.filter(keys.codes != MISSING).group_by(numbered.column_names).aggregate([])

    def keep(self, windows: Windows) -> "_KeptInSpark":
        rows = self._rows.where("inside")
        return _KeptInSpark(self._table, rows, self._numbers, windows, self._settings, self._progress)

    def _narrowed(self, values: Values) -> tuple[Frame, int]:
        """Return the rows of the population's encounters in the columns used, and count those outside it."""
        f, settings, event_time = self._table.functions, self._settings, event_time_on_rows(self._settings)
        columns = {
            **{f"described_{at}": self._table.stored(name) for at, name in enumerate(self._described)},
            **{f"score_{at}": values.score(spec) for at, spec in enumerate(settings.scores)},
            "inside": values.in_population(),
            "time": values.time(settings.time) if settings.time else f.lit(0).cast("long"),
            "event_time": values.time(event_time) if event_time else f.lit(NEVER),
        }
        rows = values.frame.select(*(column.alias(name) for name, column in columns.items()))
        if not settings.where:
            return rows, 0
        # An encounter's outcome and group may stand on rows that the conditions exclude.
        chosen = rows.where("inside").select(*(f.col(name).alias(f"chosen_{name}") for name in self._key))
        alike = [f.col(name).eqNullSafe(f.col(f"chosen_{name}")) for name in self._key]
        of_chosen = rows.join(chosen.distinct(), alike, "left_semi")
        return of_chosen, rows.where("NOT inside").count()

    def _stints(self) -> Frame:
        f, names = self._table.functions, [f"described_{at}" for at in range(len(self._described))]
        is_moment = self._table.stored_type(self._settings.date or "").startswith(("date", "timestamp"))
        dates = [names[self._described.index(str(self._settings.date))]] if is_moment else []
        dates = [name for name in dates if name not in self._key]
        grouped = self._rows.groupBy("inside", *(name for name in names if name not in dates))
        earliest = (f.min(name).alias(name) for name in (*dates, "time", "event_time"))
        checksum = f.sum(f.hash(*self._rows.columns)).alias("checksum")
        stints = grouped.agg(checksum, f.count(f.lit(1)).alias("rows"), *earliest)
        return stints.select(*names, "checksum", "rows", "inside", "time", "event_time")


class _KeptInSpark:
    def __init__(
        self,
        table: SparkTable,
        rows: Frame,
        numbers: pa.Table,
        windows: Windows,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self._table, self._rows, self._numbers, self._windows = table, rows, numbers, windows
        self._progress, self._scores = progress, [f"score_{at}" for at in range(len(settings.scores))]
        self.summaries = tuple(ScoreSummary.blank(len(windows.cutoff)) for _ in self._scores)
        with table.working(progress):
            found = collected(table, self._summarised())
        for score, summary in zip(self._scores, self.summaries, strict=True):
            _fill(summary, found, f"{score}_")
        no_score, no_time, too_late, repeated = (
            int(np.sum(found[one.name])) for one in fields(RowsNotCounted)
        )
        self.not_counted = RowsNotCounted(no_score, no_time, too_late, repeated if settings.time else 0)

    def alerts(self, score: int, thresholds: Floats, silence: int) -> Alerts:
        f, found = self._table.functions, Alerts.blank(len(thresholds))
        is_flagged = self.summaries[score].peak >= thresholds
        if not is_flagged.any():
            return found

        def after(state: Expression, time: Expression) -> Expression:
            alerted = f.struct((state["alerts"] + 1).alias("alerts"), time.alias("latest"))
            return f.when(time - state["latest"] >= silence, alerted).otherwise(state)

        with self._table.working(self._progress):
            rows = self._numbered(is_flagged, threshold=thresholds)
            rows = rows.where(f"time < cutoff AND {self._scores[score]} >= threshold")
            flagged = rows.groupBy("encounter", "horizon_start").agg(
                f.sort_array(f.collect_set("time")).alias("times")
            )
            before_any = f.struct(f.lit(0).alias("alerts"), f.lit(-NEVER).alias("latest"))
            followed = flagged.select(
                "encounter",
                f.array_min("times").alias("first"),
                f.aggregate("times", before_any, after)["alerts"].alias("alerts"),
                f.size("times").alias("flagged"),
                f.expr("size(filter(times, time -> time >= horizon_start))").alias("flagged_in_horizon"),
            )
            _fill(found, collected(self._table, followed))
        return found

    def _numbered(self, chosen: Flags, **more: Floats | Ints) -> Frame:
        """Return the rows of the chosen encounters, each with its encounter's number and window."""
        sent = self._numbers.filter(chosen[np.asarray(self._numbers["encounter"])])
        for name, values in (vars(self._windows) | more).items():
            sent = sent.append_column(name, pa.array(values[np.asarray(sent["encounter"])]))
        return self._rows.join(self._rows.sparkSession.createDataFrame(sent), self._numbers.column_names[:-1])

    def _summarised(self) -> Frame:
        f = self._table.functions
        is_scored = reduce(operator.or_, (f.col(score).isNotNull() for score in self._scores))
        rows = self._numbered(np.ones(len(self._windows.cutoff), dtype=bool))
        moments = rows.groupBy("encounter", "time", "cutoff", "horizon_start").agg(
            f.count_if(is_scored).alias("scored"),
            f.count_if(~is_scored).alias("unscored"),
            *(f.max(score).alias(score) for score in self._scores),
        )
        totals = {
            "no_score": "sum(unscored)",
            "no_time": f"sum(if(time = {NEVER}, scored, 0))",
            "too_late": f"sum(if(time != {NEVER} AND time >= cutoff, scored, 0))",
            "repeated": "sum(if(time < cutoff AND scored > 0, scored - 1, 0))",
        }
        for score in self._scores:
            counts = f"time < cutoff AND {score} IS NOT NULL"
            time = f"if({counts}, time, NULL)"
            totals |= {
                f"{score}_peak": f"max(if({counts}, {score}, NULL))",
                f"{score}_scores": f"count_if({counts})",
                f"{score}_in_horizon": f"count_if({counts} AND time >= horizon_start)",
                f"{score}_span": f"coalesce(max({time}) - min({time}), 0)",
            }
        return moments.groupBy("encounter").agg(
            *(f.expr(total).alias(name) for name, total in totals.items())
        )


def _fill(answer: ScoreSummary | Alerts, found: pa.Table, prefix: str = "") -> None:
    """Copy Spark's row for each encounter into the arrays of the same names."""
    for name, values in vars(answer).items():
        values[np.asarray(found["encounter"])] = np.asarray(found[prefix + name])
