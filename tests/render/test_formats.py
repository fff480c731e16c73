import pytest

from equity_core.common.counts import SuppressedCount
from equity_core.render import formats as f
from equity_core.stats.rates import Estimate


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (0.0009, "0.09%"), (0.0042, "0.42%"), (0.814, "81%"), (0.9996, "99.9%"), (1, "100%")],
)
def test_a_few_never_read_as_none_nor_nearly_all_as_all(share, text):
    assert f.percent(share) == text


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [
        (0.106, 0.291, "10 to 30"),
        (0.07, 0.29, "7 to 29"),
        (-0.031, 0.2, "−4 to 20"),
        (3e-4, 21e-4, "0.03 to 0.21"),
    ],
)
def test_an_interval_is_rounded_outward(low, high, text):
    assert f.interval(Estimate(low=low, high=high)) == text


@pytest.mark.parametrize(
    ("between", "text"),
    [
        (None, "not estimable"),
        ((0, 0.114), "at most 12%"),
        ((0.886, 1), "at least 88%"),
        ((0, 1), "suppressed"),
    ],
)
def test_a_rate_with_no_value_says_what_is_known(between, text):
    assert f.rate(Estimate(between=between)) == text


@pytest.mark.parametrize(("value", "text"), [(0, "0 points"), (0.003, "0.3 points"), (0.012, "1 point")])
def test_a_small_difference_never_reads_as_none(value, text):
    assert f.points(Estimate(value=value)) == text


@pytest.mark.parametrize(
    ("value", "text"), [(0.4371, "0.4371"), (0.999_912, "0.999912"), (-3.0, "−3"), (12_500.0, "12,500")]
)
def test_a_threshold_keeps_the_digits_that_matter(value, text):
    assert f.threshold(value) == text


def test_a_share_of_hidden_counts_is_a_span():
    assert f.share_of(SuppressedCount(1, 10), 90) == Estimate(between=(1 / 91, 0.1))
    assert f.share_of(0, 0) == Estimate()


def test_a_long_list_says_how_many_more():
    assert f.listed("ABC") == "A, B and C"
    assert f.listed("ABCDEFGHI") == "A, B, C, D, E, F and 3 more"
