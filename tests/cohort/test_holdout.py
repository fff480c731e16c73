import numpy as np
import pandas as pd
import pytest

from equity_core.analyses.traits.measure import gravest_verdict
from tests.audits import all_counts, audit_of
from tests.cohort.support import ROWS, SOME, SOUND, plan_of, refusal_of

VISITS = SOUND.assign(
    day=pd.date_range("2022-01-01 20:00", periods=ROWS), site=np.array(["North", "South", "East"] * 400)
)
LATER, SOUTH = VISITS["day"] >= "2024-06-01", VISITS["site"] == "South"
BY_DATE, BY_SITE = {"date": "day", "test_from": "2024-06-01"}, {"site": "site", "test_site": "south"}


@pytest.mark.parametrize(("choices", "tested"), [(BY_DATE, LATER), (BY_SITE, SOUTH)])
def test_the_chosen_rows_are_the_test_and_the_others_train_and_tune(choices, tested):
    plan = plan_of(VISITS, threshold=None, **choices)
    split = plan.first_split
    assert np.array_equal(split.test.member, tested)
    assert np.array_equal(split.training.member ^ split.tuning.member, ~tested)
    assert split.tuning.member.sum() == pytest.approx((~tested).sum() / 4, abs=4)
    assert list(plan.fold_numbers) == [0]


def test_a_given_threshold_is_judged_on_the_chosen_rows_alone():
    score = {"score": "risk", "threshold": 0.3}
    assert all_counts(audit_of(VISITS, **score, **BY_DATE)) == all_counts(audit_of(VISITS[LATER], **score))


def test_a_model_learns_nothing_from_the_test_rows():
    spoiled = VISITS.assign(died=VISITS["died"].mask(SOUTH, 1 - VISITS["died"]))
    first, second = (audit_of(frame, **BY_SITE).models[0].results[0] for frame in (VISITS, spoiled))
    for one, other in zip(first.groups, second.groups, strict=True):
        assert (one.threshold, one.tp, one.fn) == (other.threshold, other.fp, other.tn)


def test_a_tested_patients_earlier_rows_and_undated_rows_are_left_out_and_counted():
    frame = VISITS.assign(mrn=VISITS.index % 1_100, day=VISITS["day"].mask(SOME))
    plan = plan_of(frame, threshold=None, patient="mrn", **BY_DATE)
    tested = frame["mrn"][LATER & ~SOME]
    earlier = frame["mrn"].isin(tested) & ~LATER & ~SOME
    assert plan.cohort.flow.left_out == {"no date": 150, "patient is in the test rows": earlier.sum()}
    assert not frame["mrn"][plan.first_split.training.member].isin(tested).any()


def test_a_group_seen_only_among_the_test_rows_is_not_trained_on():
    frame = VISITS.assign(race=VISITS["race"].mask(SOUTH & (VISITS.index < 400), "New"))
    overview = audit_of(frame, **BY_SITE).overview
    assert "New" not in overview.groups
    assert any("“New” has fewer than 10 cases or non-cases outside" in n.text for n in overview.notices)


def test_a_group_with_no_test_rows_withholds_reassurance():
    frame = VISITS.assign(race=VISITS["race"].mask(VISITS["site"] == "East", "Elsewhere"))
    [model] = audit_of(frame, tolerance=0.5, **BY_SITE).models
    assert gravest_verdict(model) == "inconclusive"


@pytest.mark.parametrize(
    ("choices", "setting", "said"),
    [
        ({**BY_DATE, "test_from": "2030-01-01"}, "test_from", "from 2022-01 to 2025-04"),
        ({**BY_DATE, "test_from": "2020-01-01"}, "test_from", "No row is dated before"),
        ({**BY_DATE, "test_from": "2025-04-14"}, "test_from", "too few rows to test on"),
        ({**BY_SITE, "test_site": "Suoth"}, "test_site", "Did you mean “South”?"),
    ],
)
def test_a_division_that_cannot_be_used_is_refused(choices, setting, said):
    refusal = refusal_of(VISITS, **choices)
    assert (refusal.setting, said in str(refusal)) == (setting, True)
