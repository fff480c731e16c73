"""The standard errors of the two logistic models' terms, and how few patients each one rests on."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from equity_core.arrays import Floats, Ints
from equity_core.data.encoding import Encoder
from equity_core.data.features import CodeSetFeature, NumberFeature
from equity_core.evidence.covariance import sandwich_covariance
from equity_core.methods.sampling import TRAINED_ARMS, TrainedArm
from equity_core.methods.training import TrainedModel

MIN_PATIENTS = 10  # with fewer cases or non-cases, an interval is too narrow to be trusted
MAX_TERMS = 2_000
MAX_ROWS = 1_000_000


@dataclass(frozen=True)
class TermErrors:
    """One row for each encoded term. A group's row is for its difference from the reference group."""

    errors: Floats  # a column for each arm; NaN where there is none
    fewest_patients: Ints  # the cases or non-cases, with the term or with its reference, in either arm


def term_errors(encoder: Encoder, trained: Mapping[TrainedArm, TrainedModel], reference: int) -> TermErrors:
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
        patients=trained.training_patients,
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
