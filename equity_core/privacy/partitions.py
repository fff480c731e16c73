"""Tables that split patients whose total a report shows elsewhere.

Subtraction leaks both ways. An exact total less the other parts gives a suppressed part back, and exact
parts add up to a total that another table shows only as a span. There are two defences here:

- A table of a few parts shows one large part only as the total less the others, each as it is shown. That
  part then adds nothing to what the reader knows, and every other part with no small count stays exact.
- A table of many parts, such as sites, shows a part exactly or not at all, and what it leaves out is never
  small in sum.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from equity_core.common.arrays import Flags, Ints
from equity_core.common.counts import Count, SuppressedCount, least, most, total
from equity_core.privacy.counts import Limits, is_suppressed, rest_of, suppress_count, suppress_part

Counts = tuple[Count, ...]


class Split(NamedTuple):
    """Some cases, or some non-cases, and how many of them the flags get right and wrong."""

    rows: Count
    right: Count
    wrong: Count


def suppress_split(rows: int, right: int, limits: Limits) -> Split:
    """Return one group's cases or non-cases as they may be shown if their total is not."""
    if 1 <= rows <= limits.total:
        # Even a zero is suppressed here: "none of a few was found" says what happened to each of them.
        any_part = SuppressedCount(0, limits.total)
        return Split(SuppressedCount(1, limits.total), any_part, any_part)
    shown = suppress_part(right, rows, limits.count)
    return Split(rows, shown, rest_of(rows, shown))


def may_be_pooled(true: Sequence[Split], shown: Sequence[Split], limit: int) -> bool:
    """Tell whether the groups with a suppressed count may be known as one, so that the totals are exact.

    Together they must hold no small count, and each suppressed count must still be able to take every
    value within its bounds once their sum is known. A group whose own size is suppressed is never pooled.
    """
    hidden = [(own, split) for own, split in zip(true, shown, strict=True) if is_suppressed(*split)]
    if not hidden or any(is_suppressed(split.rows) for _, split in hidden):
        return False
    right, wrong = (sum(most(own[kind]) for own, _ in hidden) for kind in (1, 2))
    spans = [split.right for _, split in hidden]
    below, above = right - sum(map(least, spans)), sum(map(most, spans)) - right
    return min(right, wrong) > limit and min(below, above) >= max(most(span) - least(span) for span in spans)


def suppress_partition(
    parts: Sequence[int], whole: Count, limit: int, order: Sequence[int] | None = None
) -> list[Count]:
    """Return the parts of one count as they may be shown, where `whole` is their sum as that is shown.

    `order` lists the parts that are best shown by subtraction first. By default it is the largest first.
    """
    order = order or sorted(range(len(parts)), key=lambda part: -parts[part])
    vague = SuppressedCount(0, _vague_bound([whole], limit))
    own = [(suppress_count(part, limit),) for part in parts]
    ample = [part for part in order if parts[part] > limit]
    return [count for (count,) in _with_remainder(own, (whole,), ample, lambda part: (vague,), limit)]


def suppress_splits(
    rows: Sequence[int], right: Sequence[int], whole: Split, limits: Limits, order: Sequence[int]
) -> list[Split]:
    """Do what `suppress_partition` does, for groups' cases or non-cases with their right and wrong flags.

    `order` must be the same for every arm, since the arms share their rows.
    """
    shown_rows = suppress_partition(rows, whole.rows, limits.total, order)
    bound = _vague_bound(whole[1:], limits.count)

    def vague(part: int) -> Counts:
        """Say only which of the two counts is not large."""
        shown = shown_rows[part]
        if least(shown) <= 2 * bound:
            return (_span(0, most(shown)),) * 2
        few, many = SuppressedCount(0, bound), SuppressedCount(least(shown) - bound, most(shown))
        return (few, many) if 2 * right[part] < rows[part] else (many, few)

    own = [
        vague(part) if is_suppressed(shown) else suppress_split(rows[part], right[part], limits)[1:]
        for part, shown in enumerate(shown_rows)
    ]
    ample = [
        part
        for part in order
        if min(right[part], rows[part] - right[part]) > limits.count and _is_known(shown_rows[part], limits)
    ]
    shown = _with_remainder(own, whole[1:], ample, vague, limits.count)
    return [_tightened(Split(n, *counts)) for n, counts in zip(shown_rows, shown, strict=True)]


def holds_no_small_count(counts: Ints, limit: int) -> bool:
    return not ((counts >= 1) & (counts <= limit)).any()


def publishable(counts: Ints, limit: int, withheld: Flags | None = None) -> Flags:
    """Choose the parts that may be shown exactly, beside an exact total. `counts` has a row for each part.

    Neither a chosen part nor the sum of the others holds a small count. The smallest parts are given up to
    make that so. Parts marked in `withheld` are never chosen.
    """
    shown: Flags = np.count_nonzero((counts >= 1) & (counts <= limit), axis=1) == 0
    if withheld is not None:
        shown &= ~withheld
    rest = counts[~shown].sum(axis=0)
    for part in np.argsort(counts.sum(axis=1), kind="stable"):
        if holds_no_small_count(rest, limit):
            break
        if shown[part]:
            shown[part], rest = False, rest + counts[part]
    return shown


def publishable_in_sets(counts: Ints, sets: Ints, limit: int, withheld: Flags | None = None) -> Flags:
    """Do what `publishable` does, where the total of each numbered set of parts is known too."""
    left_out = np.zeros(len(counts), dtype=bool) if withheld is None else withheld.copy()
    for number in np.unique(sets):
        members = sets == number
        left_out[members] = ~publishable(counts[members], limit, left_out[members])
    return publishable(counts, limit, left_out)


def _with_remainder(
    own: Sequence[Counts], whole: Counts, ample: Sequence[int], vague: Callable[[int], Counts], limit: int
) -> list[Counts]:
    """Replace the first ample part that has room by the whole less the others.

    It has room if every suppressed count could be anywhere in its span with this part still ample. That is
    judged from what is shown, so the choice tells nothing. A part without room is shown vaguely, and so are
    all if none has room.
    """
    shown = list(own)
    if len(shown) == 1:
        return [whole]
    if not is_suppressed(*whole, *(count for counts in own for count in counts)):
        return shown
    for part in ample:
        others = [total(column) for column in zip(*shown[:part], *shown[part + 1 :], strict=True)]
        if all(least(every) - least(some) >= 2 * limit for every, some in zip(whole, others, strict=True)):
            shown[part] = tuple(map(_less, whole, others))
            return shown
        shown[part] = vague(part)
    return [vague(part) for part in range(len(shown))]


def _vague_bound(whole: Sequence[Count], limit: int) -> int:
    """Return the most that a part can hold if it is small, or lacks room."""
    return 2 * limit + max(most(count) - least(count) for count in whole)


def _is_known(rows: Count, limits: Limits) -> bool:
    return most(rows) > limits.total and (not is_suppressed(rows) or least(rows) > 0)


def _tightened(split: Split) -> Split:
    def within(count: Count, other: Count) -> Count:
        rest = _less(split.rows, other)
        return _span(max(least(count), least(rest)), min(most(count), most(rest)))

    return Split(split.rows, within(split.right, split.wrong), within(split.wrong, split.right))


def _less(whole: Count, part: Count) -> Count:
    return _span(max(least(whole) - most(part), 0), most(whole) - least(part))


def _span(fewest: int, largest: int) -> Count:
    return fewest if fewest == largest else SuppressedCount(fewest, largest)
