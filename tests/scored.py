"""Scored rows and confusion counts made by hand, for the tests of the evidence."""

from string import ascii_uppercase

import numpy as np

from equity_core.stats.change import compare_counts
from equity_core.stats.counts import ClassCounts, ConfusionCounts
from equity_core.stats.scored_rows import ScoredRows


def scored_rows(scores, labels, groups, **more):
    """Groups are numbered from 0, and named A, B, C and so on."""
    groups = np.asarray(groups)
    plain = {
        "group_names": tuple(ascii_uppercase[: groups.max() + 1]),
        "positions": np.arange(len(groups)),
        "folds": np.zeros(len(groups), dtype=int),
    }
    return ScoredRows(
        scores=np.asarray(scores, dtype=float),
        labels=np.asarray(labels, dtype=bool),
        groups=groups,
        **plain | more,
    )


def rows_by_cell(cells):
    """From the scores of the first group's non-cases, then its cases, and so on."""
    cell = np.repeat(np.arange(len(cells)), list(map(len, cells)))
    return scored_rows(np.concatenate(cells), cell % 2, cell // 2)


def confusion_counts(flagged, rows, sizes=None):
    """Each list is by cell: a group's non-cases, then its cases."""
    flagged, rows = np.array(flagged), np.array(rows)
    sizes = np.array(rows if sizes is None else sizes, dtype=float)
    return ConfusionCounts(
        tuple(ascii_uppercase[: len(rows) // 2]),
        ClassCounts.of(rows[1::2], flagged[1::2], sizes[1::2]),
        ClassCounts.of(rows[0::2], (rows - flagged)[0::2], sizes[0::2]),
    )


def change_between(before, after, flagged_by_both):
    both = np.array(flagged_by_both)
    neither = before.non_cases.correct + after.non_cases.correct - before.non_cases.rows + both[0::2]
    return compare_counts(before, after, {"sensitivity": both[1::2], "specificity": neither}, "equity")
