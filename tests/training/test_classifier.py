import doctest

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC
from sklearn.utils.estimator_checks import parametrize_with_checks

from equity_core.common.errors import AuditError
from equity_core.training import classifier
from equity_core.training.classifier import EquityBootstrapClassifier
from tests.training.support import visits

FRAME = visits(1_500)
X, Y, RACE = FRAME[["age", "smoker"]], FRAME["died"], FRAME["race"]


class WithOneGroup(EquityBootstrapClassifier):
    """scikit-learn's checks bring no groups."""

    def _groups(self, X, sensitive_features):
        return np.zeros(X.shape[0] if hasattr(X, "shape") else len(np.asarray(X)))


@parametrize_with_checks([WithOneGroup(cell_size=200)])
def test_it_passes_scikit_learns_estimator_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or one check skips
    check(estimator)


def with_race_as_a_predictor():
    columns = make_column_transformer((OneHotEncoder(), ["race"]), (StandardScaler(), ["age"]))
    return make_pipeline(columns, LogisticRegression())


def test_it_wraps_a_pipeline_and_evens_out_the_groups():
    def spread_among_non_cases(model):
        scores = model.fit(FRAME, Y).predict_proba(FRAME)[:, 1]
        return np.ptp([scores[(race == RACE) & (Y == 0)].mean() for race in "ABC"])

    equity = EquityBootstrapClassifier(
        with_race_as_a_predictor(), group_column="race", cell_size=500, random_state=0
    )
    assert spread_among_non_cases(equity) < spread_among_non_cases(with_race_as_a_predictor()) / 3


def test_the_weighted_loss_is_the_wrapped_estimator_with_m_over_n():
    weights = 50 / Y.groupby([RACE, Y]).transform("size")
    expected = LogisticRegression(max_iter=1_000).fit(X, Y, sample_weight=weights)
    model = EquityBootstrapClassifier(cell_size=50, sampling="weights").fit(X, Y, sensitive_features=RACE)
    assert model.predict_proba(X) == pytest.approx(expected.predict_proba(X))


@pytest.mark.parametrize(
    ("groups", "count"),
    [(RACE, 3), (RACE.mask(RACE == "B"), 3), (FRAME[["race", "smoker"]], 6), (list(RACE), 3)],
)
def test_an_estimator_without_weights_gets_m_copies_from_every_cell(groups, count):
    model = EquityBootstrapClassifier(KNeighborsClassifier(), cell_size=40).fit(
        X, Y, sensitive_features=groups
    )
    assert model.estimator_.n_samples_fit_ == 2 * count * 40


def test_it_cross_validates_as_the_last_step_of_a_pipeline_with_groups_passed_either_way():
    def pipeline():
        return make_pipeline(StandardScaler(), EquityBootstrapClassifier(cell_size=200, random_state=0))

    prefixed = {"equitybootstrapclassifier__sensitive_features": RACE}
    aucs = cross_val_score(pipeline(), X, Y, cv=3, scoring="roc_auc", params=prefixed)
    with sklearn.config_context(enable_metadata_routing=True):
        routed = pipeline()
        routed[-1].set_fit_request(sensitive_features=True)
        again = cross_val_score(routed, X, Y, cv=3, scoring="roc_auc", params={"sensitive_features": RACE})
    assert aucs.min() > 0.65
    assert np.array_equal(aucs, again)


def test_it_offers_only_the_methods_that_the_wrapped_estimator_has():
    model = EquityBootstrapClassifier(LinearSVC())
    assert hasattr(model, "decision_function")
    assert not hasattr(model, "predict_proba")


def test_it_wraps_an_ensemble_that_has_no_length_until_it_is_fitted():
    model = EquityBootstrapClassifier(RandomForestClassifier(5), cell_size=50)
    assert model.fit(X, Y, sensitive_features=RACE).predict_proba(X).shape == (len(X), 2)


@pytest.mark.parametrize(
    ("parameters", "groups", "message"),
    [
        ({}, None, "in one way"),
        ({"group_column": "smoker"}, RACE, "in one way"),
        ({"group_column": "race"}, None, "no column 'race'"),
        ({"group_column": 2}, None, "no column 2"),
        ({}, Y, "2 of 2 lack one"),
        ({"cell_size": 0}, RACE, "at least 1"),
        ({"sampling": "smote"}, RACE, "must be"),
        ({"sampling": "weights", "estimator": KNeighborsClassifier()}, RACE, "takes no sample_weight"),
    ],
)
def test_bad_groups_or_parameters_are_refused(parameters, groups, message):
    with pytest.raises(AuditError, match=message):
        EquityBootstrapClassifier(**parameters).fit(X, Y, sensitive_features=groups)


WORDS = FRAME[["race", "age"]]


def scores(X, groups=None, **parameters):
    model = EquityBootstrapClassifier(cell_size=100, random_state=0, **parameters)
    return model.fit(X, Y, sensitive_features=groups).predict_proba(X)[:, 1]


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize(
    ("table", "column"),
    [
        (WORDS, "race"),
        (WORDS, 0),
        (WORDS.astype({"race": "category"}), "race"),
        (WORDS.assign(race=RACE.mask(RACE == "C")), "race"),
        (WORDS.assign(race=RACE.mask(RACE == "C").astype("string")), "race"),
        (WORDS.assign(race=RACE.map({"A": 1, "B": 2})), "race"),
        (WORDS.to_numpy(), 0),
        (WORDS.to_numpy().tolist(), 0),
    ],
)
def test_the_default_estimator_encodes_a_group_column_of_words_or_blanks(table, column, routing):
    expected = scores(pd.get_dummies(WORDS), RACE)
    with sklearn.config_context(enable_metadata_routing=routing):
        assert scores(table, group_column=column) == pytest.approx(expected, abs=5e-3)


@pytest.mark.parametrize(
    ("table", "estimator"), [(WORDS, RandomForestClassifier(2)), (FRAME[["race", "ward"]], None)]
)
def test_words_that_the_estimator_cannot_take_are_refused(table, estimator):
    with pytest.raises(AuditError, match="OneHotEncoder"):
        scores(table, estimator=estimator, group_column="race")


@pytest.mark.parametrize("layout", [sparse.csr_matrix, sparse.csc_array, sparse.coo_matrix, sparse.csr_array])
def test_sparse_rows_score_as_dense_ones_do(layout):
    dense = X.to_numpy()
    assert scores(layout(dense), group_column=1) == pytest.approx(scores(dense, group_column=1), abs=1e-4)
    assert scores(layout(dense), RACE) == pytest.approx(scores(dense, RACE), abs=1e-4)


def test_scikit_learns_private_indexing_still_takes_rows_and_columns():
    assert classifier._take(WORDS, [2, 0]).equals(WORDS.iloc[[2, 0]])
    assert classifier._take(WORDS, ["age"], axis=1).equals(WORDS[["age"]])


def test_the_docstrings_example_runs():
    outcome = doctest.testmod(classifier)
    assert outcome.attempted
    assert not outcome.failed
