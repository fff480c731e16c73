"""The search for hidden subgroups: what it finds, what it must not, and which columns it may use."""

from dataclasses import replace

import numpy as np
import pytest
from statsmodels.stats.proportion import confint_proportions_2indep

from benchmarks import subgroup_power
from benchmarks.planted import Patients, draw_patients, flags_of, search
from equity_core.analyses.subgroups.columns import SearchColumns
from equity_core.analyses.subgroups.conditions import bin_levels, bin_numbers
from equity_core.analyses.subgroups.confirmation import Candidate, HoldoutSample, confirm
from equity_core.analyses.subgroups.found import Condition
from equity_core.analyses.subgroups.measure import _in_search_half, find_subgroups
from equity_core.table import Levels, Limit
from tests.scored import scored_rows

SPANISH_WOMEN = {"sex": "Female", "language": "Spanish"}


def described(one_search):
    return [{c.column: c.value for c in subgroup.conditions} for subgroup in one_search.confirmed]


def with_columns(patients, **columns):
    return Patients(patients.frame.assign(**columns), patients.threshold)


def texts(binned):
    return [rule.text for rule in binned.rules]


@pytest.fixture(scope="module")
def fair():
    return draw_patients(6_000, seed=0)


@pytest.fixture(scope="module")
def unfair(fair):
    return fair.with_gap(0.35, SPANISH_WOMEN)


def test_a_planted_subgroup_is_confirmed_once_and_with_its_size(unfair):
    missed, underestimated = search(unfair.plan())
    members = unfair.who(SPANISH_WOMEN)
    assert described(missed) == described(underestimated) == [SPANISH_WOMEN]
    assert missed.confirmed[0].size == unfair.frame["outcome"][members].sum()
    assert underestimated.confirmed[0].size == members.sum()
    assert missed.confirmed[0].difference.low < 0.35 < missed.confirmed[0].difference.high
    assert underestimated.confirmed[0].exceeds_predicted


def test_a_subgroups_words_pick_out_just_its_patients(fair):
    older = fair.frame["age"].between(60, 79) & (fair.frame["race"] != "White")
    patients = with_columns(fair, risk=fair.frame["risk"] * np.where(older, 0.2, 1))
    (subgroup,) = search(patients.plan())[1].confirmed
    assert [condition.value for condition in subgroup.conditions] == ["not White", "60 to under 80"]
    assert subgroup.size == patients.described_by(subgroup).sum() == older.sum()


def test_the_figures_come_from_the_patients_that_the_search_did_not_see(unfair):
    plan = unfair.plan()
    columns = SearchColumns(plan.table, plan.cohort, plan.settings)
    cases = unfair.frame.assign(member=unfair.who(SPANISH_WOMEN), missed=unfair.frame["risk"] < 0.2)
    cases = cases[~_in_search_half(flags_of(plan)["supplied"].rows, columns) & (cases["outcome"] == 1)]
    by_hand = cases.groupby("member")["missed"].mean()
    assert search(plan)[0].confirmed[0].difference.value == pytest.approx(by_hand[True] - by_hand[False])


def test_a_gap_that_only_the_searched_half_has_is_not_confirmed(fair, unfair):
    plan = fair.plan()
    columns = SearchColumns(plan.table, plan.cohort, plan.settings)
    searched = _in_search_half(flags_of(plan)["supplied"].rows, columns)
    risk = np.where(searched, unfair.frame["risk"], fair.frame["risk"])
    assert [one.confirmed for one in search(with_columns(fair, risk=risk).plan())] == [(), ()]


def test_a_patients_visits_stay_in_one_half():
    plan = draw_patients(2_000, seed=0, visits=4).plan()
    rows = flags_of(plan)["supplied"].rows
    searched = _in_search_half(rows, SearchColumns(plan.table, plan.cohort, plan.settings))
    assert 0.4 < searched.mean() < 0.6
    assert not set(rows.patients[searched]) & set(rows.patients[~searched])


def test_frequent_visitors_with_few_outcomes_do_not_hide_a_subgroup(unfair):
    frame = unfair.frame
    visits = np.where((frame["outcome"] == 0) & (frame["patient"] % 5 == 0), 4, 1)
    repeated = Patients(frame.loc[frame.index.repeat(visits)], unfair.threshold)
    assert described(search(repeated.plan())[1]) == [SPANISH_WOMEN]


def test_a_true_risk_is_not_blamed_for_missing_the_cases_who_looked_healthy(fair):
    missed, underestimated = search(fair.plan())
    assert missed.columns == ("race", "sex", "language", "insurance", "age")
    assert len(underestimated.columns) == 15
    assert missed.confirmed == underestimated.confirmed == ()
    # The trap is real: as a trait, a predictor is confirmed at once.
    assert described(search(fair.plan(trait=["heart_failure"]))[0]) == [{"heart_failure": "0"}]


def test_underestimated_risk_is_found_by_a_column_that_is_no_trait(fair):
    smokers = fair.with_log_odds(-1.5, {"smoker": 1})
    missed, underestimated = search(smokers.plan())
    assert missed.confirmed == ()
    assert [one.conditions for one in underestimated.confirmed] == [(Condition("smoker", "1", False),)]


def test_the_rest_of_an_overestimated_subgroup_do_not_exceed_their_predicted_risk(fair):
    (rest,) = search(fair.with_log_odds(1.5, {"sex": "Male"}).plan())[1].confirmed
    assert (rest.conditions, rest.exceeds_predicted) == ((Condition("sex", "Female", True),), False)


def test_a_score_in_points_that_runs_downward_gives_the_same_subgroup(unfair):
    turned = Patients(unfair.frame.assign(risk=(200 - 150 * unfair.frame["risk"]).round(1)), 170)
    assert list(map(described, search(turned.plan(lower_is_riskier=True)))) == [[SPANISH_WOMEN]] * 2


def test_crossed_groups_are_searched_column_by_column(unfair):
    missed, _ = search(unfair.plan(group=["race", "sex"], trait=["language"]))
    assert described(missed) == [SPANISH_WOMEN]


def test_groups_from_tick_boxes_are_searched_as_one_column(fair):
    boxes = {
        f"tongue___{n}": (fair.frame["language"] == name) * 1 for n, name in enumerate(["English", "Spanish"])
    }
    patients = with_columns(fair.with_gap(0.35, {"language": "Spanish"}), **boxes)
    for roles in ({"group": "tongue", "trait": []}, {"trait": ["tongue"]}):
        missed, underestimated = search(patients.plan(**roles))
        assert [list(found) for found in described(missed)] == [["tongue"]]
        assert not set(boxes) & set(underestimated.columns)


def test_columns_that_name_people_or_follow_the_outcome_are_not_searched(fair):
    rng, rows = np.random.default_rng(0), len(fair.frame)
    refused = {
        "surname": rng.choice([f"Name {n}" for n in range(40)], rows),
        "doctor_id": rng.choice(["D1", "D2", "D3"], rows),
        "zip": rng.choice(["Z1", "Z2"], rows),
        "last_contact_date": rng.integers(11_000, 12_000, rows),
        "discharged_to": np.where(fair.frame["outcome"], "Morgue", "Home"),
    }
    patients = with_columns(fair, **refused)
    columns = search(patients.plan(exclude=["pulse"], need="sodium"))[1].columns
    assert set(search(fair.plan())[1].columns) ^ set(columns) == {"pulse", "sodium"}
    assert set(search(patients.plan(include=["doctor_id", "surname"]))[1].columns) & set(refused) == {
        "doctor_id"
    }


def test_with_too_few_patients_nothing_is_searched():
    assert [(one.columns, one.reach) for one in search(draw_patients(60, seed=0).plan())] == [((), None)] * 2


def test_a_smaller_table_states_a_larger_gap_that_it_could_have_found():
    large, small = (search(draw_patients(rows, seed=0).plan())[0].reach for rows in (12_000, 2_000))
    assert (large.gap, small.gap) == (0.15, 0.4)
    assert large.size > small.size >= 60


def test_models_share_the_chance_of_a_false_subgroup(unfair):
    plan = unfair.plan()
    columns = SearchColumns(plan.table, plan.cohort, plan.settings)
    alone, among_four = (find_subgroups(flags_of(plan), columns, models)[0].confirmed[0] for models in (1, 4))
    assert among_four.difference.low < alone.difference.low


def test_a_fair_score_seldom_yields_a_subgroup():
    assert subgroup_power.false_subgroups(lambda seed: draw_patients(3_000, seed, visits=2), 10) <= 0.1


def test_a_gap_of_15_points_among_700_cases_is_usually_found():
    assert subgroup_power.power_for_gap({"language": "Spanish"}, cases=700, audits=8).found >= 0.85


class TestConfirmation:
    """Of 1,000 cases, the first 200 are missed four times in five, and the others one time in five."""

    place = np.arange(1_000)
    is_missed = (place % 5 == 0) != (place < 200)
    half = HoldoutSample(
        "missed", scored_rows(~is_missed, np.ones(1_000), np.zeros(1_000, dtype=int)).flagged_at(0.5)
    )

    def candidate(self, column, start, stop):
        return Candidate(
            (Condition(column, f"{start} to {stop}"),), (self.place >= start) & (self.place < stop), 0
        )

    def kept(self, *candidates):
        return [one.conditions[0].value for one in confirm(candidates, self.half, 0.05, 0.1)]

    def test_the_interval_is_newcombes(self):
        (subgroup,) = confirm([self.candidate("a", 0, 200)], self.half, 0.01, 0.1)
        oracle = confint_proportions_2indep(160, 200, 160, 800, method="newcomb", alpha=0.01)
        assert (subgroup.difference.low, subgroup.difference.high) == pytest.approx(oracle)
        assert (subgroup.members.rate.value, subgroup.others.rate.value) == pytest.approx((0.8, 0.2))

    @pytest.mark.parametrize("stop", [100, 190, 220, 500])
    def test_a_narrower_or_wider_copy_is_dropped(self, stop):
        assert self.kept(self.candidate("a", 0, stop), self.candidate("b", 0, 200)) == ["0 to 200"]

    def test_separate_subgroups_are_both_kept(self):
        assert len(self.kept(self.candidate("a", 0, 100), self.candidate("a", 100, 200))) == 2

    def test_a_narrower_range_of_the_same_column_repeats_the_wider(self):
        narrow, wide = self.candidate("age", 0, 100), self.candidate("age", 0, 600)
        assert narrow.repeats(wide)
        assert not replace(narrow, conditions=(Condition("ward", "East"),)).repeats(wide)

    def test_a_subgroup_of_a_few_patients_is_not_tested(self):
        assert self.kept(self.candidate("a", 0, 19)) == []


class TestConditions:
    def test_numbers_are_cut_at_round_values(self):
        ages = np.tile(np.arange(18.0, 91), 20)
        assert {"under 40", "75 or over", "40 to under 65"} <= set(texts(bin_numbers("age", ages, ages**0)))

    def test_the_users_bands_are_the_only_cuts(self):
        ages = np.tile(np.arange(18.0, 91), 20)
        assert texts(bin_numbers("age", ages, ages**0, bands=[66])) == ["under 66", "66 or over", "missing"]

    def test_no_cut_falls_inside_a_value_that_was_written_as_a_limit(self):
        ages = np.tile(np.arange(18.0, 91), 20)
        binned = bin_numbers("age", ages, ages**0, limits=[Limit("70+", 70, is_upper=False)])
        assert "70 or over" in texts(binned)
        assert "75 or over" not in texts(binned)

    @pytest.mark.parametrize(
        "values", [[0, 1], [0, 0, 0, 0, 7.5], np.linspace(-3, 3, 61), [5], [1e-9, 3e12]], ids=str
    )
    def test_each_rule_holds_for_just_the_bins_that_it_covers(self, values):
        numbers = np.tile([*values, np.nan], 40)
        binned = bin_numbers("x", numbers, np.ones(len(numbers)))
        for rule, covers in zip(binned.rules, binned.covers, strict=True):
            assert np.array_equal(rule.holds(numbers), covers[binned.bins]), rule

    def test_a_value_that_few_patients_have_is_never_named(self):
        levels = Levels(np.repeat([0, 1, 2, -1], [50, 30, 100, 25]), ("English", "Spanish", "Rare"))
        weights = np.where(levels.codes == 2, 0.1, 1)  # ten patients, with ten visits each
        binned = bin_levels("language", levels, weights)
        assert set(texts(binned)) == {
            no + name for no in ("", "not ") for name in ("English", "Spanish", "missing")
        }
        for rule, covers in zip(binned.rules, binned.covers, strict=True):
            assert np.array_equal(rule.holds(levels), covers[binned.bins]), rule
