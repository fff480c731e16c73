from dataclasses import astuple

import numpy as np
import pytest
from pydantic import TypeAdapter

from equity_core.common.errors import AuditError
from equity_core.common.progress import Cancelled, Progress
from equity_core.training.simulation import (
    PAPER_SCENARIOS,
    Scenario,
    SimulationRow,
    simulate,
    simulate_paper,
)

# The paper's simulation table, each cell a mean of 100 repeats.
PUBLISHED = [
    (0.8343, 0.8386, 0.8336, 0.0000, 0.0045, 0.0045, 0.0023),
    (0.8242, 0.8427, 0.8240, 0.0000, 0.0107, 0.0105, 0.0100),
    (0.6239, 0.8433, 0.6250, 0.0000, 0.1340, 0.1039, 0.1050),
    (0.8231, 0.8417, 0.8229, 0.0000, 0.0121, 0.0118, 0.0100),
    (0.6190, 0.8418, 0.6196, 0.0000, 0.1375, 0.1064, 0.1064),
    (0.3714, 0.3729, 0.3708, 0.0000, 0.0050, 0.0050, 0.0024),
    (0.3673, 0.3740, 0.3667, 0.0000, 0.0101, 0.0099, 0.0065),
    (0.2911, 0.3734, 0.2898, 0.0000, 0.0732, 0.0579, 0.0519),
    (0.3650, 0.3716, 0.3644, 0.0000, 0.0099, 0.0097, 0.0065),
    (0.2881, 0.3738, 0.2876, 0.0000, 0.0753, 0.0591, 0.0535),
]
SMALL = Scenario(rows=5_000, cell_size=200)


def test_a_reduced_run_reproduces_the_papers_table():
    repeats, fractions = 8, []
    rows = simulate_paper(repeats, 0, Progress(lambda fraction, message: fractions.append(fraction)))
    assert tuple(row.scenario for row in rows) == PAPER_SCENARIOS
    ours = np.array([astuple(row.deviations) for row in rows])
    errors = np.array([astuple(row.standard_errors) for row in rows]) * np.sqrt(1 + repeats / 100)
    # Student's t with 7 degrees of freedom passes 5.4 once in 1,000 cells.
    assert np.all(np.abs(ours - PUBLISHED) <= 5.4 * errors + 5e-5)
    assert np.abs(ours - PUBLISHED).max() < 0.07
    assert fractions == sorted(fractions)
    assert fractions[-1] == pytest.approx(1)


def test_the_chosen_effects_show_before_and_not_after():
    row = simulate(Scenario(2, (-1.0, 1.0), "random-mean"), 3)
    assert np.diff(row.before.conditional) == pytest.approx([2], abs=0.05)
    assert np.diff(row.after.conditional) == pytest.approx([0], abs=0.05)
    assert np.diff(row.before.intercept_adjusted) == pytest.approx([0], abs=0.05)
    assert row.after.empirical == (0, 0)


def test_a_seed_fixes_the_result_which_survives_json():
    row, adapter = simulate(SMALL, 4, 1), TypeAdapter(SimulationRow)
    assert row == simulate(SMALL, 4, 1) != simulate(SMALL, 4, 2)
    assert adapter.validate_json(adapter.dump_json(row)) == row
    assert row.deviations.by_paper_name()["adjusted"]["INTADJ"] == row.deviations.intercept_adjusted


def test_one_repeat_has_no_standard_error():
    assert simulate(SMALL, 1).standard_errors is None


def test_a_run_can_be_cancelled():
    progress = Progress(lambda fraction, message: progress.cancelled.set())
    with pytest.raises(Cancelled):
        simulate(SMALL, 1_000, 0, progress)


@pytest.mark.parametrize(
    "options",
    [
        {"groups": 1},
        {"groups": 2},
        {"group_effects": (float("nan"),)},
        {"group_effects": (9.0,)},
        {"distribution": "uniform"},
        {"rows": 10},
        {"cell_size": 0},
    ],
)
def test_an_impossible_scenario_is_refused(options):
    with pytest.raises(AuditError):
        Scenario(**options)


@pytest.mark.parametrize(("repeats", "seed"), [(0, 0), (1, -1)])
def test_impossible_repeats_and_seeds_are_refused(repeats, seed):
    with pytest.raises(AuditError):
        simulate(SMALL, repeats, seed)
