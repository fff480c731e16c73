"""The synthetic sample: the generator's cohort, with two more traits, two scores and a measure of need."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from equity_core.common.arrays import Floats
from sample_data.synthetic import GROUPS, log_likelihood_ratios, synthetic_cohort

ROWS = 40_000
# Far more even and more common than in the paper, so that every group has the cases to settle its verdict.
GROUP_SHARES = (0.34, 0.26, 0.22, 0.18)
PREVALENCE = 0.25

LANGUAGES = ("English", "Spanish", "Other")
LANGUAGE_SHARES = {
    "White": (0.93, 0.03, 0.04),
    "Hispanic": (0.50, 0.48, 0.02),
    "Black": (0.92, 0.03, 0.05),
    "Asian": (0.70, 0.01, 0.29),
}
DISABILITY_SHARE = 0.18

SUBGROUP_LOG_ODDS = -2.5  # what the current score takes from Spanish-speaking women of 65 or over
DISABILITY_LOG_ODDS = -0.8  # what the proposed score takes from patients with a disability: 8 points
EXTRA_CONDITIONS = 1.0  # what Black patients have beyond others at the same risk


def emergency_visits(seed: int = 0) -> pd.DataFrame:
    """Draw the sample. README.md, beside this file, says what is planted in it."""
    cohort = synthetic_cohort(ROWS, prevalence=PREVALENCE, seed=seed, group_shares=GROUP_SHARES)
    visits: pd.DataFrame = cohort.to_pandas()
    rng = np.random.default_rng([seed, 1])
    _add_traits(visits, rng)

    evidence = log_likelihood_ratios(cohort)
    group_rates = (visits["outcome"] == "Yes").groupby(visits["race_ethnicity"]).transform("mean")
    log_odds = logit(group_rates.to_numpy()) + evidence
    overlooked = (visits["sex"] == "Female") & (visits["age"] >= 65) & (visits["language"] == "Spanish")
    visits["current_risk"] = expit(log_odds + SUBGROUP_LOG_ODDS * overlooked.to_numpy()).round(3)
    understated = DISABILITY_LOG_ODDS * (visits["disability"] == "Yes").to_numpy()
    visits["proposed_points"] = _points(evidence + understated + rng.normal(0, 0.3, ROWS))
    is_black = (visits["race_ethnicity"] == "Black").to_numpy()
    visits["active_conditions"] = rng.poisson(1.5 + 4 * expit(log_odds) + EXTRA_CONDITIONS * is_black)
    return visits


def _add_traits(visits: pd.DataFrame, rng: np.random.Generator) -> None:
    """Give each patient a language, which follows the group, and a disability, which follows nothing."""
    patients, _ = visits["patient_id"].factorize()
    for_language, for_disability = rng.random((2, patients.max() + 1))[:, patients]
    edges = np.cumsum([LANGUAGE_SHARES[group] for group in GROUPS], axis=1)[:, :-1]
    languages = (for_language[:, None] >= edges[visits["race_ethnicity"].cat.codes]).sum(axis=1)
    after_sex = list(visits).index("sex") + 1
    visits.insert(after_sex, "language", np.array(LANGUAGES)[languages])
    visits.insert(after_sex + 1, "disability", np.where(for_disability < DISABILITY_SHARE, "Yes", "No"))


def _points(evidence: Floats) -> Floats:
    return np.clip(np.round(50 + 10 * evidence), 0, 100).astype(int)
