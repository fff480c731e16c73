"""Turning a resampled model's scores into risks."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, log_expit, logit

from equity_core.common.arrays import Floats
from equity_core.stats.ridge import fit_ridge
from equity_core.stats.scored_rows import ScoredRows
from equity_core.training.intercepts import shift_scores, undoing_shifts
from equity_core.training.sampling import thin
from equity_core.training.trainer import TrainedModel

ROWS_A_CLASS = 20_000
FEWEST_A_CLASS = 30
MISFIT = 11.34  # the likelihood ratio that three free terms pass by chance once in a hundred times
SLIGHT_PENALTY = 1e-11
NEAREST_TO_CERTAIN = 1e-13


def with_risks(model: TrainedModel) -> ScoredRows:
    """Return the model's test rows with their risks.

    Undoing the sampling gives a risk only if the model was calibrated on its own training set, which naive
    Bayes and forests seldom are. Where the tuning rows show that it was not, a logistic regression on them
    corrects it. That has no term for each group, so it cannot hide a group's miscalibration.
    """
    shifts, test = undoing_shifts(model.sampling_rates), model.test
    terms = _recalibrate(model.tuning, shifts)
    if terms is None:
        return replace(test, risks=shift_scores(test.scores, shifts, test.groups))
    intercept, slope, by_shift = terms
    return replace(test, risks=expit(intercept + slope * _log_odds(test) + by_shift * shifts[test.groups]))


def _recalibrate(tuning: ScoredRows, shifts: Floats) -> list[float] | None:
    """Fit log-odds = a + b · logit(score) + c · shift, or return None where (0, 1, 1) fits as well."""
    sizes = tuning.count().sum(axis=0)
    if sizes.min() < FEWEST_A_CLASS:
        return None
    rows = tuning.where(thin(tuning.labels.astype(np.int8), ROWS_A_CLASS, np.random.default_rng(0)).rows)
    kept = np.minimum(sizes, ROWS_A_CLASS) / sizes
    offset = np.log(kept[1] / kept[0])  # thinning by class moves only the intercept
    design = np.array([np.ones(len(rows)), _log_odds(rows), shifts[rows.groups]]).T
    signs, undone = 2.0 * rows.labels - 1, np.array([offset, 1.0, 1.0])
    # Scaled to add up to Kish's size, so that the likelihood ratio is not made surer than the rows are.
    weights = rows.row_weights * rows.row_weights.sum() / (rows.row_weights**2).sum()

    # The blind model's shift is the same in every group, so only a penalty tells it from the intercept.
    terms = np.append(*fit_ridge(design[:, 1:], rows.labels, weights, SLIGHT_PENALTY))
    fitted, as_undone = (weights @ log_expit(signs * (design @ each)) for each in (terms, undone))
    if terms[1] <= 0 or 2 * (fitted - as_undone) < MISFIT:
        return None
    return [float(terms[0] - offset), float(terms[1]), float(terms[2])]


def _log_odds(rows: ScoredRows) -> Floats:
    log_odds: Floats = logit(np.clip(rows.scores, NEAREST_TO_CERTAIN, 1 - NEAREST_TO_CERTAIN))
    return log_odds
