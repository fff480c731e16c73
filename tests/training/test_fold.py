import numpy as np
import pytest
from scipy.special import expit, logit

from equity_core.common.progress import Progress
from equity_core.training.fold import scores_of_fits, trained_fold
from equity_core.training.models import MODELS
from tests.training.support import prepare, visits


def fold_of(**choices):
    _, trainer, settings = prepare(visits(), **choices)
    models = trainer.train(MODELS["logistic"], Progress())
    return trained_fold(scores_of_fits(models, settings), settings), models


def test_each_arms_threshold_reaches_the_target_on_the_pooled_tuning_rows():
    fold, _ = fold_of(target_specificity=0.7)
    for scores in fold.scores.values():
        non_cases = scores.tuning.scores[~scores.tuning.labels]
        assert np.mean(non_cases < scores.threshold) == pytest.approx(0.7, abs=1 / len(non_cases))


def test_the_papers_threshold_reaches_it_on_the_training_set_with_its_copies():
    fold, models = fold_of(threshold_rows="training")
    for held_out, model in zip(fold.scores.values(), models.values(), strict=True):
        rows = model.training
        unflagged = model.tuned.model.scores(rows.matrix) < held_out.threshold
        assert np.average(unflagged, weights=rows.weights * (1 - rows.labels)) == pytest.approx(
            0.56, abs=0.005
        )


def test_the_formula_takes_its_counts_from_the_blind_set():
    fold, _ = fold_of()
    formula = fold.formula
    assert sum(formula.fitted_cases) == sum(formula.fitted_non_cases) == 3 * 500
    shifts = np.log(np.divide(formula.fitted_non_cases, formula.fitted_cases))
    assert formula.thresholds == pytest.approx(expit(logit(formula.base_threshold) - shifts))
    tuning = fold.baseline.tuning.flagged_at(formula.thresholds)
    assert 1 - tuning.flagged[~tuning.labels].mean() == pytest.approx(0.56, abs=0.003)


def test_the_test_tables_have_the_tuning_candidates_and_exact_counts():
    fold, _ = fold_of()
    for group, (tuning, test) in enumerate(zip(fold.tuning_tables, fold.test_tables, strict=True)):
        assert tuning.candidates == test.candidates
        flagged = np.greater_equal.outer(fold.baseline.test.sorted_scores[group].cases, test.candidates)
        assert test.cases.at_candidate == tuple(flagged.sum(axis=0))
