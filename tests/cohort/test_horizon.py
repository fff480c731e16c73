import numpy as np
import pandas as pd
import pytest

from equity_core import Settings, run_audit


@pytest.mark.parametrize(("horizon", "is_doubted"), [(10, True), (30, False), (1826, False)])
def test_a_horizon_in_years_for_a_column_of_days_is_doubted(horizon, is_doubted):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"sex": ["F", "M"] * 200, "risk": rng.random(400), "died": [1] * 40 + [0] * 360})
    table["days"] = np.r_[rng.integers(1, 10, 40), rng.integers(2000, 4000, 360)]
    settings = Settings(
        group="sex", label="died", score="risk", threshold=0.5, follow_up="days", within=horizon
    )
    warnings = run_audit(table, settings).to_dict()["warnings"]
    assert any("different units" in warning for warning in warnings) == is_doubted
