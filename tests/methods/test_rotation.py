import numpy as np
import pytest
from scipy.special import expit, logit

from equity_core.methods.models import MODELS
from equity_core.methods.rotation import trained_rotation
from equity_core.progress import Progress
from tests.methods.support import prepare, visits


def rotation_of(**choices):
    _, trainer, settings = prepare(visits(), **choices)
    models = trainer.train(MODELS["logistic"], Progress())
    return trained_rotation(models, settings), models


def test_each_arms_threshold_reaches_the_target_on_the_pooled_tuning_rows():
    rotation, _ = rotation_of(target_specificity=0.7)
    for scores in rotation.scores.values():
        non_cases = np.concatenate(scores.tuning[0::2])
        assert np.mean(non_cases < scores.threshold) == pytest.approx(0.7, abs=1 / len(non_cases))


def test_the_papers_threshold_reaches_it_on_the_training_set_with_its_copies():
    rotation, models = rotation_of(threshold_rows="training")
    for arm, model in models.items():
        rows = model.training
        unflagged = model.tuned.model.scores(rows.matrix) < rotation.scores[arm].threshold
        assert np.average(unflagged, weights=rows.weights * (1 - rows.labels)) == pytest.approx(
            0.56, abs=0.005
        )


def test_the_formula_takes_its_counts_from_the_blind_set():
    rotation, _ = rotation_of()
    formula = rotation.formula
    assert sum(formula.fitted_cases) == sum(formula.fitted_non_cases) == 3 * 500
    shifts = np.log(np.divide(formula.fitted_non_cases, formula.fitted_cases))
    assert formula.thresholds == pytest.approx(expit(logit(formula.base_threshold) - shifts))
    unflagged = [cell < τ for cell, τ in zip(rotation.base.tuning[0::2], formula.thresholds, strict=True)]
    assert np.concatenate(unflagged).mean() == pytest.approx(0.56, abs=0.003)


def test_the_test_ladders_have_the_tuning_stops_and_exact_counts():
    rotation, _ = rotation_of()
    for group, (tuning, test) in enumerate(zip(rotation.tuning_ladders, rotation.test_ladders, strict=True)):
        assert tuning.stops == test.stops
        flagged = np.greater_equal.outer(rotation.base.test[2 * group + 1], test.stops)
        assert test.cases.at_stop == tuple(flagged.sum(axis=0))
