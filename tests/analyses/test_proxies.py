from pathlib import Path

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.sparse import csr_matrix
from scipy.stats import norm
from sklearn.metrics import roc_auc_score

from equity_core.analyses.explanations.measure import Proxies, Sample, draw_sample
from equity_core.analyses.explanations.proxies import find_proxies
from equity_core.cohort.missingness import preview_columns
from equity_core.cohort.predictors import other_columns, select_predictors
from equity_core.cohort.rows import build_cohort
from equity_core.cohort.split import assign_folds, split_for_fold
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress, Resources
from equity_core.reading import read_table
from equity_core.settings import Settings
from equity_core.training.encoding import Encoder
from equity_core.training.features import NumberFeature
from equity_core.training.trainer import Trainer

NAMES = ("A", "B", "C")


def proxies_of(groups, fitting, testing, *, two_valued=False, sizes=None):
    """For a table with one predictor besides the group."""
    names = NAMES[: groups.max() + 1]
    encoder = Encoder("group", names, (NumberFeature("x", 0, 1, two_valued, False),))
    sizes = np.bincount(groups) if sizes is None else sizes
    matrices = (csr_matrix(np.column_stack([np.eye(len(names))[groups], x])) for x in (fitting, testing))
    fitted, evaluated = (Sample(matrix, groups, np.arange(len(groups)), sizes) for matrix in matrices)
    return find_proxies(encoder, fitted, evaluated, names)


def test_the_planted_proxy_ranks_first():
    scores = ["current_risk", "proposed_points", "active_conditions"]
    settings = Settings(
        group="race_ethnicity", label="outcome", patient="patient_id", exclude=scores, cell_size=1_000
    )
    table = read_table(Path(__file__).parents[2] / "sample_data" / "synthetic_ed_visits.csv.gz")
    cohort = build_cohort(table, settings, 10)
    seen = preview_columns(table, cohort, other_columns(table, settings))
    selection = select_predictors(table, settings, seen, training=True)
    split = split_for_fold(cohort, assign_folds(cohort, shuffled=True, seed=0), 0)
    encoder = Trainer(table, selection, split, settings, Resources(), Progress()).encoder
    fitting, testing = (draw_sample(table, selection, encoder, p, 0) for p in (split.training, split.test))

    proxies = find_proxies(encoder, fitting, testing, cohort.groups)

    assert proxies.columns[0].column == "neighbourhood"
    assert {proxy.column: proxy.strength for proxy in proxies.columns}["sex"] == pytest.approx(0.5, abs=0.03)
    assert all(0.6 < group.low < group.auc < group.high < 0.9 for group in proxies.together)
    adapter = TypeAdapter(Proxies)
    assert adapter.validate_json(adapter.dump_json(proxies)) == proxies


def test_the_auc_weighs_other_groups_by_their_real_size():
    rng, groups, sizes = np.random.default_rng(0), np.repeat([0, 1, 2], 300), np.array([300, 9_000, 600])
    fitting, testing = rng.random((2, 900)) < np.array([0.8, 0.4, 0.1])[groups]
    found = proxies_of(groups, fitting, testing, two_valued=True, sizes=sizes).together[0]
    assert found.auc == pytest.approx(roc_auc_score(groups == 0, testing, sample_weight=sizes[groups]))


def test_a_group_in_the_middle_of_a_numbers_range_is_revealed():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1, 2], 300)
    assert proxies_of(groups, *rng.normal(groups - 1, 0.2, (2, 900))).together[1].auc > 0.9


@pytest.mark.parametrize("shift", [0, 1])
def test_the_interval_covers_the_true_auc(shift):
    rng, groups = np.random.default_rng(shift), np.repeat([0, 1], [200, 60])
    # A yes/no column that is set where a normal value, shifted in one group, is above a half.
    truth = 0.5 + (norm.sf(0.5 - shift) - norm.sf(0.5)) / 2
    found = [
        proxies_of(groups, *(rng.normal(shift * groups, 1, (2, 260)) > 0.5), two_valued=True).together[1]
        for _ in range(120)
    ]
    assert 0.9 <= np.mean([group.low <= truth <= group.high for group in found]) < 1


def test_a_perfect_proxy_in_a_few_patients_is_not_certain():
    groups = np.repeat([0, 1], 12)
    found = proxies_of(groups, groups, groups, two_valued=True).together[0]
    assert found.auc == pytest.approx(1)
    assert found.low < 0.9


def test_a_small_group_is_named_and_not_judged():
    groups = np.repeat([0, 1, 2], [30, 5, 30])
    proxies = proxies_of(groups, groups, groups)
    assert ([group.group for group in proxies.together], proxies.too_small) == (["A", "C"], ("B",))
    with pytest.raises(AuditError, match="two groups"):
        proxies_of(groups[:35], groups[:35], groups[:35])


def test_idle_columns_do_not_drown_a_proxy():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], 150)
    encoder = Encoder("group", (), tuple(NumberFeature(f"x{i}", 0, 1, False, False) for i in range(60)))
    values = rng.normal(size=(2, 300, 60))
    values[:, :, 7] += 1.5 * groups
    fitting, testing = (Sample(csr_matrix(x), groups, np.arange(300), np.bincount(groups)) for x in values)
    proxies = find_proxies(encoder, fitting, testing, NAMES[:2])
    assert proxies.columns[0].column == "x7"
    assert proxies.together[0].auc > proxies.columns[0].strength - 0.04
