import numpy as np
import pytest

from equity_core.cohort.split import Part
from equity_core.common.errors import AuditError
from equity_core.training import draws
from equity_core.training.draws import describe_training_sets, draw_both_arms
from equity_core.training.sampling import TRAINED_ARMS, draw_training_set, sampling_rates, thin
from tests.training.support import prepare, visits

SIZES = np.array([2_000, 400, 300, 12, 100, 30])
CELLS = np.random.default_rng(0).permutation(np.repeat(np.arange(6), SIZES))
M = 100


def draw(arm, sampling="bootstrap", seed=0):
    return draw_training_set(arm, CELLS, M, sampling, np.random.default_rng(seed))


@pytest.mark.parametrize("sampling", ["bootstrap", "weights"])
def test_the_equity_set_has_m_rows_in_every_cell(sampling):
    assert draw("equity", sampling).cell_totals(CELLS, 6) == pytest.approx([M] * 6)


@pytest.mark.parametrize("sampling", ["bootstrap", "weights"])
def test_the_blind_set_is_as_large_and_balances_only_the_classes(sampling):
    totals = draw("blind", sampling).cell_totals(CELLS, 6).reshape(3, 2)
    assert totals.sum(axis=0) == pytest.approx([3 * M, 3 * M])
    assert totals[0, 1] > 10 * totals[1, 1]


def test_only_a_cell_with_fewer_than_m_rows_repeats_any():
    equity = draw("equity")
    assert set(CELLS[equity.rows[equity.weights > 1]]) == {3, 5}
    assert np.all(np.diff(equity.rows) > 0)


def test_the_weighted_loss_gives_every_row_m_over_its_cells_size():
    assert draw("equity", "weights").weights == pytest.approx(M / SIZES[CELLS])


@pytest.mark.parametrize("arm", TRAINED_ARMS)
def test_the_sampling_rates_are_what_the_bootstrap_averages(arm):
    average = np.mean([draw(arm, seed=seed).cell_totals(CELLS, 6) for seed in range(300)], axis=0)
    assert average / SIZES == pytest.approx(sampling_rates(arm, SIZES, M), rel=0.04)


def test_a_thinned_sample_is_bounded_and_stands_for_every_stratum():
    kept = thin(CELLS, 50, np.random.default_rng(0))
    assert np.bincount(CELLS[kept.rows]).tolist() == [50, 50, 50, 12, 50, 30]
    assert kept.cell_totals(CELLS, 6) == pytest.approx(SIZES)


def test_the_training_sets_described_are_those_that_are_fitted():
    split, trainer, settings = prepare(visits())
    described = describe_training_sets(split.training, settings)
    for arm in TRAINED_ARMS:
        fitted = trainer._training[arm]
        assert getattr(described, arm) == tuple(np.bincount(fitted.cells, fitted.weights))


def test_a_cell_without_training_rows_is_refused_by_name():
    split, _, settings = prepare(visits())
    training = Part(split.training.cohort, split.training.member & (split.training.cohort.cells != 5))
    with pytest.raises(AuditError, match="“C” has no cases"):
        draw_both_arms(training, settings)


@pytest.mark.parametrize(
    ("limit", "choices", "setting"),
    [("MAX_DRAWN_ROWS", {}, "cell_size"), ("MAX_WEIGHTED_ROWS", {"sampling": "weights"}, "sampling")],
)
def test_a_training_set_too_large_for_memory_is_refused(monkeypatch, limit, choices, setting):
    monkeypatch.setattr(draws, limit, 1_000)
    with pytest.raises(AuditError) as refusal:
        prepare(visits(), **choices)
    assert refusal.value.setting == setting


def test_a_cell_with_enough_rows_is_drawn_with_replacement_only_on_request():
    rng = np.random.default_rng(0)
    usual, replaced = (
        draw_training_set("equity", CELLS, M, "bootstrap", rng, always_replace=choice)
        for choice in (False, True)
    )
    assert (
        usual.weights[CELLS[usual.rows] == 4].max() == 1 < replaced.weights[CELLS[replaced.rows] == 4].max()
    )
