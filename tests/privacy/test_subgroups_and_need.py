"""A subgroup or a mean overlaps the report's other tables, and must give no small count back."""

import numpy as np
import pytest

from equity_core.analyses.need.measure import compare_need
from equity_core.analyses.need.suppress import HIDDEN, suppress_need
from equity_core.analyses.subgroups.confirmation import Candidate, HoldoutSample, confirm
from equity_core.analyses.subgroups.found import Condition, Search
from equity_core.analyses.subgroups.suppress import suppress_subgroups
from equity_core.common.counts import SuppressedCount, least, most
from equity_core.privacy.counts import agreeing, coarse_count, rounded
from equity_core.stats.counts import Decisions
from equity_core.stats.rates import Estimate
from tests.scored import scored_rows

LIMIT = 10


def shown_subgroup(members, missed, limit=LIMIT):
    """Of 1,000 cases, some are members. A fifth of the last 500 are missed too."""
    place = np.arange(1_000)
    is_missed = (place < missed) | ((place >= 500) & (place % 5 == 0))
    rows = scored_rows(~is_missed, np.ones(1_000), np.zeros(1_000, dtype=int)).flagged_at(0.5)
    candidate = Candidate((Condition("ward", "East"),), place < members, 2 * members)
    confirmed = tuple(confirm([candidate], HoldoutSample("missed", rows), 0.05, 0.1))
    (search,) = suppress_subgroups(
        [Search(arm="supplied", kind="missed", columns=(), confirmed=confirmed)], limit
    )
    return search.confirmed[0]


def shown_need(values, sizes=(200, 200), limit=LIMIT):
    """Every other row is flagged. The second group's values come last."""
    groups = np.repeat([0, 1], sizes)
    rows = scored_rows(np.resize([0.2, 0.8], len(groups)), np.zeros(len(groups)), groups).flagged_at(0.5)
    need = np.concatenate([np.arange(sizes[0]) % 4 // 2, values]).astype(float)
    return suppress_need(compare_need({"supplied": Decisions(rows, ())}, need, "A"), limit)[0].groups[1]


@pytest.mark.parametrize("limit", [4, 10, 25, 80])
def test_a_coarse_count_holds_the_true_one_in_a_span_over_twice_the_limit(limit):
    for count in range(1, 400):
        span = coarse_count(count, limit)
        assert least(span) <= count <= most(span)
        assert most(span) - least(span) >= 2 * limit - 1


def test_rounding_widens_an_interval_but_keeps_it_on_its_side_of_zero():
    shown = rounded(Estimate(value=0.054, low=0.004, high=0.101), 2)
    assert (shown.value, shown.high) == (0.05, 0.11)
    assert 0 < shown.low < 1e-9


def test_a_subgroup_has_no_exact_count_to_subtract_from_a_traits():
    shown = shown_subgroup(212, 130)
    assert (shown.size, shown.patients, shown.members.events) == (None, 0, 0)
    assert (shown.members.rows, shown.others.rows) == (SuppressedCount(200, 249), SuppressedCount(750, 799))
    assert (shown.members.rate.value, shown.difference.value) == (0.61, 0.49)


def test_subgroups_that_differ_by_a_few_patients_can_look_the_same():
    assert shown_subgroup(210, 127) == shown_subgroup(212, 128)


def test_subgroups_with_only_a_few_cases_found_all_look_the_same():
    (shown,) = {shown_subgroup(60, 60 - found) for found in (1, 4, 10)}
    assert shown.members.rate.value is shown.difference.value is None
    assert shown.difference.low > 0


def test_a_subgroup_of_no_more_patients_than_the_limit_is_not_described():
    assert shown_subgroup(25, 20, limit=30).conditions == ()


def test_a_mean_of_yes_or_no_does_not_give_a_few_yeses_back():
    (shown,) = {shown_need(np.arange(200) < yeses) for yeses in (2, 6, 10)}
    assert {shown.if_flagged.mean, *(in_bin.mean for in_bin in shown.by_score)} == {HIDDEN}
    assert shown.difference == agreeing(HIDDEN, Estimate(value=-0.5, low=-0.6, high=-0.4))


def test_the_means_of_a_few_patients_are_withheld_and_the_rest_are_not():
    values = np.arange(40) % 5
    assert shown_need(values, (200, 40), limit=25).if_flagged.mean == HIDDEN
    assert shown_need(values, (200, 40)).if_flagged.mean.value == 2


def test_a_few_rows_with_no_value_are_not_counted_exactly():
    shown = [shown_need(np.where(np.arange(200) < blank, np.nan, np.arange(200) % 5)) for blank in (1, 9)]
    assert {group.unmeasured for group in shown} == {SuppressedCount(1, 49)}
    assert {group.if_flagged.patients for group in shown} == {0}
