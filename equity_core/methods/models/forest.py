"""A random forest: scikit-learn's, but each tree is handed only the rows that it draws.

RandomForestClassifier passes over every training row several times for each tree, however few it draws.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.tree import DecisionTreeClassifier

from equity_core.arrays import Floats
from equity_core.methods.models.contract import Contributions, Hyperparameters, Task

# A tree's rows are drawn by weight, but a leaf is counted in distinct rows.
# So the many copies of one patient can never fill a leaf.
CANDIDATES = [{"rows_a_leaf": 10}, {"rows_a_leaf": 40}]
TREES = 100
MAX_ROWS_A_TREE = 20_000
MAX_DENSE_TERMS = 200  # wider rows are mostly zeros, and a tree grows faster on them sparse
VALUES_SCORED_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Forest:
    trees: list[DecisionTreeClassifier]

    def scores(self, matrix: csr_matrix) -> Floats:
        rows_at_once = VALUES_SCORED_AT_ONCE // matrix.shape[1]
        starts = range(0, matrix.shape[0], rows_at_once)
        return np.concatenate([self._dense_scores(matrix[s : s + rows_at_once].toarray()) for s in starts])

    def _dense_scores(self, rows: Floats) -> Floats:
        # The same sum as predict_proba, which checks its input again for every tree.
        trees = [estimator.tree_ for estimator in self.trees]
        total = sum((tree.value[:, 0, 1][tree.apply(rows)] for tree in trees), np.zeros(len(rows)))
        scores: Floats = total / len(trees)
        return scores

    def contributions(self, matrix: csr_matrix) -> Contributions:
        import shap
        from sklearn.ensemble import RandomForestClassifier

        forest = RandomForestClassifier()
        forest.estimators_ = self.trees
        explainer = shap.TreeExplainer(forest)
        # Exact values take 0.1 s a row on trees this deep. Saabas's approximation adds up just the same.
        values = explainer.shap_values(matrix.toarray(), approximate=True, check_additivity=False)
        return Contributions(float(explainer.expected_value[1]), values[:, :, 1])


def fit(task: Task, hyperparameters: Hyperparameters) -> Forest:
    rows = task.training
    labels, weight_so_far = rows.labels, np.cumsum(rows.weights) / rows.weights.sum()
    trees = []
    # The seeds and draws are RandomForestClassifier's own, so that a test can hold the two equal.
    for seed in np.random.RandomState(task.seed).randint(2**31 - 1, size=TREES):
        task.checkpoint()
        places = np.sort(np.random.RandomState(seed).random_sample(min(len(labels), MAX_ROWS_A_TREE)))
        drawn, times = np.unique(np.searchsorted(weight_so_far[:-1], places, "right"), return_counts=True)
        sample = rows.matrix[drawn]
        sample = sample.toarray() if sample.shape[1] <= MAX_DENSE_TERMS else sample.tocsc()
        tree = DecisionTreeClassifier(
            min_samples_leaf=int(hyperparameters["rows_a_leaf"]), max_features="sqrt", random_state=seed
        )
        trees.append(tree.fit(sample, labels[drawn], sample_weight=times, check_input=False))
    return Forest(trees)
