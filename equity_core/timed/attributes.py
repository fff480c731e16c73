"""The one value that an encounter has in a column which may change from row to row."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Flags, Ints
from equity_core.reading.cells import is_text
from equity_core.table import MISSING
from equity_core.timed.log import EncounterSegments
from equity_core.timed.series import run_starts


def first_recorded(
    values: pa.Array, stints: EncounterSegments, *, earliest: bool = False
) -> tuple[pa.Array, Flags]:
    """Return each encounter's value, and whether the value changes within it. `values` are the stints'.

    The value is the first that is recorded in the population's rows; failing times, the commonest; and then
    the least, so that the order of the rows never decides. With `earliest`, it is simply the least.
    """
    count = len(stints.keys)
    recorded = np.flatnonzero(np.asarray(values.is_valid()) & (stints.encounter != MISSING))
    encounter = stints.encounter[recorded]
    chosen, changes = np.full(count, MISSING), np.zeros(count, dtype=bool)
    chosen[encounter] = recorded
    plain = values.indices if is_text(values) else values
    differs = np.asarray(pc.not_equal(plain.take(recorded), plain.take(chosen[encounter])))
    is_disputed = np.bincount(encounter[differs], minlength=count) > 0
    if is_disputed.any():
        disputed = recorded[is_disputed[encounter]]
        encounters, winners, changed = _settle(values, stints, disputed, earliest)
        chosen[encounters], changes[encounters] = winners, changed
    return values.take(pa.array(chosen, mask=chosen == MISSING)), changes


def _settle(
    values: pa.Array, stints: EncounterSegments, disputed: Ints, earliest: bool
) -> tuple[Ints, Ints, Flags]:
    """Return the encounters of these stints, the stint whose value each takes, and whether it had others."""
    written = values.take(disputed)
    if is_text(written):  # two spellings of one value are no change
        written = pc.replace_substring_regex(pc.utf8_lower(written.dictionary_decode()), r"\s", "")
    columns = {
        "encounter": stints.encounter[disputed],
        "outside": ~stints.in_population[disputed],
        "value": written,
        "time": stints.first_time[disputed],
        "rows": stints.rows[disputed],
        "stint": disputed,
    }
    grouped = pa.table(columns).group_by(["encounter", "outside", "value"], use_threads=False)
    candidates = grouped.aggregate([("time", "min"), ("rows", "sum"), ("stint", "min")])
    ranks = [] if earliest else [("time_min", "ascending"), ("rows_sum", "descending")]
    candidates = candidates.sort_by(
        [("encounter", "ascending"), ("outside", "ascending"), *ranks, ("value", "ascending")]
    )
    encounter = np.asarray(candidates["encounter"])
    starts = run_starts(encounter)
    values_inside = np.add.reduceat(~np.asarray(candidates["outside"]), starts, dtype=np.int64)
    return encounter[starts], np.asarray(candidates["stint_min"])[starts], values_inside > 1
