"""The equity bootstrap as a scikit-learn classifier."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, clone
from sklearn.linear_model import LogisticRegression
from sklearn.utils import _safe_indexing, check_random_state, get_tags, indexable
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, has_fit_parameter

from equity_core.arrays import Ints
from equity_core.errors import AuditError
from equity_core.methods.sampling import draw_training_set
from equity_core.settings import DEFAULT_CELL_SIZE, Sampling


def _wrapped_has(method: str) -> Any:
    return available_if(lambda self: hasattr(getattr(self, "estimator_", None) or self._template(), method))


class EquityBootstrapClassifier(ClassifierMixin, MetaEstimatorMixin, BaseEstimator):  # type: ignore[misc]
    """Fit any binary classifier on `cell_size` rows from every group × label cell.

    Groups come from `sensitive_features` in `fit`, or from the column of X that `group_column`
    names or numbers. A missing group is a group of its own. An estimator that takes `sample_weight`
    is fitted on the distinct rows with weights, and any other on the copies. Its probabilities
    are scores, not risks: the classes are balanced by design.
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        group_column: str | int | None = None,
        cell_size: int = DEFAULT_CELL_SIZE,
        sampling: Sampling = "bootstrap",
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.estimator = estimator
        self.group_column = group_column
        self.cell_size = cell_size
        self.sampling = sampling
        self.random_state = random_state

    def fit(self, X: Any, y: Any, *, sensitive_features: Any = None) -> Self:
        estimator = clone(self._template())
        takes_weights = has_fit_parameter(estimator, "sample_weight")
        self._check_parameters(takes_weights)
        y = column_or_1d(y, warn=True)
        check_classification_targets(y)
        X, y, groups = indexable(X, y, self._groups(X, sensitive_features))
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        draw = draw_training_set("equity", _cells(groups, y), self.cell_size, self.sampling, rng)
        if takes_weights:
            estimator.fit(_safe_indexing(X, draw.rows), y[draw.rows], sample_weight=draw.weights)
        else:
            copies = np.repeat(draw.rows, draw.weights.astype(int))
            estimator.fit(_safe_indexing(X, copies), y[copies])
        self.estimator_ = estimator
        self.classes_ = np.unique(y)
        for learned in ("n_features_in_", "feature_names_in_"):
            if hasattr(estimator, learned):
                setattr(self, learned, getattr(estimator, learned))
        return self

    def predict(self, X: Any) -> Any:
        check_is_fitted(self)
        return self.estimator_.predict(X)

    @_wrapped_has("predict_proba")  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any) -> Any:
        check_is_fitted(self)
        return self.estimator_.predict_proba(X)

    @_wrapped_has("decision_function")  # type: ignore[untyped-decorator]
    def decision_function(self, X: Any) -> Any:
        check_is_fitted(self)
        return self.estimator_.decision_function(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags = get_tags(self._template()).input_tags
        tags.classifier_tags.multi_class = False
        return tags

    def _template(self) -> Any:
        return LogisticRegression(max_iter=1_000) if self.estimator is None else self.estimator

    def _check_parameters(self, takes_weights: bool) -> None:
        if not isinstance(self.cell_size, int | np.integer) or self.cell_size < 1:
            raise AuditError("cell_size must be a whole number of at least 1.")
        if self.sampling not in ("bootstrap", "weights"):
            raise AuditError('sampling must be "bootstrap" or "weights".')
        if self.sampling == "weights" and not takes_weights:
            raise AuditError('This estimator takes no sample_weight. Use sampling="bootstrap".')

    def _groups(self, X: Any, sensitive_features: Any) -> Any:
        if (sensitive_features is None) == (self.group_column is None):
            raise AuditError(
                "Give the groups in one way: set group_column, or pass sensitive_features to fit."
            )
        if sensitive_features is None:
            return _safe_indexing(X, self.group_column, axis=1)
        return sensitive_features


def _cells(groups: Any, y: Any) -> Ints:
    classes, labels = np.unique(y, return_inverse=True)
    if len(classes) != 2:
        raise AuditError(
            f"Only binary classification is supported. y has {len(classes)} class(es); give it two."
        )
    columns = pd.DataFrame(groups)
    codes = columns.groupby(list(columns), dropna=False, sort=False, observed=True).ngroup().to_numpy()
    cells: Ints = 2 * codes + labels
    if empty := int(np.sum(np.bincount(cells, minlength=2 * (codes.max() + 1)) == 0)):
        raise AuditError(
            f"Every group needs rows of both classes, and {empty} of {codes.max() + 1} lack one. "
            "Merge those groups or leave them out."
        )
    return cells
