import pytest

from equity_core.training.thresholds.presets import PRESETS
from tests.audits import audit_of, scored_visits

VISITS = scored_visits()


def bench_of(**choices):
    return audit_of(VISITS, **choices).models[0].group_thresholds


def test_the_formulas_stops_have_the_formulas_intercepts():
    options = bench_of()
    positions = PRESETS["intercept"].choose(options, 0.8)
    intercepts = [options.intercepts(group)[position] for group, position in enumerate(positions)]
    assert intercepts == pytest.approx(options.formula.shifts)
    assert options.intercepts(0)[0] is None  # a threshold of zero has no finite intercept


@pytest.mark.parametrize("lower_is_riskier", [False, True])
def test_a_probabilitys_intercept_is_zero_at_the_shared_threshold_and_rises_as_more_are_flagged(
    lower_is_riskier,
):
    options = bench_of(score="risk", lower_is_riskier=lower_is_riskier)
    shared = PRESETS["shared"].choose(options, 0.8)[0]
    easier, same, harder = options.intercepts(0)[shared - 1 : shared + 2]
    assert easier > same == 0 > harder


def test_points_have_no_intercept_and_no_formula():
    options = bench_of(score="age")
    assert options.intercepts(0) is None
    assert [name for name, preset in PRESETS.items() if preset.choose(options, 0.8) is None] == ["intercept"]


def test_the_floor_is_reached_and_no_group_is_tightened():
    options = bench_of(score="risk")
    positions = (PRESETS[name].choose(options, 0.8) for name in ("shared", "floor"))
    for table, shared, eased in zip(options.tuning, *positions, strict=True):
        assert eased <= shared
        assert table.cases.shares[eased] >= 0.8
