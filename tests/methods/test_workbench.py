import pytest

from equity_core.methods.workbench import PRESETS
from tests.audits import audit_of, scored_visits

VISITS = scored_visits()


def bench_of(**choices):
    return audit_of(VISITS, **choices).models[0].workbench


def test_the_formulas_stops_have_the_formulas_intercepts():
    bench = bench_of()
    stops = PRESETS["intercept"].stops(bench, 0.8)
    intercepts = [bench.intercepts(group)[stop] for group, stop in enumerate(stops)]
    assert intercepts == pytest.approx(bench.formula.shifts)
    assert bench.intercepts(0)[0] is None  # a threshold of zero has no finite intercept


@pytest.mark.parametrize("lower_is_riskier", [False, True])
def test_a_probabilitys_intercept_is_zero_at_the_shared_threshold_and_rises_as_more_are_flagged(
    lower_is_riskier,
):
    bench = bench_of(score="risk", lower_is_riskier=lower_is_riskier)
    shared = PRESETS["shared"].stops(bench, 0.8)[0]
    easier, same, harder = bench.intercepts(0)[shared - 1 : shared + 2]
    assert easier > same == 0 > harder


def test_points_have_no_intercept_and_no_formula():
    bench = bench_of(score="age")
    assert bench.intercepts(0) is None
    assert [name for name, preset in PRESETS.items() if preset.stops(bench, 0.8) is None] == ["intercept"]


def test_the_floor_is_reached_and_no_group_is_tightened():
    bench = bench_of(score="risk")
    stops = (PRESETS[name].stops(bench, 0.8) for name in ("shared", "floor"))
    for ladder, shared, eased in zip(bench.tuning, *stops, strict=True):
        assert eased <= shared
        assert ladder.cases.shares[eased] >= 0.8
