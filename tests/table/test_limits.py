import numpy as np
import pandas as pd
import pytest

from tests.cohort.support import SOUND, plan_of, settings_named, with_value

AGES, RISK = pd.Series(10 + SOUND.index * 7 % 90), SOUND["risk"]


def capped(young="<18", old="90+"):
    return SOUND.assign(age=with_value(with_value(AGES, young, AGES < 18), old, AGES >= 90))


@pytest.mark.parametrize("written", [("<18", "90+"), ("≤17", "> 89"), ("under 18", "90 or older")])
@pytest.mark.parametrize(
    "choices",
    [
        {"group": "age", "bands": {"age": [18, 65, 90]}},
        {"where": ["age>=18", "age<90"]},
        {"label": "age", "case_from": 90},
    ],
)
def test_a_limit_gives_the_same_rows_as_the_numbers_that_it_stands_for(written, choices):
    cohort, exact = (plan_of(frame, **choices).cohort for frame in (capped(*written), SOUND.assign(age=AGES)))
    assert cohort.groups == exact.groups
    assert np.array_equal(cohort.cells, exact.cells)


@pytest.mark.parametrize(
    ("limit", "rows", "choices"),
    [
        ("<0.1", RISK < 0.1, {"threshold": 0.1}),
        (">0.6", RISK > 0.6, {"threshold": 0.6, "lower_is_riskier": True}),
    ],
)
def test_a_limit_at_the_threshold_is_not_flagged(limit, rows, choices):
    plan = plan_of(SOUND.assign(risk=with_value(RISK, limit, rows)), **choices)
    [score] = plan.cohort.scores
    assert np.array_equal(score.values >= score.threshold, ~rows)
    assert "threshold" not in [notice.setting for notice in plan.overview.notices]


def test_a_cut_inside_a_limit_is_serious():
    assert settings_named(capped(), trait="age", bands={"age": [65, 95]}) == ["bands"]
    assert settings_named(capped(), where="age>=16") == ["where"]
    assert settings_named(SOUND.assign(risk=with_value(RISK, ">0.5", RISK > 0.5)), threshold=0.5) == []
    assert "threshold" in settings_named(SOUND.assign(risk=with_value(RISK, "<0.4", RISK < 0.4)))
