"""What every entry of MODELS must do."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from equity_core.common.progress import Cancelled, Progress, Resources
from equity_core.training.models import MODELS, forest
from equity_core.training.models.contract import WeightedRows
from equity_core.training.sampling import TRAINED_ARMS
from equity_core.training.search import fit_best
from equity_core.training.thresholds.targets import threshold_for_specificity
from tests.training.support import equity_task, prepare, visits

pytestmark = pytest.mark.parametrize("name", MODELS)


@pytest.fixture(autouse=True)
def _small_forest(monkeypatch):
    monkeypatch.setattr(forest, "TREES", 40)


@cache
def trained(name):
    return prepare(visits())[1].train(MODELS[name], Progress())


def mean_auc(rows):
    pairs = rows.sorted_scores
    return np.mean([roc_auc_score([0] * len(no) + [1] * len(yes), np.r_[no, yes]) for no, yes in pairs])


def test_it_tells_cases_from_non_cases_within_groups(name):
    for arm in trained(name).values():
        assert mean_auc(arm.test) > 0.68


def test_shuffled_labels_give_no_skill(name):
    frame = visits()
    frame["died"] = np.random.default_rng(1).permutation(frame["died"])
    for arm in prepare(frame)[1].train(MODELS[name], Progress()).values():
        assert mean_auc(arm.test) == pytest.approx(0.5, abs=0.1)


def test_the_equity_arm_narrows_the_gap_in_specificity(name):
    def specificity_range(arm):
        scores, labels = arm.tuning.scores, arm.tuning.labels
        tau = threshold_for_specificity(scores[~labels], scores[labels], 0.56)
        return np.ptp([np.mean(group.non_cases < tau) for group in arm.test.sorted_scores])

    assert specificity_range(trained(name)["equity"]) < specificity_range(trained(name)["blind"]) * 2 / 3


def test_threads_and_batch_size_change_no_score(name):
    _, trainer, _ = prepare(visits(), Resources(threads=1, batch_rows=701))
    again = trainer.train(MODELS[name], Progress())
    for arm in TRAINED_ARMS:
        assert np.array_equal(again[arm].test.scores, trained(name)[arm].test.scores)


def test_missing_unseen_and_wild_values_get_a_score_between_0_and_1(name):
    frame = visits(800)
    split, _, _ = prepare(frame)
    blank, wild = split.test.rows[0::2], split.test.rows[1::2]
    frame.loc[blank, ["age", "ward", "dx1", "dx2"]] = None
    frame.loc[wild, ["age", "ward", "dx1"]] = [1e30, "annex", "Z99"]
    for arm in prepare(frame)[1].train(MODELS[name], Progress()).values():
        scores = arm.test.scores
        assert len(scores) == len(split.test.rows)
        assert np.all((scores >= 0) & (scores <= 1))


def test_one_row_from_each_cell_is_enough_to_fit_and_explain(name):
    task, learner = equity_task(visits(800)), MODELS[name].learner()
    rows = task.training
    first = np.unique(rows.cells, return_index=True)[1]
    fewest = WeightedRows(rows.matrix[first], rows.cells[first], np.ones(len(first)))
    model = fit_best(learner, replace(task, training=fewest)).model
    assert np.isfinite(model.scores(rows.matrix)).all()
    assert np.isfinite(model.contributions(rows.matrix[:5]).values).all()


def test_weights_move_the_scores(name):
    task, learner = equity_task(visits(800)), MODELS[name].learner()
    training, tuning = (
        replace(r, weights=r.weights * (1 + 9 * r.labels)) for r in (task.training, task.tuning)
    )
    plain, heavy = (
        learner.fit(either, learner.CANDIDATES[0]).scores(task.tuning.matrix).mean()
        for either in (task, replace(task, training=training, tuning=tuning))
    )
    assert heavy > plain + 0.1


def test_contributions_add_up_to_the_score(name):
    equity = trained(name)["equity"]
    rows = equity.training.matrix[:40]
    contributions = equity.tuned.model.contributions(rows)
    output = contributions.base + contributions.values.sum(axis=1)
    scores = expit(output) if MODELS[name].output_scale == "log-odds" else output
    assert contributions.values.shape == rows.shape
    assert scores == pytest.approx(equity.tuned.model.scores(rows), abs=1e-5)


def test_cancelling_stops_a_search_that_has_begun(name):
    progress = Progress()

    def cancel_after_the_first_check():
        progress.checkpoint()
        progress.cancelled.set()

    with pytest.raises(Cancelled):
        fit_best(
            MODELS[name].learner(), replace(equity_task(visits(800)), checkpoint=cancel_after_the_first_check)
        )
