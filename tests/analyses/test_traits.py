"""The same flags, judged by further columns."""

from statistics import NormalDist

import numpy as np
import pytest
from fairlearn.metrics import MetricFrame
from sklearn.metrics import confusion_matrix

from benchmarks.traits import false_findings
from equity_core.analyses.remedies.measure import by_arm
from equity_core.analyses.traits.measure import by_trait, gravest_verdict
from equity_core.stats.nesting import FIRST_ROWS, Nesting, nestings
from equity_core.table import Levels
from tests.audits import audit_of, counts_of, scored_visits
from tests.flag_tables import audit_flags, flag_table

SCORE = {"score": "risk", "threshold": 0.3}


@pytest.fixture(scope="module")
def visits():
    visits = scored_visits()
    return visits.assign(ward=visits.ward.mask(visits.index % 9 == 0))


@pytest.fixture(scope="module")
def model(visits):
    return audit_of(visits, trait=["ward", "age"], bands={"age": [55, 65]}, **SCORE).models[0]


@pytest.mark.parametrize(("column", "more"), [("ward", {}), ("age", {"bands": {"age": [55, 65]}})])
def test_a_traits_counts_equal_those_of_a_separate_audit(visits, model, column, more):
    separate = audit_of(visits, group=column, **SCORE, **more).models[0].baseline
    assert counts_of(by_trait(model, "supplied")[column]) == counts_of(separate)


def test_a_traits_counts_equal_fairlearns(visits, model):
    frame = MetricFrame(
        metrics=lambda truth, flags: tuple(confusion_matrix(truth, flags, labels=[1, 0]).ravel()),
        y_true=visits.died,
        y_pred=(visits.risk >= 0.3).astype(int),
        sensitive_features=visits.ward.fillna("(missing)"),
    )
    assert counts_of(by_trait(model, "supplied")["ward"]) == frame.by_group.to_dict()


def test_every_arm_of_a_trained_model_is_judged_on_its_own_flags(visits):
    trained = audit_of(
        visits.assign(again=visits.race), trait=["again"], exclude=["again"], cross_fit=True
    ).models[0]
    assert by_arm(trained).keys() >= {"blind", "equity", "intercept", "equalized"}
    for arm, result in by_arm(trained).items():
        assert counts_of(by_trait(trained, arm)["again"]) == counts_of(result)


def test_the_main_groups_and_each_trait_share_the_chance_of_a_false_gap(model):
    def z(comparisons):
        return pytest.approx(NormalDist().inv_cdf(1 - 0.025 / 3 / comparisons))

    assert (model.baseline.critical_value, by_trait(model, "supplied")["ward"].critical_value) == (z(2), z(3))


def test_a_review_with_every_grouping_at_the_tolerance_seldom_reports_a_gap():
    assert max(false_findings(40, 0.1)) <= 0.05


def test_the_verdict_is_the_gravest_over_all_traits():
    cases = {(group, sex): (found, 1_000) for group in "AB" for sex, found in (("F", 500), ("M", 900))}
    model = audit_flags(flag_table(cases, "sex"), trait=["sex"]).models[0]
    assert (model.baseline.verdict, gravest_verdict(model)) == ("within", "gap")


def test_groupings_nest_only_if_no_row_at_all_links_their_sets():
    hospitals = np.arange(2 * FIRST_ROWS) % 4
    own, countries = Levels(hospitals, tuple("abcd")), hospitals // 2
    assert nestings(own, {"country": Levels(countries, ("x", "y"))}) == (
        Nesting("country", (0, 0, 2, 2), (0, 2)),
    )
    countries[-1] = 0
    assert nestings(own, {"country": Levels(countries, ("x", "y"))}) == ()
