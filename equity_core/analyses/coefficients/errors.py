"""The standard errors of the logistic models' terms, and how few patients each rests on."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix, diags, hstack

from equity_core.common.arrays import Floats, Ints
from equity_core.training.encoding import Encoder
from equity_core.training.features import CodeSetFeature, NumberFeature
from equity_core.training.models.contract import WeightedRows
from equity_core.training.sampling import TRAINED_ARMS, TrainedArm
from equity_core.training.trainer import TrainedModel

MIN_PATIENTS = 10  # with fewer cases or non-cases, an interval is too narrow to be trusted
MAX_TERMS = 2_000
MAX_ROWS = 1_000_000

VALUES_AT_ONCE = 8_000_000
MAX_DENSE_TERMS = 200
NEGLIGIBLE_WEIGHT = 1e-5  # as a share of the whole: such a row cannot pull the fit toward itself
MAX_LEVERAGE = 0.9


@dataclass(frozen=True)
class TermErrors:
    """One row for each encoded term. A group's row is for its difference from the reference group."""

    errors: Floats  # a column for each arm; NaN where there is none
    fewest_patients: Ints  # the cases or non-cases, with the term or with its reference, in either arm


def term_errors(encoder: Encoder, trained: Mapping[str, TrainedModel], reference: int) -> TermErrors:
    """Return each term's standard errors, unless it rests on too few patients or the model is too large."""
    terms = len(encoder.terms)
    if terms > MAX_TERMS or any(len(model.training.cells) > MAX_ROWS for model in trained.values()):
        return TermErrors(np.full((terms, len(TRAINED_ARMS)), np.nan), np.zeros(terms, int))
    with ThreadPoolExecutor(len(TRAINED_ARMS)) as pool:
        by_arm = pool.map(lambda arm: _errors(encoder, arm, trained[arm], reference), TRAINED_ARMS)
    errors = np.column_stack(list(by_arm))
    fewest = np.minimum(*(_fewest_patients(encoder, trained[arm], reference) for arm in TRAINED_ARMS))
    errors[fewest < MIN_PATIENTS] = np.nan
    return TermErrors(errors, fewest)


def _errors(encoder: Encoder, arm: TrainedArm, trained: TrainedModel, reference: int) -> Floats:
    rows, groups = trained.training, len(encoder.groups)
    covariance = sandwich_covariance(
        rows,
        trained.tuned.model.scores(rows.matrix),
        trained.tuned.hyperparameters["penalty"],
        strata=rows.cells if arm == "equity" else rows.labels,
        patients=trained.training_patients
        if trained.training_clusters is None
        else trained.training_clusters,
    )
    variances = covariance.diagonal().copy()
    if groups:
        variances[:groups] += covariance[reference, reference] - 2 * covariance[reference, :groups]
    errors: Floats = np.sqrt(np.maximum(variances, 0))
    return errors


def _fewest_patients(encoder: Encoder, trained: TrainedModel, reference: int) -> Ints:
    rows = trained.training
    patient_and_label = 2 * trained.training_patients.astype(np.int64) + rows.labels
    _, one_row_each = np.unique(patient_and_label, return_index=True)
    classes = np.eye(2, dtype=int)[rows.labels[one_row_each]]
    totals, having = classes.sum(axis=0), (rows.matrix[one_row_each] != 0).T @ classes
    compared_with = totals - having
    if encoder.groups:
        compared_with[: len(encoder.groups)] = having[reference]
    for feature, block in zip(encoder.features, encoder.blocks, strict=True):
        if isinstance(feature, NumberFeature) and not feature.two_valued:
            compared_with[block] = having[block.start]  # the patients whose value is known
        elif not isinstance(feature, CodeSetFeature):
            compared_with[block] = totals - having[block].sum(axis=0)
    fewest: Ints = np.minimum(having, compared_with).min(axis=1)
    return fewest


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
        hessian += _cross_product(diags(np.sqrt(curvatures[part])) @ _with_intercept(rows.matrix[part]))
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
        products += _cross_product(by_patient)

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


def _cross_product(rows: csr_matrix) -> Floats:
    """Return rowsᵀ · rows. SciPy would build it sparse first, which takes several times as long."""
    if rows.shape[1] <= MAX_DENSE_TERMS:
        dense: Floats = rows.toarray()
        return dense.T @ dense
    from sklearn.utils.extmath import safe_sparse_dot  # slow to load, and few audits need it

    product: Floats = safe_sparse_dot(rows.T, rows, dense_output=True)
    return product


def _with_intercept(matrix: csr_matrix) -> csr_matrix:
    return hstack([matrix, csr_matrix(np.ones((matrix.shape[0], 1)))], format="csr")


def _indicators(codes: Ints, count: int) -> csr_matrix:
    return csr_matrix((np.ones(len(codes)), codes, np.arange(len(codes) + 1)), shape=(len(codes), count))


def _quadratic_forms(rows: csr_matrix, matrix: Floats) -> Floats:
    """Return x · matrix · x for each row x."""
    forms: Floats = np.einsum("ij,ij->i", rows @ matrix, rows.toarray())
    return forms
