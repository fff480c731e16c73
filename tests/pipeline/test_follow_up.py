"""An outcome within a horizon, where some follow-up is cut short."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.survfunc import CumIncidenceRight, SurvfuncRight

from equity_core.analyses.profiles.measure import PROFILES
from equity_core.common.errors import AuditError
from equity_core.render.data_tables import left_out_by_group
from equity_core.render.words import subject
from tests.audits import audit_of

FOLLOWED = {"score": "flag", "follow_up": "months", "within": 12}


def followed(rows=2_000, competing=0.0):
    """Times are whole months, so many tie. The flagged, and group B, are lost sooner."""
    rng = np.random.default_rng(0)
    is_b, flag = rng.random((2, rows)) < 0.4
    hazards = [0.03 + 0.06 * flag + 0.03 * is_b, 0.02 + 0.04 * flag, np.full(rows, competing + 1e-9)]
    times = rng.exponential(1 / np.array(hazards))
    columns = {"race": np.where(is_b, "B", "A"), "flag": 1 * flag, "died": times.argmin(axis=0)}
    return pd.DataFrame(columns | {"months": np.ceil(times.min(axis=0)), "n": rng.integers(1, 5, rows)})


def kaplan_meier(rows):
    curve = SurvfuncRight(rows.months, rows.died)
    return 1 - curve.surv_prob[curve.surv_times <= 12][-1]


def aalen_johansen(rows):
    with np.errstate(all="ignore"):  # its variance is undefined at the last time
        curve = CumIncidenceRight(rows.months, rows.died)
    return curve.cinc[0][curve.times <= 12][-1]


@pytest.mark.parametrize(
    ("competing", "choices", "risk"),
    [(0, {}, kaplan_meier), (0, {"weight": "n"}, kaplan_meier), (0.03, {"competing": 2}, aalen_johansen)],
)
def test_censored_rates_agree_with_the_survival_curves(competing, choices, risk):
    table = followed(competing=competing)
    record = audit_of(table, **FOLLOWED, **choices)
    assert not any(notice.setting for notice in record.overview.notices)
    if "weight" in choices:
        table = table.loc[table.index.repeat(table.n)]
    for group in record.models[0].baseline.groups:
        own = table[table.race == group.name]
        unflagged, flagged = (risk(own[own.flag == flag]) for flag in (0, 1))
        found, missed = flagged * own.flag.mean(), unflagged * (1 - own.flag.mean())
        expected = [flagged, 1 - unflagged, found / (found + missed), own.flag.mean()]
        keys = ("ppv", "npv", "sensitivity", "share_flagged")
        assert [group.rates[key].value for key in keys] == pytest.approx(expected)


def test_the_censored_are_counted_in_each_group_whether_their_outcome_is_0_or_blank():
    table = followed()
    censored = (table.died == 0) & (table.months < 12)
    record = audit_of(table, **FOLLOWED)
    flow = record.overview.flow
    assert {g.name: g.left_out["censored"] for g in flow.groups} == dict(table[censored].race.value_counts())
    assert "is 1, with “months” at most 12" in subject(record.overview)
    assert "Censored" in left_out_by_group(flow).header
    assert audit_of(table.assign(died=table.died.mask(censored)), **FOLLOWED).models == record.models


def test_an_event_after_the_horizon_is_a_non_case():
    table = followed()
    assert (
        audit_of(table, **FOLLOWED).models[0].baseline.pooled.cases == (table.died[table.months <= 12]).sum()
    )


def test_a_horizon_that_few_reach_gets_a_serious_warning():
    table = followed()
    horizon = table.months.quantile(0.99)
    (notice,) = (n for n in audit_of(table, **FOLLOWED | {"within": horizon}).overview.notices if n.serious)
    assert notice.setting == "within"


@pytest.mark.parametrize(
    ("change", "setting"),
    [
        ({"within": 3_650}, "within"),
        ({"within": 0.5}, "within"),
        ({"within": None}, "within"),
        ({"competing": 9}, "competing"),
        ({"score": None}, "follow_up"),
    ],
)
def test_what_cannot_be_estimated_is_refused(change, setting):
    with pytest.raises(AuditError) as refusal:
        audit_of(followed(300), **FOLLOWED | change)
    assert refusal.value.setting == setting


def test_beside_a_score_training_is_left_out_and_the_audit_says_so():
    overview = audit_of(followed(600), **FOLLOWED, models=["logistic"]).overview
    assert overview.models == ("score",)
    assert any("no model is trained" in notice.text for notice in overview.notices)


def test_a_ten_year_risk_score_is_calibrated_once_censoring_is_allowed_for(shared_file):
    choices = {
        "group": "sex",
        "score": "risk10",
        "threshold": 0.1,
        "follow_up": "followup_days",
        "within": 3_652,
    }
    record = audit_of(shared_file("nafld_follow_up.csv.gz"), **choices)
    assert not any(notice.serious for notice in record.overview.notices)
    model = record.models[0]
    for name, expected in {"Female": (0.78, 0.753, 0.276, 1.00), "Male": (0.81, 0.696, 0.30, 0.99)}.items():
        rates, ratio = model.baseline.group(name).rates, model[PROFILES][0].group(name).observed_over_expected
        found = (*(rates[key].value for key in ("sensitivity", "specificity", "ppv")), ratio.value)
        assert found == pytest.approx(expected, abs=0.02)  # these come from other bands of the score
