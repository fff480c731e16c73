import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.sparse import csr_matrix
from scipy.special import logit

from equity_core.analyses.explanations.measure import (
    Explanation,
    Sample,
    column_contributions,
    draw_sample,
    explain_model,
    split_gap,
)
from equity_core.cohort.missingness import preview_columns
from equity_core.cohort.predictors import other_columns, select_predictors
from equity_core.cohort.rows import build_cohort
from equity_core.cohort.split import assign_folds, split_for_fold
from equity_core.common.errors import AuditError
from equity_core.common.progress import Cancelled, Progress, Resources
from equity_core.reading import read_table
from equity_core.training.encoding import Encoder
from equity_core.training.features import NumberFeature
from equity_core.training.models import MODELS
from equity_core.training.models.logistic import Logistic
from equity_core.training.trainer import Trainer
from pages.session.samples import SAMPLES

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def audit():
    settings, table = replace(SAMPLES[0].settings, cell_size=1_000), read_table(SAMPLES[0].path)
    cohort = build_cohort(table, settings, 10)
    seen = preview_columns(table, cohort, other_columns(table, settings))
    selection = select_predictors(table, settings, seen, training=True)
    split = split_for_fold(cohort, assign_folds(cohort, shuffled=True, seed=0), 0)
    trainer = Trainer(table, selection, split, settings, Resources(), Progress())

    @cache
    def models(name):
        return {arm: trained.tuned.model for arm, trained in trainer.train(MODELS[name], Progress()).items()}

    def draw(seed=0, **options):
        return draw_sample(table, selection, trainer.encoder, split.test, seed, **options)

    return SimpleNamespace(encoder=trainer.encoder, models=models, draw=draw, sample=draw(rows_a_group=600))


def outputs(name, model, matrix):
    scores = model.scores(matrix)
    return logit(scores) if MODELS[name].output_scale == "log-odds" else scores


@pytest.mark.parametrize("name", MODELS)
def test_contributions_add_up_to_the_output(audit, name):
    matrix = audit.sample.matrix
    assert matrix.shape[0] > 2_000  # so that it takes two batches
    for model in audit.models(name).values():
        expected = outputs(name, model, matrix)
        by_term = model.contributions(matrix[:200])
        np.testing.assert_allclose(by_term.base + by_term.values.sum(axis=1), expected[:200], atol=1e-4)
        by_column = column_contributions(audit.encoder, model, matrix, Progress())
        np.testing.assert_allclose(by_column.sum(axis=1), expected - expected[0], atol=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_the_groups_share_falls_and_a_gaps_parts_add_up(audit, name):
    sample, models = audit.sample, audit.models(name)
    explanation = explain_model(audit.encoder, models, sample, Progress())
    assert explanation.columns[0] == "race_ethnicity"
    assert explanation.equity.group_share < explanation.blind.group_share

    output = outputs(name, models["blind"], sample.matrix)
    gap = output[sample.groups == 0].mean() - output[sample.groups == 2].mean()
    parts = split_gap(explanation.columns, explanation.blind, 0, 2)
    assert sum(part.difference for part in parts) == pytest.approx(gap, abs=1e-4)
    adapter = TypeAdapter(Explanation)
    assert adapter.validate_json(adapter.dump_json(explanation)) == explanation


def explain_by_hand(groups, doses, patients=None):
    """Log-odds are 2 in group B, plus 3 for each dose."""
    encoder = Encoder("group", ("A", "B"), (NumberFeature("dose", 0, 1, False, False),))
    model = Logistic(-1.0, np.array([0.0, 2, 3]))
    matrix = csr_matrix(np.column_stack([np.eye(2)[groups], doses]))
    patients = np.arange(len(groups)) if patients is None else patients
    sample = Sample(matrix, groups, patients, np.bincount(groups))
    return explain_model(encoder, {"blind": model, "equity": model}, sample, Progress())


def test_every_group_counts_equally_whatever_its_rows():
    explanation = explain_by_hand(np.repeat([0, 1], [60, 20]), np.repeat([0, 1], [60, 20]))
    assert explanation.blind.importance == pytest.approx((1, 1.5))
    assert explanation.blind.group_share == pytest.approx(0.4)
    parts = split_gap(explanation.columns, explanation.blind, 1, 0)
    assert {part.column: part.difference for part in parts} == pytest.approx({"dose": 3, "group": 2})


def test_repeated_visits_do_not_narrow_the_margin():
    groups, doses = np.repeat([0, 1], 20), np.random.default_rng(0).normal(size=40)
    once = explain_by_hand(groups, doses)
    thrice = explain_by_hand(np.tile(groups, 3), np.tile(doses, 3), np.tile(np.arange(40), 3))
    expected = 1.96 * 3 * np.sqrt(doses[:20].var(ddof=1) / 20 + doses[20:].var(ddof=1) / 20)
    for explanation in (once, thrice):
        margins = {
            part.column: part.margin for part in split_gap(explanation.columns, explanation.blind, 0, 1)
        }
        assert margins["dose"] == pytest.approx(expected, rel=1e-4)


def test_a_group_of_a_few_patients_has_no_means():
    explanation = explain_by_hand(np.repeat([0, 1], [30, 10]), np.arange(40))
    assert explanation.blind.group_means[1] is None
    assert split_gap(explanation.columns, explanation.blind, 0, 1) == ()
    with pytest.raises(AuditError, match="11 patients"):
        explain_by_hand(np.repeat([0, 1], 10), np.arange(20))


def test_there_is_no_share_where_the_group_is_not_a_predictor(audit):
    encoder, matrix = replace(audit.encoder, groups=()), audit.sample.matrix[:, 4:]
    model = Logistic(0.0, np.ones(matrix.shape[1]))
    sample = replace(audit.sample, matrix=matrix)
    explanation = explain_model(encoder, {"blind": model, "equity": model}, sample, Progress())
    assert explanation.blind.group_share is None
    assert len(explanation.columns) == len(explanation.blind.importance) == len(encoder.features)


def test_a_sample_is_bounded_and_seeded(audit):
    first, again, other = (audit.draw(seed, rows_a_group=50) for seed in (1, 1, 2))
    assert first.rows_by_group.tolist() == [50] * 4
    assert (first.matrix != again.matrix).nnz == 0 < (first.matrix != other.matrix).nnz
    assert first.from_first_rows is None


def test_a_sample_from_the_start_of_a_table_is_full_and_says_so(audit):
    sample = audit.draw(rows_a_group=50, first_rows=100)
    assert sample.rows_by_group.tolist() == [50] * 4
    assert sample.from_first_rows == 100


def test_explaining_can_be_cancelled(audit):
    progress = Progress()
    progress.cancelled.set()
    with pytest.raises(Cancelled):
        explain_model(audit.encoder, audit.models("logistic"), audit.sample, progress)


def test_the_results_import_without_the_heavy_libraries():
    code = (
        "import sys; import equity_core.analyses.registry, equity_core.training.simulation; "
        "assert not {'sklearn', 'shap', 'xgboost', 'scipy.stats'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
