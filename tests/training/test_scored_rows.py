from dataclasses import replace

from equity_core.stats.results import Criteria, evaluate
from equity_core.stats.scored_rows import FlaggedRows
from tests.audits import counts_of
from tests.scored import scored_rows

ROWS = scored_rows([0.9, 0.2, 0.6, 0.4, 0.1, 0.7], [1, 1, 0, 1, 0, 0], [0, 0, 0, 1, 1, 1])


def counts(rows):
    return counts_of(evaluate(rows, "supplied", Criteria(0.1)))


def test_each_group_is_flagged_at_its_own_threshold():
    assert counts(ROWS.flagged_at([0.5, 0.3])) == {"A": (1, 1, 1, 0), "B": (1, 0, 1, 1)}


def test_flags_stay_as_they_are_in_a_subset_and_another_grouping():
    later = ROWS.flagged_at([0.5, 0.3]).where(ROWS.positions > 0)
    by_sex = replace(later, groups=later.positions % 2, group_names=("F", "M"))
    assert counts(by_sex) == {"F": (0, 0, 1, 1), "M": (1, 1, 1, 0)}


def test_joined_folds_give_the_counts_of_the_whole():
    flagged = ROWS.flagged_at(0.5)
    assert counts(FlaggedRows.joined([flagged.where(slice(4, 6)), flagged.where(slice(4))])) == counts(
        flagged
    )


def test_scores_are_sorted_within_each_group_and_class():
    by_group = [(group.non_cases.tolist(), group.cases.tolist()) for group in ROWS.sorted_scores]
    assert by_group == [([0.6], [0.2, 0.9]), ([0.1, 0.7], [0.4])]
