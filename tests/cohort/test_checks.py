"""The checks before any verdict: each fires on its mistake, and not on ordinary data."""

import numpy as np
import pandas as pd
import pytest

from equity_core.cohort.checks import sample
from tests.cohort.support import (
    DIED,
    IN_B,
    ROWS,
    SOME,
    SOUND,
    ordinary,
    plan_of,
    refusal_of,
    serious,
    settings_named,
    with_value,
)

RISK = SOUND["risk"]
TIERS = pd.cut(RISK, [-1, 0.2, 0.4, 1], labels=["Low", "Medium", "High"]).astype(str)
MOST = SOUND.index % 10 < 7
TRAINED = {"score": None, "threshold": None, "models": ["logistic"]}


@pytest.mark.parametrize("seed", range(12))
def test_sound_tables_raise_no_serious_warning(seed):
    rng = np.random.default_rng(seed)
    frame = ordinary([150, 600, 4_000][seed % 3], seed)
    frame["mrn"] = rng.integers(len(frame), size=len(frame))
    frame["race"] = np.array(["A", "A", "B", "C"])[frame["mrn"] % 4]
    frame["payer"] = rng.choice(["public", "private", None], len(frame))
    frame["points"] = (10 * frame["risk"]).round() - 2
    frame["percent"] = (100 * frame["risk"]).round(1)
    frame["risk"] = frame["risk"].clip(0.1, 0.7).mask(rng.random(len(frame)) < 0.2)
    scores = {"score": ["risk", "points", "percent"], "threshold": [0.3, 1, 30]}
    assert serious(frame, patient="mrn", trait="payer", **scores) == []


@pytest.mark.parametrize(
    ("risk", "choices", "said"),
    [
        ((100 * RISK).round(), {}, "flags nearly everyone"),
        ((100 * RISK**4).round(2), {}, "may have been meant as 30"),
        (RISK, {"threshold": 0.9}, "flags nearly no one"),
        (TIERS, {"score_levels": ["Low", "Medium", "High"], "threshold": "Low"}, "flags nearly everyone"),
    ],
)
def test_a_threshold_on_the_wrong_scale_is_serious(risk, choices, said):
    [notice] = serious(SOUND.assign(risk=risk), **choices)
    assert (notice.setting, said in notice.text) == ("threshold", True)


def test_few_alerts_are_sound_where_they_find_cases_of_a_rare_outcome():
    assert serious(SOUND.assign(died=((RISK > 0.75) & MOST).astype(int)), threshold=0.8) == []


@pytest.mark.parametrize(
    ("choices", "setting"),
    [
        ({"threshold": None, "target_specificity": 0.01}, "target_specificity"),
        ({**TRAINED, "target_specificity": 0.01}, "target_specificity"),
        ({**TRAINED, "target_sensitivity": 0.02}, "target_sensitivity"),
        ({**TRAINED, "alert_rate": 0.97}, "alert_rate"),
        ({**TRAINED, "alert_rate": 0.01}, "alert_rate"),
    ],
)
def test_a_target_that_flags_nearly_everyone_or_no_one_is_serious(choices, setting):
    assert settings_named(SOUND, **choices) == [setting]


def test_ties_that_leave_no_cut_near_the_target_are_serious():
    frame = SOUND.assign(risk=RISK.where(SOUND.index % 40 == 0, 0.001))
    assert settings_named(frame, threshold=None) == ["target_specificity"]


def test_a_score_on_two_scales_is_serious():
    percent = (100 * RISK).round()
    assert (
        "between 0 and 1 for “A”"
        in serious(SOUND.assign(risk=RISK.mask(IN_B, percent)), threshold=30)[0].text
    )
    by_site = SOUND.assign(risk=percent.mask(SOME, RISK), site=np.where(SOME, "North", "South"))
    assert "between 0 and 1 for “North”" in serious(by_site, threshold=30, site="site")[0].text


@pytest.mark.parametrize("levels", [["High", "Medium", "Low"], ["Low", "High", "Medium"]])
def test_levels_in_the_wrong_order_are_serious(levels):
    assert settings_named(SOUND.assign(risk=TIERS), score_levels=levels, threshold=levels[1]) == [
        "score_levels"
    ]


def test_a_score_in_words_is_refused_with_a_likely_order():
    assert "perhaps “Low”, “Medium”, “High”" in str(refusal_of(SOUND.assign(risk=TIERS)))


def test_a_flag_that_is_the_outcome_is_serious():
    assert settings_named(SOUND.assign(risk=SOUND["died"]), threshold=None) == ["score"]


def test_a_large_table_is_checked_on_a_sample(monkeypatch):
    monkeypatch.setattr(sample, "ROWS_CHECKED", 500)
    plan = plan_of(SOUND.assign(risk=(1 - RISK).mask(SOME)), threshold=0.7)
    rows = sample.sample_of(plan.cohort).rows
    assert 350 < len(rows) <= 550
    assert not SOME[rows].any()
    assert [notice.setting for notice in plan.overview.notices if notice.serious] == ["lower_is_riskier"]


@pytest.mark.parametrize(("column", "setting"), [("risk", "where"), ("died", "blank_label")])
def test_a_group_that_loses_more_rows_is_named_with_its_counts(column, setting):
    [notice] = serious(SOUND.assign(**{column: SOUND[column].mask(IN_B & MOST)}))
    assert notice.text.startswith("“B” loses many of its rows")
    assert (notice.rows, notice.out_of, notice.setting) == ((IN_B & MOST).sum(), IN_B.sum(), setting)


def test_losing_cases_alone_or_a_traits_rows_is_serious_too():
    [notice] = serious(SOUND.assign(risk=RISK.mask(IN_B & DIED & (SOUND.index % 4 == 0))))
    assert notice.text.startswith("“B” loses many of its cases")
    women = SOUND.index % 3 == 0
    frame = SOUND.assign(sex=np.where(women, "F", "M"), risk=RISK.mask(women & MOST))
    [notice] = serious(frame, trait="sex")
    assert (notice.text.startswith("“F” in “sex” loses many"), notice.rows) == (True, None)


def test_an_even_loss_is_not_serious_but_unscored_cases_are_mentioned():
    notices = plan_of(SOUND.assign(risk=RISK.mask(DIED & MOST))).overview.notices
    assert not any(notice.serious for notice in notices)
    assert any(notice.text.startswith("Cases lack a score more often") for notice in notices)


def test_a_condition_whose_column_is_blank_in_one_group_is_serious():
    ages = pd.Series(10 + SOUND.index % 70)
    [notice] = serious(SOUND.assign(age=ages.mask(IN_B & (SOUND.index % 3 > 0))), where="age>=18")
    assert (notice.setting, "commoner in “B”" in notice.text) == ("where", True)
    assert serious(SOUND.assign(age=ages.mask(SOME)), where="age>=18") == []


@pytest.mark.parametrize("role", ["group", "trait"])
@pytest.mark.parametrize(
    "status",
    [
        np.where(DIED ^ (SOUND.index % 50 == 0), "Dead", "Alive"),
        np.where(DIED & MOST, "Expired", np.where(IN_B, "Home", "Care home")),
    ],
)
def test_a_column_that_follows_the_outcome_is_serious(role, status):
    assert settings_named(SOUND.assign(status=status), **{role: "status"}) == [role]


def visits(each):
    patient = SOUND.index // each + 1
    return SOUND.assign(mrn=patient, race=np.where(patient % 2, "A", "B"))


def test_many_rows_for_each_patient_are_serious_and_two_are_not():
    assert settings_named(visits(8), patient="mrn") == ["encounter"]
    assert settings_named(visits(8), patient="mrn", **TRAINED) == ["where"]
    assert settings_named(visits(2), patient="mrn") == []
    heavy = SOUND.assign(mrn=np.where(SOUND.index < 400, SOUND.index // 100 + 1, SOUND.index))
    assert settings_named(heavy, patient="mrn") == ["encounter"]


@pytest.mark.parametrize(
    ("name", "setting"), [("mrn", "patient"), ("NHS number", "patient"), ("stay_id", "encounter")]
)
def test_an_identifier_that_was_not_chosen_is_serious_only_with_many_rows_each(name, setting):
    assert settings_named(visits(3).rename(columns={"mrn": name})) == [setting]
    overview = plan_of(SOUND.assign(**{name: SOUND.index * 3 // 4})).overview
    assert [(notice.setting, notice.serious) for notice in overview.notices] == [(setting, False)]
    assert overview.unit == "rows"


def test_rows_are_called_patients_only_when_each_has_one():
    assert plan_of(SOUND).overview.unit == plan_of(visits(1), patient="mrn").overview.unit == "patients"
    assert plan_of(visits(2), patient="mrn").overview.unit == "rows"


@pytest.mark.parametrize("column", ["race", "sex"])
@pytest.mark.parametrize(("filler", "setting"), [(None, "group_from_patient"), ("Unknown", "missing")])
def test_a_value_recorded_on_one_of_a_patients_rows_is_serious_until_it_is_filled(column, filler, setting):
    whole = visits(3).assign(sex=lambda frame: np.where(frame["mrn"] % 3, "F", "M"))
    frame = whole.assign(**{column: with_value(whole[column], filler, whole.index % 3 != 1)})
    roles = {"patient": "mrn", "trait": "sex"}
    assert settings_named(frame, **roles) == [setting]
    missing = {column: filler} if filler else {}
    filled, expected = (
        plan_of(frame, group_from_patient=True, missing=missing, **roles),
        plan_of(whole, **roles),
    )
    assert np.array_equal(filled.cohort.cells, expected.cohort.cells)
    assert np.array_equal(filled.cohort.traits["sex"].codes, expected.cohort.traits["sex"].codes)


def test_a_group_is_filled_from_a_row_outside_the_population_but_never_from_two_groups():
    frame = visits(3).assign(visit=SOUND.index % 3)
    frame["race"] = frame["race"].mask(frame["visit"] > 0)
    frame.loc[1, "race"] = "B"  # the first patient is in A too
    flow = plan_of(frame, patient="mrn", group_from_patient=True, where="visit=2").cohort.flow
    assert {group.name: group.rows for group in flow.groups} == {"A": 199, "B": ROWS // 6, "(missing)": 1}


def test_patients_in_two_groups_are_serious_only_when_they_are_many():
    assert settings_named(SOUND.assign(mrn=SOUND.index // 2), patient="mrn") == ["patient"]
    frame = visits(2)
    frame.loc[0, "race"] = "B"
    [notice] = plan_of(frame, patient="mrn").overview.notices
    assert (notice.serious, notice.text.startswith("A few patients")) == (False, True)
