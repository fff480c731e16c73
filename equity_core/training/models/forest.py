"""A random forest: scikit-learn's, but each tree is handed only the rows that it draws.

RandomForestClassifier passes over every training row several times for each tree, however few it draws.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix
from sklearn import config_context
from sklearn.tree import DecisionTreeClassifier

from equity_core.common.arrays import Floats
from equity_core.training.models.contract import Contributions, Hyperparameters, Task, Tuned, WeightedRows

# A tree's rows are drawn by weight, but a leaf is counted in distinct rows.
# So the many copies of one patient can never fill a leaf.
CANDIDATES = [{"rows_a_leaf": 10}, {"rows_a_leaf": 40}]
TREES = 100
MAX_ROWS_PER_TREE = 20_000
MAX_DENSE_TERMS = 200  # wider rows are mostly zeros, and a tree grows faster on them sparse
VALUES_SCORED_AT_ONCE = 4_000_000
SORTING_TREES = 3
TREES_PER_STAGE = 10


@dataclass(frozen=True)
class Forest:
    trees: list[DecisionTreeClassifier]

    def scores(self, matrix: csr_matrix) -> Floats:
        rows_at_once = VALUES_SCORED_AT_ONCE // matrix.shape[1]
        starts = range(0, matrix.shape[0], rows_at_once)
        return np.concatenate([self._dense_scores(matrix[s : s + rows_at_once].toarray()) for s in starts])

    def contributions(self, matrix: csr_matrix) -> Contributions:
        import shap

        trees = [
            {
                "children_left": estimator.tree_.children_left,
                "children_right": estimator.tree_.children_right,
                "children_default": estimator.tree_.children_left,
                "features": estimator.tree_.feature,
                "thresholds": estimator.tree_.threshold,
                "values": shares[:, None] / len(self.trees),
                "node_sample_weight": estimator.tree_.weighted_n_node_samples,
            }
            for estimator, shares in zip(self.trees, self._case_shares, strict=True)
        ]
        explainer = shap.TreeExplainer({"trees": trees})
        # Exact values take 0.1 s a row on trees this deep. Saabas's approximation adds up just the same.
        values = explainer.shap_values(matrix.toarray(), approximate=True, check_additivity=False)
        return Contributions(sum(shares[0] for shares in self._case_shares) / len(self.trees), values)

    @cached_property
    def _case_shares(self) -> list[Floats]:
        """Return each tree's share of cases at each node. A tree may have drawn one class only."""
        return [tree.tree_.value[:, 0, :] @ tree.classes_ for tree in self.trees]

    def _dense_scores(self, rows: Floats) -> Floats:
        # Rows that take the same branches are put side by side, which halves the time to walk a tree.
        order = np.lexsort([tree.tree_.apply(rows) for tree in self.trees[:SORTING_TREES]])
        rows, total = rows[order], np.zeros(len(rows))
        for tree, shares in zip(self.trees, self._case_shares, strict=True):
            total += shares.take(tree.tree_.apply(rows))
        scores = np.empty(len(rows))
        scores[order] = total / len(self.trees)
        return scores


class _Sample(NamedTuple):
    """The distinct rows that one tree draws, and how often it draws each."""

    seed: int
    rows: Floats | csc_matrix
    labels: Floats
    times: Floats


@dataclass
class _Candidate:
    """A forest that is being grown in stages, and each stage's scores on the tuning rows."""

    hyperparameters: Hyperparameters
    trees: list[DecisionTreeClassifier] = field(default_factory=list)
    stage_scores: list[Floats] = field(default_factory=list)

    def loss(self, tuning: WeightedRows, stages: slice = slice(None)) -> float:
        return tuning.log_loss(np.mean(self.stage_scores[stages], axis=0))

    def least_reachable_loss(self, tuning: WeightedRows) -> float:
        """Estimate the loss with endless trees.

        The excess falls as 1 / trees, so what is left to gain equals what the last doubling gained.
        """
        of_halves = (self.loss(tuning, slice(0, None, 2)) + self.loss(tuning, slice(1, None, 2))) / 2
        loss = self.loss(tuning)
        return loss - abs(of_halves - loss)


def fit(task: Task, hyperparameters: Hyperparameters) -> Forest:
    samples = _bootstrap_samples(task.training, task.seed)
    return Forest([_grow_tree(task, sample, hyperparameters) for sample in samples])


def tune(task: Task) -> Tuned:
    """Grow the candidates side by side, and give up on any that more trees could not make the best.

    On a small training set every candidate is grown in full, since that is cheap and the losses are noisy.
    """
    candidates = [_Candidate(hyperparameters) for hyperparameters in CANDIDATES]
    samples = _bootstrap_samples(task.training, task.seed)
    may_give_up = len(task.training.cells) >= MAX_ROWS_PER_TREE
    stage = TREES_PER_STAGE if may_give_up else TREES
    for grown, sample in enumerate(samples, 1):
        for candidate in candidates:
            candidate.trees.append(_grow_tree(task, sample, candidate.hyperparameters))
        if grown % stage or len(candidates) == 1:
            continue
        for candidate in candidates:
            candidate.stage_scores.append(Forest(candidate.trees[-stage:]).scores(task.tuning.matrix))
        if len(candidates[0].stage_scores) % 2 == 0:
            lead = min(candidate.loss(task.tuning) for candidate in candidates)
            candidates = [c for c in candidates if c.least_reachable_loss(task.tuning) <= lead]
    best = min(candidates, key=lambda candidate: candidate.loss(task.tuning))
    return Tuned(Forest(best.trees), best.hyperparameters)


def _grow_tree(task: Task, sample: _Sample, hyperparameters: Hyperparameters) -> DecisionTreeClassifier:
    task.checkpoint()
    tree = DecisionTreeClassifier(
        min_samples_leaf=int(hyperparameters["rows_a_leaf"]), max_features="sqrt", random_state=sample.seed
    )
    with config_context(skip_parameter_validation=True):
        return tree.fit(sample.rows, sample.labels, sample.times, check_input=False)


def _bootstrap_samples(rows: WeightedRows, seed: int) -> Iterator[_Sample]:
    """Yield each tree's sample, drawn by weight.

    The seeds and draws are RandomForestClassifier's own, so that a test can hold the two equal.
    """
    cumulative_weight = np.cumsum(rows.weights) / rows.weights.sum()
    size, labels = min(len(rows.cells), MAX_ROWS_PER_TREE), rows.labels.astype(np.float32)
    for tree_seed in np.random.RandomState(seed).randint(2**31 - 1, size=TREES).tolist():
        places = np.sort(np.random.RandomState(tree_seed).random_sample(size))
        drawn = np.searchsorted(cumulative_weight[:-1], places, "right")
        firsts = np.flatnonzero(np.diff(drawn, prepend=-1))  # `drawn` ascends
        matrix, times = rows.matrix[drawn[firsts]], np.diff(firsts, append=size).astype(float)
        matrix = matrix.toarray() if matrix.shape[1] <= MAX_DENSE_TERMS else matrix.tocsc()
        yield _Sample(tree_seed, matrix, labels[drawn[firsts]], times)
