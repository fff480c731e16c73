"""Scores held on this machine in order of encounter and time, in blocks that fit the processor's cache."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.progress import Progress, Resources, map_in_threads
from equity_core.timed.log import Alerts, RowsNotCounted, ScoreSummary, Windows
from equity_core.timed.times import NEVER

BLOCK_ROWS = 262_144
MAX_BLOCKS = 2**15
THREADS = Resources().threads
Item = TypeVar("Item")


@dataclass(frozen=True)
class ScoreRows:
    encounter: Ints
    times: Ints  # all 0 where the log has none
    scores: tuple[Floats, ...]  # NaN where missing

    def __len__(self) -> int:
        return len(self.encounter)

    def __getitem__(self, chosen: Flags | Ints | slice) -> "ScoreRows":
        scores = tuple(values[chosen] for values in self.scores)
        return ScoreRows(self.encounter[chosen], self.times[chosen], scores)

    def only(self, chosen: Flags) -> "ScoreRows":
        return self if chosen.all() else self[chosen]

    @staticmethod
    def joined(parts: Sequence["ScoreRows"]) -> "ScoreRows":
        return ScoreRows(
            np.concatenate([part.encounter for part in parts]),
            np.concatenate([part.times for part in parts]),
            tuple(map(np.concatenate, zip(*(part.scores for part in parts), strict=True))),
        )


class Series:
    """The scores that count. Each block holds whole encounters, so blocks are worked on independently."""

    def __init__(self, blocks: list[ScoreRows], scores: int, windows: Windows, not_counted: RowsNotCounted):
        self._blocks, self._windows, self.not_counted = blocks, windows, not_counted
        self.summaries = tuple(ScoreSummary.blank(len(windows.cutoff)) for _ in range(scores))
        self._for_each_block(self._summarise)

    def alerts(self, score: int, thresholds: Floats, silence: int) -> Alerts:
        found = Alerts.blank(len(thresholds))

        def follow(block: ScoreRows) -> None:
            at = np.flatnonzero(block.scores[score] >= thresholds[block.encounter])
            encounter, times = block.encounter[at], block.times[at]
            starts = run_starts(encounter)
            which = encounter[starts]
            found.first[which] = times[starts]
            found.alerts[which] = _count_alerts(times, starts, silence)
            found.flagged[which] = np.diff(starts, append=len(at))
            found.flagged_in_horizon[which] = self._count_in_horizon(encounter, times, starts)

        self._for_each_block(follow)
        return found

    def _for_each_block(self, work: Callable[[ScoreRows], None]) -> None:
        list(map_in_threads(work, self._blocks, THREADS, Progress()))

    def _summarise(self, block: ScoreRows) -> None:
        for index, summary in enumerate(self.summaries):
            scored = block.only(~np.isnan(block.scores[index]))
            starts = run_starts(scored.encounter)
            which, counts = scored.encounter[starts], np.diff(starts, append=len(scored))
            summary.peak[which] = np.maximum.reduceat(scored.scores[index], starts)
            summary.scores[which] = counts
            summary.in_horizon[which] = self._count_in_horizon(scored.encounter, scored.times, starts)
            summary.span[which] = scored.times[starts + counts - 1] - scored.times[starts]

    def _count_in_horizon(self, encounter: Ints, times: Ints, starts: Ints) -> Ints:
        begins = np.repeat(self._windows.horizon_start[encounter[starts]], np.diff(starts, append=len(times)))
        return np.diff(np.searchsorted(np.flatnonzero(times >= begins), np.append(starts, len(times))))


def arrange(
    pieces: Iterable[ScoreRows], rows: int, windows: Windows, progress: Progress, *, timed: bool
) -> tuple[list[ScoreRows], RowsNotCounted]:
    """Sort the scores that count into blocks, from pieces of a log that has about this many rows."""
    encounters = len(windows.cutoff)
    width = max(encounters * BLOCK_ROWS // rows, encounters // MAX_BLOCKS) + 1

    def split(piece: ScoreRows) -> tuple[list[tuple[int, ScoreRows]], Ints]:
        kept, dropped = _counting(piece, windows.cutoff)
        return list(_by_block(kept, width)), dropped

    def sort(parts: list[ScoreRows]) -> ScoreRows:
        ordered = _in_order(ScoreRows.joined(parts))
        return _without_repeats(ordered) if timed else ordered

    unsorted: list[list[ScoreRows]] = [[] for _ in range(encounters // width + 1)]
    dropped, kept = np.zeros(3, dtype=np.int64), 0
    for parts, counts in map_in_threads(split, pieces, THREADS, progress):
        dropped += counts
        for block, part in parts:
            unsorted[block].append(part)
            kept += len(part)
    blocks = list(map_in_threads(sort, filter(None, drained(unsorted)), THREADS, progress))
    no_score, no_time, too_late = dropped.tolist()
    return blocks, RowsNotCounted(no_score, no_time, too_late, kept - sum(map(len, blocks)))


def drained(items: list[Item]) -> Iterator[Item]:
    """Yield a list's items and let go of each, so that what is made from them can take their memory."""
    items.reverse()
    while items:
        yield items.pop()


def run_starts(*columns: Ints | Flags) -> Ints:
    """Return the rows that differ from the row before in any of these columns."""
    is_new = np.zeros(len(columns[0]), dtype=bool)
    is_new[:1] = True
    for column in columns:
        is_new[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(is_new)


def _counting(rows: ScoreRows, cutoff: Ints) -> tuple[ScoreRows, Ints]:
    """Return the rows that count, and how many have no score, have no time, or come too late."""
    scored = ~np.logical_and.reduce([np.isnan(values) for values in rows.scores])
    timed = scored & (rows.times != NEVER)
    kept = timed & (rows.times < cutoff[rows.encounter])
    return rows.only(kept), -np.diff([len(rows), *map(np.count_nonzero, (scored, timed, kept))])


def _by_block(rows: ScoreRows, width: int) -> Iterator[tuple[int, ScoreRows]]:
    blocks = (rows.encounter // width).astype(np.uint16)  # NumPy sorts 16 bits in linear time
    if not _is_sorted(blocks):
        order = np.argsort(blocks, kind="stable")
        rows, blocks = rows[order], blocks[order]
    for start, end in pairwise([*run_starts(blocks).tolist(), len(rows)]):
        yield int(blocks[start]), rows[start:end]


def _in_order(rows: ScoreRows) -> ScoreRows:
    """Sort by encounter and time. Most logs are in order of one or the other already."""
    if not _is_sorted(rows.encounter):
        rows = _by_encounter(rows)
    goes_back = (rows.times[1:] < rows.times[:-1]) & (rows.encounter[1:] == rows.encounter[:-1])
    return _by_encounter(rows[np.argsort(rows.times)]) if goes_back.any() else rows


def _by_encounter(rows: ScoreRows) -> ScoreRows:
    # Sorting numbers that end in their own position is stable, and far quicker than a stable argsort.
    return rows[np.sort(rows.encounter.astype(np.int64) << 32 | np.arange(len(rows))) & 0xFFFFFFFF]


def _is_sorted(values: Ints) -> bool:
    return bool((values[1:] >= values[:-1]).all())


def _without_repeats(rows: ScoreRows) -> ScoreRows:
    if not ((rows.times[1:] == rows.times[:-1]) & (rows.encounter[1:] == rows.encounter[:-1])).any():
        return rows
    starts = run_starts(rows.encounter, rows.times)
    riskiest = tuple(np.fmax.reduceat(values, starts) for values in rows.scores)
    return ScoreRows(rows.encounter[starts], rows.times[starts], riskiest)


def _count_alerts(times: Ints, starts: Ints, silence: int) -> Ints:
    """Count each run's alerts: its first time, then each that is at least `silence` after the last alert."""
    lengths = np.diff(starts, append=len(times))
    if not silence:
        return lengths
    # Complex numbers sort by their real part first, so one search finds the next alert of every run.
    runs = np.arange(len(starts))
    places = np.repeat(runs, lengths) + 1j * (times - np.repeat(times[starts], lengths))
    counts, latest, ends = np.zeros_like(lengths), starts, starts + lengths
    while len(runs):
        counts[runs] += 1
        latest = np.searchsorted(places, places[latest] + 1j * silence)
        goes_on = latest < ends[runs]
        runs, latest = runs[goes_on], latest[goes_on]
    return counts
