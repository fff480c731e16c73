"""An outcome within a horizon, where some follow-up is cut short."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.survfunc import CumIncidenceRight, SurvfuncRight

from equity_core.analyses.profiles.measure import PROFILES
from equity_core.cli.fail_on import FailOn, exit_if_found
from equity_core.common.errors import AuditError
from equity_core.export.json_output import audit_json
from equity_core.findings.audited import what_was_audited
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


def cut_short(months_followed):
    """Of 6,000 rows in 24 parts, with a risk of 30% in a year, each is followed as its part allows."""
    rng = np.random.default_rng(0)
    part, event = np.arange(6_000) % 24, rng.uniform(0, 40, 6_000)
    lost = months_followed(part, rng)
    columns = {"race": rng.choice(["A", "B"], 6_000), "flag": rng.integers(0, 2, 6_000), "part": part}
    columns |= {"died": 1 * (event <= lost), "months": np.minimum(event, lost), "half": part // 12}
    return pd.DataFrame(columns | {"month": [f"{2020 + at // 12}-{at % 12 + 1:02}" for at in part]})


def test_parts_that_never_reach_the_horizon_give_no_figure_by_period_or_site():
    table = cut_short(lambda part, rng: 24.0 - part)
    document = audit_json(audit_of(table, **FOLLOWED, threshold=1, date="month", site="part", trait="half"))
    assert not {"periods", "drift", "sites"} & document.keys()
    said = " ".join(document["warnings"])
    assert all(words in said for words in ("shown over time", "shown by site"))
    with pytest.raises(AuditError, match="cannot be judged"):
        exit_if_found([FailOn.DRIFT], document)


def test_a_trait_that_never_reaches_the_horizon_gets_a_serious_warning():
    table = cut_short(lambda part, rng: np.where(part < 12, 24.0, 6.0))
    notices = audit_of(table, **FOLLOWED, threshold=1, trait="half").overview.notices
    assert any(notice.serious and "by that trait" in notice.text for notice in notices)


def test_even_losses_keep_the_periods_and_the_sites():
    table = cut_short(lambda part, rng: rng.exponential(12, len(part)))
    document = audit_json(audit_of(table, **FOLLOWED, threshold=1, date="month", site="part"))
    assert {"periods", "drift", "sites"} <= document.keys()


def test_a_site_that_loses_its_patients_sooner_has_its_own_censoring_curve():
    table = cut_short(lambda part, rng: rng.exponential(np.where(part < 12, 8, 200)))
    sites = audit_json(audit_of(table, **FOLLOWED, threshold=1, site="half"))["sites"]
    ppvs = [group["ppv"]["value"] for site in sites for group in site["results"][0]["groups"]]
    assert ppvs == pytest.approx([0.3] * 4, abs=0.06)


def test_page_one_gives_the_share_censored():
    table = followed()
    share, record = ((table.died == 0) & (table.months < 12)).mean(), audit_of(table, **FOLLOWED)
    assert f"{share:.0%} are censored" in what_was_audited(record.overview, record.models[0]).detail
