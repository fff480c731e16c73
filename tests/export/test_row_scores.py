"""Each row's scores and flags, and those of a new table, against the audit's own counts."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

from equity_core.analyses.remedies.measure import REMEDIES
from equity_core.common.errors import AuditError
from equity_core.export.row_scores import scores_csv
from equity_core.pipeline.audit import adopt
from equity_core.pipeline.prediction import predict
from tests.audits import counts_of, scored_visits
from tests.trained import train

VISITS = scored_visits(1_000)
PREDICTORS = VISITS.drop(columns="risk")


def rows_of(record, training):
    return pd.read_csv(io.BytesIO(b"".join(scores_csv(record, training))))


def counts_in(rows, column):
    outcomes = ((1, 1), (1, 0), (0, 1), (0, 0))
    return {
        name: tuple(int(((own["case"] == case) & (own[column] == flag)).sum()) for case, flag in outcomes)
        for name, own in rows.groupby("group")
    }


def with_lowest_thresholds(record, name):
    return adopt(record, name, [1] * len(record.overview.groups), "floor", 0.5)


@pytest.fixture(scope="module")
def trained():
    return train(PREDICTORS, models=["logistic", "naive-bayes", "xgboost", "random-forest"], cell_size=100)


@pytest.mark.parametrize(
    "choices",
    [
        {"cross_fit": True},
        {"score": "risk"},
        {"score": "risk", "cross_fit": True, "equalize": "odds", "lower_is_riskier": True},
        {"score": "risk", "threshold": 0.3, "models": ["naive-bayes"]},
    ],
    ids=str,
)
def test_the_test_rows_flags_add_up_to_the_audits_counts(choices):
    record, training = train(VISITS, **choices)
    rows = rows_of(record, training)
    assert rows["row"].tolist() == list(range(1, len(VISITS) + 1))
    assert not rows.isna().any(axis=None)
    assert (rows["part"] == "test").all() == record.overview.every_row_tested
    for model in record.models:
        for result in (*model.results, *(remedy.result for remedy in model[REMEDIES])):
            column = f"{model.model}.{result.arm}.flag"
            assert counts_in(rows[rows["part"] == "test"], column) == counts_of(result)
        for result in model.first_fold:
            assert counts_in(rows[rows["fold"] == 1], f"{model.model}.{result.arm}.flag") == counts_of(result)
    if "score" in choices:
        assert rows["score.supplied.score"].tolist() == VISITS["risk"].tolist()


def test_every_models_rows_are_scored_as_a_new_table_would_be(trained):
    rows = rows_of(*trained)
    assert rows["part"].value_counts(normalize=True).round(1).to_dict() == {
        "training": 0.6,
        "test": 0.2,
        "tuning": 0.2,
    }
    models = pickle.loads(pickle.dumps(trained.training.without_rows()))
    again = predict(PREDICTORS.drop(columns="died"), trained.record, models).rows.to_pandas()
    pd.testing.assert_frame_equal(rows[again.columns], again, check_dtype=False, rtol=1e-12)
    for model in trained.record.models:
        flags = f"{model.model}.equity.flag"
        assert counts_in(rows[rows["part"] == "test"], flags) == counts_of(model.result("equity"))


def test_a_row_keeps_its_number_when_others_are_left_out_and_says_what_it_is():
    frame = VISITS.replace({"race": {"A": "=1+1"}}).astype({"died": float})
    frame.loc[[0, 5], "died"] = np.nan
    rows = rows_of(*train(frame, score="risk", threshold=0.3, leave_out="C"))
    used = frame[frame["died"].notna() & (frame["race"] != "C")]
    assert rows["row"].tolist() == (used.index + 1).tolist()
    assert rows["score.supplied.flag"].tolist() == (used["risk"] >= 0.3).tolist()
    assert set(rows["group"]) == {"'=1+1", "B"}
    assert set(rows["contains"]) == {"patient-level data"}


def test_thresholds_adopted_for_one_fit_flag_only_its_rows():
    record, training = train(PREDICTORS, cross_fit=True)
    record = with_lowest_thresholds(record, "logistic")
    rows = rows_of(record, training)
    assert counts_in(rows, "logistic.adopted.flag") == counts_of(record.model("logistic").adoption.result)
    assert rows["logistic.adopted.flag"].notna().equals(rows["fold"] == 1)
    assert not any(pair.held_out_scores for pair in training.without_rows().values())


def test_a_row_of_an_unknown_group_gets_no_score_and_is_counted(trained):
    found = predict(
        PREDICTORS.head(3).assign(race=["a ", "Z", None]), trained.record, trained.training.fitted
    )
    assert found.rows["group"].to_pylist() == ["A", None, None]
    assert found.rows["xgboost.equity.flag"].is_null().to_pylist() == [False, True, True]
    assert [notice.rows for notice in found.notices] == [2]


@pytest.mark.parametrize(
    ("frame", "refusal"),
    [
        (PREDICTORS.drop(columns="age"), "need “age”, which this table lacks"),
        (PREDICTORS.head(3).assign(age=["60", "old", "70"]), "take “age” as numbers"),
    ],
    ids=["absent", "words"],
)
def test_a_new_table_that_does_not_fit_is_refused(trained, frame, refusal):
    with pytest.raises(AuditError, match=refusal):
        predict(frame, trained.record, trained.training.fitted)


def test_an_audit_without_models_cannot_score(trained):
    with pytest.raises(AuditError, match="holds no trained model"):
        predict(PREDICTORS, trained.record, {})
