import numpy as np
import pytest

from equity_core.common.errors import AuditError
from equity_core.pipeline.plan import prepare
from equity_core.reading import Upload, read_table
from tests.audits import audit_of, scored_visits, settings_for

VISITS = scored_visits()


def plan_of(frame=VISITS, **choices):
    return prepare(read_table(frame), settings_for(**choices))


@pytest.mark.parametrize(
    ("choices", "models", "every_row_tested"),
    [
        ({"models": None}, ("logistic", "naive-bayes", "xgboost", "random-forest"), False),
        ({"cross_fit": True}, ("logistic",), True),
        ({"score": "risk"}, ("score",), False),
        ({"score": "risk", "threshold": 0.3}, ("score",), True),
        ({"score": "risk", "threshold": 0.3, "models": "xgboost"}, ("score", "xgboost"), False),
    ],
)
def test_the_settings_decide_what_is_trained_and_tested(choices, models, every_row_tested):
    overview = plan_of(**choices).overview
    assert (overview.models, overview.every_row_tested) == (models, every_row_tested)


def test_cross_fitting_tests_every_row_once_and_never_beside_its_patients_other_rows():
    patients = np.random.default_rng(0).integers(700, size=len(VISITS))
    plan = plan_of(VISITS.assign(mrn=patients), patient="mrn", cross_fit=True)
    splits = [plan.split(fold_number) for fold_number in plan.fold_numbers]
    assert np.all(sum(split.test.member.astype(int) for split in splits) == 1)
    for split in splits:
        assert not set(patients[split.test.member]) & set(
            patients[split.training.member | split.tuning.member]
        )


def test_a_small_group_is_left_out_of_training_but_judged_on_a_score():
    frame = VISITS.assign(race=np.where(VISITS.index < 12, "Few", VISITS["race"]))
    trained = plan_of(frame).overview
    assert "Few" not in trained.groups
    assert any("“Few” has fewer than 10" in notice.text for notice in trained.notices)
    assert "Few" in plan_of(frame, score="risk").overview.groups


def test_a_misspelt_model_is_refused_with_the_nearest():
    with pytest.raises(AuditError, match="Did you mean “xgboost”"):
        plan_of(models="xgbost")


def test_too_few_rows_to_choose_a_threshold_are_refused():
    with pytest.raises(AuditError, match="too few"):
        plan_of(VISITS.groupby(["race", "died"]).head(2), min_cases=1)


def test_a_file_name_that_is_not_valid_text_is_made_printable():
    table = read_table(Upload("caf\udce9.csv", VISITS.to_csv(index=False).encode()))
    assert prepare(table, settings_for()).overview.source.name == "caf?.csv"


@pytest.mark.parametrize("lower_is_riskier", [False, True])
def test_a_score_that_runs_the_other_way_is_warned_of(lower_is_riskier):
    frame = scored_visits()
    for column, is_wrong in [(frame["risk"], lower_is_riskier), (1 - frame["risk"], not lower_is_riskier)]:
        record = audit_of(frame.assign(risk=column), score="risk", lower_is_riskier=lower_is_riskier)
        assert any(n.serious and "direction" in n.text for n in record.overview.notices) == is_wrong


def test_excluding_the_group_column_keeps_it_from_the_models():
    assert not plan_of(exclude="race").settings.group_as_predictor
    with pytest.raises(AuditError, match="both or neither"):
        plan_of(group=["race", "ward"], exclude="race")


@pytest.mark.parametrize(
    ("choices", "is_warned"),
    [
        ({"cell_size": 99}, True),
        ({"cell_size": 100}, False),
        ({"cell_size": 5, "sampling": "weights"}, False),
    ],
)
def test_a_draw_of_very_few_rows_is_warned_of(choices, is_warned):
    assert any(notice.setting == "cell_size" for notice in plan_of(**choices).overview.notices) == is_warned
