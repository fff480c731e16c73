"""The alarm rule: hand-made histories, and small seeded runs of the benchmark's simulations."""

import math

import numpy as np
import pytest
from scipy.stats import hypergeom, nchypergeom_fisher

from benchmarks import alarms as simulated
from equity_core.analyses.periods.alarms import ODDS_RATIO, Episode, HypergeometricNull, find_episodes
from equity_core.stats.counts import ClassCounts

INDEPENDENT = np.ones((2, 2))


def history(missed, cases=200, others_missed=40):
    """Two groups with as many cases and no false alerts. `missed` is the second's, month by month."""
    rows = np.full((len(missed), 2, 2), cases)
    correct = rows.copy()
    correct[:, 0, 1] -= others_missed
    correct[:, 1, 1] -= missed
    return ClassCounts.of(rows, correct)


@pytest.mark.parametrize("missed", [2, 9, 20])
def test_a_step_is_the_log_likelihood_ratio_of_the_noncentral_hypergeometric(missed):
    counts = history([missed], cases=50, others_missed=10)
    urn = 100, missed + 10, 50
    exact = nchypergeom_fisher.logpmf(missed, *urn, ODDS_RATIO) - hypergeom.logpmf(missed, *urn)
    steps = HypergeometricNull(counts, INDEPENDENT).log_likelihood_ratio(counts.rows - counts.correct)
    assert steps[0, 1, 1] == pytest.approx(exact, abs=0.05 * math.sqrt(missed))


def test_an_alarm_says_when_the_gap_began_and_when_it_lapsed():
    [episode] = find_episodes(history([40] * 12 + [65] * 8 + [40] * 10), INDEPENDENT)
    assert episode == Episode(group=1, label=1, began=12, raised=13, ended=19, is_new=True)


def test_a_gap_that_was_always_there_is_not_called_new():
    [episode] = find_episodes(history([50] * 10 + [56] * 20), INDEPENDENT)
    assert (episode.began, episode.ended, episode.is_new) == (0, None, False)


def test_a_gap_is_dated_to_its_likeliest_start_and_not_to_when_the_sum_left_zero():
    [episode] = find_episodes(history([54] * 4 + [52] * 8 + [130] * 8), INDEPENDENT)
    assert (episode.began, episode.is_new) == (12, True)


def test_an_alarm_for_a_standing_gap_is_not_dated_to_its_later_widening():
    [episode] = find_episodes(history([65] * 12 + [150] * 8), INDEPENDENT)
    assert (episode.began, episode.raised) == (0, 1)


def test_a_gap_that_swings_both_ways_raises_alarms_that_may_be_noise():
    episodes = find_episodes(history([300, 520, 400, 280, 480, 420] * 6, 2_000, 400), INDEPENDENT)
    assert episodes
    assert all(episode.may_be_noise for episode in episodes)


def test_a_fall_that_all_groups_share_raises_no_alarm():
    missed = np.array([40] * 12 + [150] * 12)
    assert find_episodes(history(missed, others_missed=missed), INDEPENDENT) == []


def test_repeat_visits_and_further_arms_each_delay_an_alarm():
    counts = history([58] * 36)
    [plain], [visits], [arms] = (
        find_episodes(counts, INDEPENDENT * design_effect, watched)
        for design_effect, watched in ((1, 1), (3, 1), (1, 8))
    )
    assert plain.raised < min(visits.raised, arms.raised)


def test_a_group_that_is_alone_or_absent_gives_no_evidence():
    rows = np.zeros((12, 2, 2), dtype=int)
    rows[:6, 0], rows[6:, 1] = 100, 100
    assert find_episodes(ClassCounts.of(rows, rows // [[1], [5]]), INDEPENDENT) == []


def test_three_years_of_monthly_runs_seldom_raise_a_false_alarm():
    assert simulated.false_alarms(simulated.FAIR[2], 200)[0] <= 0.05


def test_a_gap_of_15_points_in_50_cases_a_month_is_found_within_a_year():
    assert len(simulated.gaps_found(simulated.UNFAIR[3], 300)) >= 0.9 * 300
