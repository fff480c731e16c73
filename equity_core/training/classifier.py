"""The equity bootstrap as a scikit-learn classifier."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassifierMixin, MetaEstimatorMixin, clone
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder
from sklearn.utils import check_random_state, get_tags, indexable
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d, has_fit_parameter

from equity_core.common.arrays import Ints
from equity_core.common.errors import AuditError
from equity_core.settings import DEFAULT_CELL_SIZE, Sampling
from equity_core.training.sampling import Draw, draw_training_set


def _wrapped_has(method: str) -> Any:
    """Return a decorator that offers a method only if the wrapped estimator has it."""
    return available_if(lambda self: hasattr(getattr(self, "estimator_", None) or self._template(), method))


class EquityBootstrapClassifier(ClassifierMixin, MetaEstimatorMixin, BaseEstimator):  # type: ignore[misc]
    """Fit any binary classifier on `cell_size` rows from every group × label cell.

    Its probabilities are scores, not risks: the classes are balanced by design.

    Parameters
    ----------
    estimator
        The classifier or pipeline to fit. One that takes `sample_weight` is fitted on the distinct rows
        with weights, and any other on the copies. It gets every column of X as it is. The default is
        logistic regression, with `group_column` one-hot encoded if it holds words or missing values.
    group_column
        The name or position of the column of X that holds the groups. Leave it out to pass
        `sensitive_features` to `fit` instead. A missing group is a group of its own.
    cell_size
        The rows to draw from each cell: M in the paper.
    sampling
        "bootstrap" draws the rows. "weights" keeps every row, with a weight of M over its cell's size.
    random_state
        The seed of the draw.

    Attributes
    ----------
    estimator_
        The fitted copy of `estimator`.
    classes_
        The two labels, in the order of `predict_proba`'s columns.

    Examples
    --------
    >>> import pandas as pd
    >>> from equity_core import EquityBootstrapClassifier
    >>> visits = pd.DataFrame({"race": list("AAAABBBB"), "lactate": [1, 2, 5, 6, 1, 2, 2, 6]})
    >>> died = [0, 0, 1, 1, 0, 0, 0, 1]
    >>> model = EquityBootstrapClassifier(group_column="race", cell_size=50, random_state=0)
    >>> model.fit(visits, died).predict(pd.DataFrame({"race": ["A", "B"], "lactate": [1, 6]}))
    array([0, 1])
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
        """Draw the equity training set from X and y, and fit the estimator on it.

        `sensitive_features` holds each row's group, in one column or in several that are crossed.
        """
        self._check_parameters()
        y = column_or_1d(y, warn=True)
        check_classification_targets(y)
        X, y, sensitive_features = indexable(X, y, sensitive_features)
        groups = self._groups(X, sensitive_features)
        groups = pd.DataFrame(groups.toarray() if issparse(groups) else groups)
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        draw = draw_training_set("equity", _cells(groups, y), self.cell_size, self.sampling, rng)
        self.estimator_ = estimator = self._fit_estimator(X, y, groups, draw)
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

    def _fit_estimator(self, X: Any, y: Any, groups: pd.DataFrame, draw: Draw) -> Any:
        estimator = clone(self._template())
        rows, weights = draw.rows, {"sample_weight": draw.weights}
        if not has_fit_parameter(estimator, "sample_weight"):
            rows, weights = np.repeat(draw.rows, draw.weights.astype(int)), {}
        if self.estimator is None and self.group_column is not None and not _are_numbers(groups):
            estimator = make_pipeline(_one_hot_encoding(self.group_column), estimator)
            if get_config()["enable_metadata_routing"]:
                estimator[-1].set_fit_request(sample_weight=True)
            else:
                weights = {"logisticregression__sample_weight": draw.weights}
        try:
            return estimator.fit(_take(X, rows), y[rows], **weights)
        except ValueError as error:
            if "could not convert string to float" not in str(error):
                raise
            raise AuditError(
                "X holds words, and the estimator takes only numbers. Give a pipeline that encodes them, "
                "such as with OneHotEncoder, or drop them from X and pass the groups as sensitive_features."
            ) from None  # the cause quotes a row's value

    def _check_parameters(self) -> None:
        if not isinstance(self.cell_size, int | np.integer) or self.cell_size < 1:
            raise AuditError("cell_size must be a whole number of at least 1.")
        if self.sampling not in ("bootstrap", "weights"):
            raise AuditError('sampling must be "bootstrap" or "weights".')
        if self.sampling == "weights" and not has_fit_parameter(self._template(), "sample_weight"):
            raise AuditError('This estimator takes no sample_weight. Use sampling="bootstrap".')

    def _groups(self, X: Any, sensitive_features: Any) -> Any:
        if (sensitive_features is None) == (self.group_column is None):
            raise AuditError(
                "Give the groups in one way: set group_column, or pass sensitive_features to fit."
            )
        if sensitive_features is not None:
            return sensitive_features
        try:
            return _take(
                np.array(X, object) if isinstance(X, list | tuple) else X, [self.group_column], axis=1
            )
        except (ValueError, IndexError, KeyError):
            raise AuditError(
                f"X has no column {self.group_column!r}. Set group_column to a column's position, "
                "or to its name if X is a data frame."
            ) from None


def _take(table: Any, keys: Any, axis: int = 0) -> Any:
    """Select rows or columns of any kind of table that scikit-learn accepts."""
    # The name is private, so its loss must break no more than this function.
    from sklearn.utils import _safe_indexing

    return _safe_indexing(table, keys, axis=axis)


def _are_numbers(groups: pd.DataFrame) -> bool:
    return bool(pd.to_numeric(groups.iloc[:, 0].astype(object), errors="coerce").notna().all())


def _one_hot_encoding(column: str | int) -> Any:
    encoder = make_pipeline(FunctionTransformer(_with_none_for_missing), OneHotEncoder())
    return make_column_transformer((encoder, [column]), remainder="passthrough")


def _with_none_for_missing(column: Any) -> Any:
    """Return the values with None for every kind of missing one, since OneHotEncoder refuses pandas' NA."""
    values = np.asarray(column, object)
    return np.where(pd.isna(values), np.array(None), values)


def _cells(groups: pd.DataFrame, y: Any) -> Ints:
    """Return each row's group × label cell, and refuse a group that lacks a class."""
    classes, labels = np.unique(y, return_inverse=True)
    if len(classes) != 2:
        raise AuditError(
            f"Only binary classification is supported. y has {len(classes)} class(es); give it two."
        )
    codes = groups.groupby(list(groups), dropna=False, sort=False, observed=True).ngroup().to_numpy()
    cells: Ints = 2 * codes + labels
    if empty := int(np.sum(np.bincount(cells, minlength=2 * (codes.max() + 1)) == 0)):
        raise AuditError(
            f"Every group needs rows of both classes, and {empty} of {codes.max() + 1} lack one. "
            "Merge those groups or leave them out."
        )
    return cells
