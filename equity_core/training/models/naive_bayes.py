"""Naive Bayes for mixed predictors: normal for numbers, categorical for levels, yes/no for each code.

scikit-learn has one class for each kind, and none that mixes them or skips a missing value.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from equity_core.common.arrays import Floats
from equity_core.training.features import CodeSetFeature, NumberFeature
from equity_core.training.models.contract import Contributions, Hyperparameters, Task, from_log_odds

# The share of each class's weight added to every level; a hundred times it is added to every variance.
CANDIDATES = [{"smoothing": 1e-5}, {"smoothing": 1e-3}, {"smoothing": 1e-2}]


@dataclass(frozen=True)
class NaiveBayes:
    """Each term adds constant + linear · x + quadratic · x² to the prior log-odds."""

    prior: float
    constant: Floats
    linear: Floats
    quadratic: Floats

    def scores(self, matrix: csr_matrix) -> Floats:
        varying = matrix @ self.linear + _squared(matrix) @ self.quadratic
        return from_log_odds(self.prior + self.constant.sum() + varying)

    def contributions(self, matrix: csr_matrix) -> Contributions:
        rows = matrix.toarray().astype(np.float64)
        evidence = self.constant + self.linear * rows + self.quadratic * rows**2
        average = evidence.mean(axis=0)
        return Contributions(self.prior + float(average.sum()), evidence - average)


def fit(task: Task, hyperparameters: Hyperparameters) -> NaiveBayes:
    rows, smoothing = task.training, hyperparameters["smoothing"]
    weights = np.column_stack([rows.weights * (rows.labels == label) for label in (0, 1)])
    class_totals = weights.sum(axis=0)
    # One row for each term, one column for each class.
    means = rows.matrix.T @ weights / class_totals
    squares = _squared(rows.matrix).T @ weights / class_totals
    constant, linear, quadratic = np.zeros((3, len(means)))

    def add_levels(block: slice) -> None:
        """Terms that exclude each other; a row with none of them has the reference level."""
        reference = np.maximum(1 - means[block].sum(axis=0), 0) + smoothing
        constant[block.start] += _log_ratio(reference)
        linear[block] += _log_ratio(means[block] + smoothing) - _log_ratio(reference)

    def add_number(term: int, has_missing: bool) -> None:
        known = np.maximum(1 - means[term + 1], 1e-12) if has_missing else 1.0
        mean = means[term] / known
        variance = np.maximum(squares[term] / known - mean**2, 0) + 100 * smoothing
        at_centre = -0.5 * (_log_ratio(variance) + np.diff(mean**2 / variance)[0])
        constant[term] += at_centre
        linear[term] += np.diff(mean / variance)[0]
        quadratic[term] += -0.5 * np.diff(1 / variance)[0]
        if has_missing:
            add_levels(slice(term + 1, term + 2))
            linear[term + 1] -= at_centre  # a missing value has no density: only being missing counts

    group_terms = slice(0, len(task.encoder.groups))
    linear[group_terms] = _log_ratio(means[group_terms] + smoothing)
    for feature, block in zip(task.encoder.features, task.encoder.blocks, strict=True):
        if isinstance(feature, NumberFeature) and not feature.two_valued:
            add_number(block.start, feature.has_missing)
        elif isinstance(feature, CodeSetFeature):
            for term in range(block.start, block.stop):
                add_levels(slice(term, term + 1))
        else:
            add_levels(block)
    return NaiveBayes(float(_log_ratio(class_totals)), constant, linear, quadratic)


def _log_ratio(by_class: Floats) -> Floats:
    return np.log(by_class[..., 1] / by_class[..., 0])


def _squared(matrix: csr_matrix) -> csr_matrix:
    squares = np.square(matrix.data, dtype=np.float64)
    return csr_matrix((squares, matrix.indices, matrix.indptr), shape=matrix.shape)
