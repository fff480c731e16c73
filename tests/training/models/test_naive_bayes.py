from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.special import logit
from sklearn.naive_bayes import BernoulliNB, CategoricalNB, GaussianNB

from equity_core.training.models import naive_bayes
from equity_core.training.models.contract import WeightedRows
from tests.training.support import equity_task, visits

UNSMOOTHED = {"smoothing": 1e-14}


def task_on(*columns):
    return equity_task(visits()[["race", "died", *columns]], group_as_predictor=False)


def log_odds(task):
    return logit(naive_bayes.fit(task, UNSMOOTHED).scores(task.training.matrix))


def reference_log_odds(model, columns, labels, weights):
    return np.diff(model.fit(columns, labels, weights).predict_joint_log_proba(columns))[:, 0]


@pytest.mark.parametrize(
    ("columns", "reference", "as_input"),
    [
        (["age"], GaussianNB(var_smoothing=0), lambda terms: terms),
        (["smoker"], BernoulliNB(alpha=1e-10), lambda terms: terms),
        (["dx1", "dx2"], BernoulliNB(alpha=1e-10), lambda terms: terms),
        (["ward"], CategoricalNB(alpha=1e-10), lambda terms: terms @ [[1], [2]]),
    ],
)
def test_each_kind_of_predictor_agrees_with_scikit_learn(columns, reference, as_input):
    task = task_on(*columns)
    rows = task.training
    terms = as_input(rows.matrix.toarray().astype(float))
    expected = reference_log_odds(reference, terms, rows.labels, rows.weights)
    assert log_odds(task) == pytest.approx(expected, abs=1e-6)


def test_mixed_predictors_add_their_evidence():
    apart = log_odds(task_on("age")) + log_odds(task_on("ward")) + log_odds(task_on("dx1", "dx2"))
    assert log_odds(task_on("age", "ward", "dx1", "dx2")) == pytest.approx(apart, abs=1e-6)


def test_a_missing_number_counts_only_as_being_missing():
    task = task_on("lactate")
    rows = task.training
    terms = rows.matrix.toarray().astype(float)
    known = terms[:, 1] == 0
    expected = reference_log_odds(BernoulliNB(alpha=1e-10), terms[:, 1:], rows.labels, rows.weights)
    normal = GaussianNB(priors=[0.5, 0.5], var_smoothing=0)
    expected[known] += reference_log_odds(normal, terms[known, :1], rows.labels[known], rows.weights[known])
    assert log_odds(task) == pytest.approx(np.clip(expected, -30, 30), abs=1e-3)


@pytest.mark.parametrize("hyperparameters", naive_bayes.CANDIDATES)
def test_the_weighted_fit_equals_the_fit_on_copies(hyperparameters):
    task = equity_task(visits())
    rows = task.training
    copies = np.repeat(np.arange(len(rows.cells)), rows.weights.astype(int))
    copied = replace(
        task, training=WeightedRows(rows.matrix[copies], rows.cells[copies], np.ones(len(copies)))
    )
    weighted, on_copies = (naive_bayes.fit(either, hyperparameters) for either in (task, copied))
    assert weighted.scores(rows.matrix) == pytest.approx(on_copies.scores(rows.matrix), abs=1e-10)


def test_on_an_equity_set_the_score_is_the_same_whatever_the_group():
    task = equity_task(visits())
    model = naive_bayes.fit(task, naive_bayes.CANDIDATES[0])
    moved = task.tuning.matrix.toarray()
    moved[:, :3] = np.roll(moved[:, :3], 1, axis=1)
    assert model.scores(csr_matrix(moved)) == pytest.approx(model.scores(task.tuning.matrix), abs=1e-12)
