"""A random forest."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.ensemble import RandomForestClassifier

from equity_core.arrays import Floats
from equity_core.methods.models.contract import Contributions, Hyperparameters, Task

# scikit-learn draws each tree's rows by weight, but counts a leaf in distinct rows.
# So the many copies of one patient can never fill a leaf.
CANDIDATES = [{"rows_a_leaf": 10}, {"rows_a_leaf": 40}]
TREES = 100
TREES_BETWEEN_CHECKPOINTS = 20
MAX_ROWS_A_TREE = 20_000
MAX_DENSE_VALUES = 50_000_000


@dataclass(frozen=True)
class Forest:
    forest: RandomForestClassifier

    def scores(self, matrix: csr_matrix) -> Floats:
        rows_at_once = MAX_DENSE_VALUES // 25 // matrix.shape[1]
        starts = range(0, matrix.shape[0], rows_at_once)
        return np.concatenate([self._dense_scores(matrix[s : s + rows_at_once].toarray()) for s in starts])

    def _dense_scores(self, rows: Floats) -> Floats:
        # The same sum as predict_proba, which checks its input again for every tree.
        trees = [estimator.tree_ for estimator in self.forest.estimators_]
        total = sum((tree.value[:, 0, 1][tree.apply(rows)] for tree in trees), np.zeros(len(rows)))
        scores: Floats = total / len(trees)
        return scores

    def contributions(self, matrix: csr_matrix) -> Contributions:
        import shap

        explainer = shap.TreeExplainer(self.forest)
        # Exact values take 0.1 s a row on trees this deep. Saabas's approximation adds up just the same.
        values = explainer.shap_values(matrix.toarray(), approximate=True, check_additivity=False)
        return Contributions(float(explainer.expected_value[1]), values[:, :, 1])


def fit(task: Task, hyperparameters: Hyperparameters) -> Forest:
    rows = task.training
    row_count, term_count = rows.matrix.shape
    matrix = rows.matrix.toarray() if row_count * term_count <= MAX_DENSE_VALUES else rows.matrix.tocsc()
    forest = RandomForestClassifier(
        min_samples_leaf=int(hyperparameters["rows_a_leaf"]),
        max_samples=min(row_count, MAX_ROWS_A_TREE),
        random_state=task.seed,
        warm_start=True,
    )
    for trees in range(TREES_BETWEEN_CHECKPOINTS, TREES + 1, TREES_BETWEEN_CHECKPOINTS):
        task.checkpoint()
        forest.set_params(n_estimators=trees).fit(matrix, rows.labels, sample_weight=rows.weights)
    return Forest(forest)
