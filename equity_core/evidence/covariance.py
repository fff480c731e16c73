"""How much a weighted logistic model's coefficients would vary over other samples of patients."""

import numpy as np
from scipy.sparse import csr_matrix, diags, hstack

from equity_core.arrays import Floats, Ints
from equity_core.methods.models.contract import WeightedRows

VALUES_AT_ONCE = 8_000_000
NEGLIGIBLE_WEIGHT = 1e-5  # as a share of the whole: such a row cannot pull the fit toward itself
MAX_LEVERAGE = 0.9


def sandwich_covariance(
    rows: WeightedRows, scores: Floats, penalty: float, *, strata: Ints, patients: Ints
) -> Floats:
    """Return the covariance of a ridge logistic model's coefficients, without the intercept's.

    It is the sandwich estimate for a stratified cluster sample. So the copies of a row count as one row,
    a patient's rows count as one patient, and each stratum's total weight is fixed, as the draw fixes it.
    Residuals are divided by one less the patient's leverage (HC3). Without that the equity model's
    intervals are too narrow, since a small group's few cases weigh enough to be fitted closely.
    """
    weights = rows.weights / rows.weights.sum()
    curvatures = weights * scores * (1 - scores)
    terms, stratum_count = rows.matrix.shape[1] + 1, int(strata.max()) + 1
    parts = _whole_patients(patients, VALUES_AT_ONCE // terms)

    hessian = np.diag(np.append(np.full(terms - 1, penalty), 0))
    for part in parts:
        design = _with_intercept(rows.matrix[part])
        hessian += _cross_product(design, diags(curvatures[part]) @ design)
    inverse = np.linalg.inv(hessian)

    stratum_gradients = np.zeros((stratum_count, terms))
    products = np.zeros((terms + stratum_count,) * 2)
    for part in parts:
        design, membership = _with_intercept(rows.matrix[part]), _indicators(strata[part], stratum_count)
        gradients = diags(rows.labels[part] - scores[part]) @ design
        stratum_gradients += (membership.T @ diags(weights[part]) @ gradients).toarray()

        distinct, patient = np.unique(patients[part], return_inverse=True)
        heavy = weights[part] > NEGLIGIBLE_WEIGHT
        row_leverages = curvatures[part][heavy] * _quadratic_forms(design[heavy], inverse)
        leverages = np.minimum(np.bincount(patient[heavy], row_leverages, len(distinct)), MAX_LEVERAGE)
        summing = _indicators(patient, len(distinct)).T @ diags(weights[part] / (1 - leverages[patient]))
        by_patient = summing.tocsr() @ hstack([gradients, membership], format="csr")
        products += _cross_product(by_patient, by_patient)

    # Each gradient is centred on its stratum's mean only now, which keeps the rows sparse.
    means = stratum_gradients / np.bincount(strata, weights)[:, None]
    influence = inverse[:-1] @ np.hstack([np.eye(terms), -means.T])
    covariance: Floats = influence @ products @ influence.T
    return covariance


def _whole_patients(patients: Ints, size: int) -> list[Ints]:
    """Split the rows into parts of about `size` that divide no patient."""
    order = np.argsort(patients, kind="stable")
    firsts = patients[order][::size]
    return np.split(order, np.unique(np.searchsorted(patients[order], firsts))[1:])


def _cross_product(left: csr_matrix, right: csr_matrix) -> Floats:
    """Return leftᵀ · right. SciPy would build it sparse first, which takes several times as long."""
    from sklearn.utils.extmath import safe_sparse_dot  # an audit of a score never loads scikit-learn

    product: Floats = safe_sparse_dot(left.T, right, dense_output=True)
    return product


def _with_intercept(matrix: csr_matrix) -> csr_matrix:
    return hstack([matrix, csr_matrix(np.ones((matrix.shape[0], 1)))], format="csr")


def _indicators(codes: Ints, count: int) -> csr_matrix:
    return csr_matrix((np.ones(len(codes)), codes, np.arange(len(codes) + 1)), shape=(len(codes), count))


def _quadratic_forms(rows: csr_matrix, matrix: Floats) -> Floats:
    """Return x · matrix · x for each row x."""
    forms: Floats = np.einsum("ij,ij->i", rows @ matrix, rows.toarray())
    return forms
