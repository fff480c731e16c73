from unittest.mock import Mock

import numpy as np
import pytest

from equity_core.common import memory
from equity_core.common.progress import Progress
from equity_core.table import packed
from equity_core.training import search
from equity_core.training import trainer as training
from equity_core.training.intercepts import shift_scores, undoing_shifts
from equity_core.training.models import MODELS, logistic
from equity_core.training.models.contract import Task, WeightedRows
from equity_core.training.sampling import TRAINED_ARMS
from tests.training.support import equity_task, prepare, visits

LOGISTIC = MODELS["logistic"]


def train(frame, **choices):
    return prepare(frame, **choices)[1].train(LOGISTIC, Progress())


def spoil(frame, rows):
    spoilt = frame.copy()
    spoilt.loc[rows, ["age", "lactate"]] = 1_000.5
    spoilt.loc[rows, "ward"] = "annex"
    return spoilt


@pytest.mark.parametrize("choices", [{}, {"patient": "mrn"}, {"sampling": "weights"}])
def test_nothing_about_a_test_row_reaches_training_or_tuning(choices):
    frame = visits()
    if "patient" in choices:
        frame["mrn"] = frame.index // 3
    split, trainer, _ = prepare(frame, **choices)
    before, after = trainer.train(LOGISTIC, Progress()), train(spoil(frame, split.test.rows), **choices)
    for arm in TRAINED_ARMS:
        assert np.array_equal(before[arm].tuning.scores, after[arm].tuning.scores)
        assert not np.allclose(before[arm].test.scores, after[arm].test.scores)


def test_the_encoder_learns_from_training_rows_only():
    frame = visits()
    split, trainer, _ = prepare(frame)
    assert prepare(spoil(frame, ~split.training.member))[1].encoder == trainer.encoder
    assert prepare(spoil(frame, split.training.rows[:200]))[1].encoder != trainer.encoder


def test_each_held_out_row_gets_its_own_score_in_its_own_cell():
    frame = visits()[["race", "died", "age"]]
    split, trainer, _ = prepare(frame)
    equity = trainer.train(LOGISTIC, Progress())["equity"]
    for part, scores in ((split.test, equity.test), (split.tuning, equity.tuning)):
        assert np.array_equal(scores.labels, frame["died"].to_numpy()[part.rows])
        for group in range(3):
            own = scores.where(scores.groups == group)
            assert np.array_equal(np.argsort(frame["age"].to_numpy()[own.positions]), np.argsort(own.scores))


@pytest.mark.parametrize(
    ("most_bytes", "is_short_of_memory", "scans"), [(10**9, False, 1), (1_000, False, 2), (10**9, True, 2)]
)
def test_a_large_table_gives_the_same_scores_and_is_read_once_if_its_held_out_rows_can_be_packed(
    monkeypatch, most_bytes, is_short_of_memory, scans
):
    kept = train(visits())
    monkeypatch.setattr(training, "MAX_ROWS_KEPT_ENCODED", 0)
    monkeypatch.setattr(training, "scan", scan := Mock(wraps=training.scan))
    monkeypatch.setattr(packed, "MOST_BYTES", most_bytes)
    monkeypatch.setattr(memory, "is_half_used", lambda: is_short_of_memory)
    assert np.array_equal(train(visits())["blind"].test.scores, kept["blind"].test.scores)
    assert scan.call_count == scans


def test_the_group_can_be_kept_from_the_models():
    _, trainer, _ = prepare(visits(), group_as_predictor=False)
    assert {term.predictor for term in trainer.encoder.terms} == {
        "age",
        "smoker",
        "ward",
        "lactate",
        "dx1 … dx2",
    }


@pytest.mark.parametrize("arm", TRAINED_ARMS)
def test_undoing_the_sampling_gives_each_group_its_true_outcome_rate(arm):
    trained = train(visits(30_000), sampling="weights")[arm]
    for group, shift in enumerate(undoing_shifts(trained.sampling_rates)):
        non_cases, cases = trained.test.sorted_scores[group]
        risks = shift_scores(np.concatenate([non_cases, cases]), shift)
        assert risks.mean() == pytest.approx(len(cases) / len(risks), rel=0.08)


def test_the_search_is_judged_on_the_tuning_rows():
    task = equity_task(visits())
    contrary = WeightedRows(task.tuning.matrix, task.tuning.cells ^ 1, task.tuning.weights)
    for tuning, expected in ((task.training, logistic.CANDIDATES[0]), (contrary, logistic.CANDIDATES[-1])):
        tuned = search.fit_best(logistic, Task(task.training, tuning, task.encoder, 0, task.checkpoint))
        assert tuned.hyperparameters == expected


def test_a_search_on_a_sample_is_refitted_on_the_whole_set(monkeypatch):
    task = equity_task(visits())
    monkeypatch.setattr(search, "MAX_SEARCH_ROWS", 300)
    tuned = search.fit_best(logistic, task)
    assert np.array_equal(tuned.model.coefficients, logistic.fit(task, tuned.hyperparameters).coefficients)
