"""The difference that remains within sites, and the sites that stand out."""

import numpy as np
import pytest

from equity_core.analyses.sites.measure import SITES, mantel_haenszel
from equity_core.stats.counts import ClassCounts
from equity_core.stats.rates import Z
from tests.flag_tables import audit_flags, flag_table


def counts(correct, rows):
    return ClassCounts.of(np.array(rows), np.array(correct))


def within(record):
    return record.models[0][SITES].within_for("supplied", "B", "sensitivity")


def test_the_common_difference_weighs_each_site_by_both_groups_sizes():
    # Differences of 0.2 and −0.1, with weights of 100 × 100 / 200 and 20 × 80 / 100.
    common = mantel_haenszel(counts([80, 10], [100, 20]), counts([60, 48], [100, 80]), Z)
    assert common.value == pytest.approx((50 * 0.2 - 16 * 0.1) / 66)


def test_at_one_site_the_interval_is_walds():
    common = mantel_haenszel(counts([800], [1_000]), counts([300], [500]), Z)
    assert common.high - common.value == pytest.approx(Z * np.sqrt(0.16 / 1_000 + 0.24 / 500), rel=0.01)


@pytest.mark.parametrize(("sites", "rows"), [(3, 60), (400, 1.5)])
def test_the_interval_covers_with_a_few_large_sites_or_hundreds_of_tiny_ones(sites, rows):
    rng, covered = np.random.default_rng(0), 0
    for _ in range(1_000):
        rates, (own, other) = rng.uniform(0.4, 0.9, sites), rng.poisson(rows, (2, sites))
        common = mantel_haenszel(
            counts(rng.binomial(own, rates - 0.1), own), counts(rng.binomial(other, rates), other), Z
        )
        covered += common.low <= -0.1 <= common.high
    assert covered >= 935


def test_a_gap_that_comes_from_where_groups_are_treated_does_not_remain_within_sites():
    cases = {
        ("A", "good"): (900, 1_000),
        ("B", "good"): (90, 100),
        ("A", "poor"): (50, 100),
        ("B", "poor"): (400, 800),
    }
    record = audit_flags(flag_table(cases, "site"), site="site")
    assert record.models[0].baseline.comparison("B", "sensitivity").verdict == "lower"
    assert within(record).difference.value == pytest.approx(0)


def test_groups_that_share_no_site_cannot_be_compared_within_sites():
    record = audit_flags(flag_table({("A", "x"): (90, 100), ("B", "y"): (40, 80)}, "site"), site="site")
    assert within(record).difference.value is None


def test_only_a_site_with_a_gap_of_its_own_stands_out():
    cases = {(group, f"s{n}"): (160 + n % 3 * (group == "A"), 200) for group in "AB" for n in range(20)}
    record = audit_flags(flag_table(cases | {("B", "s7"): (100, 200)}, "site"), site="site")
    assert within(record).unusual == ("s7",)
