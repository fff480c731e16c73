"""What weights mean to the tree libraries. A new version that changes it should fail here."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from sklearn.ensemble import RandomForestClassifier

from equity_core.common.progress import Cancelled
from equity_core.training.features import Term
from equity_core.training.models import boosting, forest
from equity_core.training.models.contract import WeightedRows
from tests.training.support import equity_task, visits


@pytest.fixture(scope="module")
def task():
    # No number has more values than XGBoost has bins, so that copies and weights are binned alike.
    return equity_task(visits().round({"age": 0, "lactate": 0}))


@pytest.fixture(scope="module")
def fitted_forest(task):
    return forest.fit(task, {"rows_a_leaf": 10})


def test_xgboost_takes_a_weight_as_that_many_copies(task):
    rows = task.training
    copies = np.repeat(np.arange(len(rows.cells)), rows.weights.astype(int))
    copied = replace(
        task, training=WeightedRows(rows.matrix[copies], rows.cells[copies], np.ones(len(copies)))
    )
    weighted, on_copies = (boosting.fit(either, {"depth": 2}) for either in (task, copied))
    assert weighted.scores(rows.matrix) == pytest.approx(on_copies.scores(rows.matrix), abs=1e-4)


def test_xgboosts_leaves_do_not_depend_on_the_scale_of_the_weights(task):
    scaled = replace(task, training=replace(task.training, weights=task.training.weights * 64))
    plain, heavy = (
        boosting.fit(either, {"depth": 4}).scores(task.tuning.matrix) for either in (task, scaled)
    )
    assert heavy == pytest.approx(plain, abs=1e-4)


@pytest.mark.parametrize("number", ["age", "lactate", "smoker"])
def test_xgboost_scores_a_number_at_its_centre_like_its_neighbours(task, number):
    term = task.encoder.terms.index(Term(number, "number"))
    model = boosting.fit(task, {"depth": 4})
    central, beside = task.tuning.matrix.toarray(), task.tuning.matrix.toarray()
    central[:, term], beside[:, term] = 0, 1e-9
    assert np.array_equal(model.scores(csr_matrix(central)), model.scores(csr_matrix(beside)))


def test_xgboost_on_sparse_rows_is_xgboost_on_dense_ones(task, monkeypatch):
    dense, smoker = task.training.matrix.toarray(), task.encoder.terms.index(Term("smoker", "number"))
    dense[:400, smoker] = np.tile([-1, 0.5, 1.5, 7], 100)  # values that no training row has
    rows, sparse = csr_matrix(dense), boosting.fit(task, {"depth": 4})
    on_sparse = sparse.scores(rows)
    assert f"f{smoker}" in sparse.booster.get_score()
    monkeypatch.setattr(boosting.Inputs, "rows", lambda self, matrix: matrix.toarray())
    assert on_sparse == pytest.approx(boosting.fit(task, {"depth": 4}).scores(rows), abs=1e-5)


def test_xgboost_is_given_no_entry_for_a_no(task):
    rows, smoker = task.training.matrix, task.encoder.terms.index(Term("smoker", "number"))
    given = boosting.Inputs.of(task.encoder).rows(rows)
    assert given[:, smoker].nnz == rows[:, smoker].nnz < rows.shape[0]


@pytest.mark.parametrize("label", [0, 1])
def test_a_tree_that_draws_one_class_votes_for_it(task, label):
    rows = task.training
    weights = np.where(rows.labels == label, 1, 1e-12)
    fitted = forest.fit(replace(task, training=replace(rows, weights=weights)), {"rows_a_leaf": 10})
    assert fitted.scores(rows.matrix[:5]).tolist() == [label] * 5
    assert fitted.contributions(rows.matrix[:5]).base == label


def test_the_forest_is_scikit_learns_drawn_by_weight(task, fitted_forest):
    rows = task.training
    expected = RandomForestClassifier(
        forest.TREES, min_samples_leaf=10, max_samples=len(rows.cells), random_state=task.seed
    ).fit(rows.matrix.toarray(), rows.labels, sample_weight=rows.weights)
    drawn = rows.cells[np.concatenate(expected.estimators_samples_)]
    assert np.bincount(drawn) / len(drawn) == pytest.approx([1 / 6] * 6, abs=0.01)
    scores = expected.predict_proba(task.tuning.matrix)[:, 1]
    assert fitted_forest.scores(task.tuning.matrix) == pytest.approx(scores, abs=1e-12)


@pytest.mark.parametrize(("leaves", "trees_grown"), [((400, 10), 120), ((10, 10), 200)])
def test_tuning_gives_up_only_on_a_forest_that_is_clearly_behind(
    task, fitted_forest, monkeypatch, leaves, trees_grown
):
    monkeypatch.setattr(forest, "MAX_ROWS_PER_TREE", len(task.training.cells))
    monkeypatch.setattr(forest, "CANDIDATES", [{"rows_a_leaf": leaf} for leaf in leaves])
    grown = []
    tuned = forest.tune(replace(task, checkpoint=lambda: grown.append(1)))
    assert len(grown) == trees_grown
    assert np.array_equal(tuned.model.scores(task.tuning.matrix), fitted_forest.scores(task.tuning.matrix))


def test_copies_of_one_row_cannot_fill_a_forests_leaf(task, fitted_forest):
    leaves = fitted_forest.trees[0].apply(task.training.matrix)
    assert task.training.weights.max() >= 10
    assert np.unique(leaves, return_counts=True)[1].min() >= 10


def test_a_forest_too_wide_to_hold_densely_scores_much_the_same(task, fitted_forest, monkeypatch):
    monkeypatch.setattr(forest, "MAX_DENSE_TERMS", 0)
    sparse = forest.fit(task, {"rows_a_leaf": 10}).scores(task.tuning.matrix)
    assert np.corrcoef(sparse, fitted_forest.scores(task.tuning.matrix))[0, 1] > 0.97


@pytest.mark.parametrize("learner", [boosting, forest])
def test_a_long_fit_can_be_cancelled_from_inside(task, learner):
    def cancelled():
        raise Cancelled

    with pytest.raises(Cancelled):
        learner.fit(replace(task, checkpoint=cancelled), learner.CANDIDATES[0])
