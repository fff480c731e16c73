import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from equity_core.common.errors import AuditError
from equity_core.settings import MAX_CELL_SIZE, SETTINGS, Settings, Target
from equity_core.settings.scores import ScoreSpec
from equity_core.storage.codec import decode, encode
from equity_core.training.models import MODELS

PLAIN = Settings(group="race", label="died")


def test_the_same_choices_are_equal_however_they_are_written():
    loose = replace(PLAIN, group=["age", "age"], positive=1, bands={"age": [65, 40]}, seed=np.int64(3))
    strict = replace(PLAIN, group=("age",), positive=("1",), bands={"age": (40.0, 65.0)}, seed=3)
    assert loose == strict
    assert type(loose.seed) is int


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("group", []),
        ("target_specificity", 56),
        ("target_specificity", 0),
        ("target_specificity", 1),
        ("target_specificity", "0.56"),
        ("tolerance", -0.1),
        ("tolerance", 10),
        ("tolerance", math.nan),
        ("threshold", math.inf),
        ("cell_size", 0),
        ("cell_size", 2.5),
        ("cell_size", MAX_CELL_SIZE + 1),
        ("seed", -1),
        ("min_cases", -1),
        ("sampling", "smote"),
        ("sampling", None),
        ("equalize", "parity"),
        ("models", []),
        ("bands", {"age": [40]}),
        ("bands", {"race": []}),
        ("bands", {"race": [math.nan]}),
    ],
)
def test_a_bad_value_is_refused_and_its_setting_named(name, value):
    with pytest.raises(AuditError) as refusal:
        replace(PLAIN, **{name: value})
    assert refusal.value.setting == name


@pytest.mark.parametrize("choice", [{"threshold": 0}, {"lower_is_riskier": True}, {"score_kind": "points"}])
def test_describing_a_score_without_choosing_one_is_refused(choice):
    with pytest.raises(AuditError, match="Choose its column"):
        replace(PLAIN, **choice)


@pytest.mark.parametrize("choice", [{"label": "race"}, {"patient": "race"}, {"score": "died"}])
def test_a_column_cannot_have_two_roles(choice):
    with pytest.raises(AuditError, match="is chosen as both"):
        replace(PLAIN, **choice)


def test_each_score_gets_its_own_description_or_the_one_given_for_all():
    two = replace(PLAIN, score=["old", "new"], threshold=0.3, lower_is_riskier=[False, True])
    assert two.scores == (ScoreSpec("old", 0.3), ScoreSpec("new", 0.3, lower_is_riskier=True))
    mixed = replace(
        PLAIN, score=["tier", "new"], threshold=["high", None], score_levels=[["Low", "High"], []]
    )
    assert mixed.scores == (ScoreSpec("tier", "High", levels=("Low", "High")), ScoreSpec("new"))


def test_one_score_in_a_list_is_stored_as_the_release_stored_it():
    one = replace(PLAIN, score=["risk"], threshold=["0.3"], lower_is_riskier=[True])
    assert (one.score, one.threshold, one.lower_is_riskier) == ("risk", 0.3, True)


def test_a_threshold_names_a_level_that_is_a_number():
    assert replace(PLAIN, score="esi", score_levels=[5, 4, 3], threshold=4).scores[0].threshold == "4"


@pytest.mark.parametrize(
    ("choice", "target"),
    [
        ({}, Target("specificity", 0.56)),
        ({"alert_rate": 0.05}, Target("alert_rate", 0.05)),
        ({"target_sensitivity": 0.8}, Target("sensitivity", 0.8)),
    ],
)
def test_the_target_is_whichever_was_given(choice, target):
    assert replace(PLAIN, **choice).target == target


TIMED = {"score": "risk", "encounter": "stay", "time": "hour"}


@pytest.mark.parametrize(
    ("choices", "setting"),
    [
        ({"checkboxes": ["a", "b"]}, "checkboxes"),
        ({"group": [], "checkboxes": ["a"]}, "checkboxes"),
        ({"label": None}, "label"),
        ({"positive": 1, "case_from": 2}, "case_from"),
        ({"case_if_filled": True, "blank_label": "leave-out"}, "blank_label"),
        ({"group_from_patient": True}, "patient"),
        ({"missing": ["risk=-1"]}, "missing"),
        ({"alert_rate": 0.1, "target_sensitivity": 0.8}, "target_sensitivity"),
        ({"alert_rate": 0.1, "target_specificity": 0.8}, "alert_rate"),
        ({"score": "risk", "threshold": 0.3, "alert_rate": 0.1}, "alert_rate"),
        ({"score": ["a", "a"]}, "score"),
        ({"score": ["a", "b", "c"], "threshold": [1, 2]}, "threshold"),
        ({"score": "a", "threshold": [1, 1]}, "threshold"),
        ({"score": "a", "threshold": [1, None]}, "threshold"),
        ({"score": "tier", "threshold": "High"}, "score_levels"),
        ({"score": "tier", "score_levels": ["Low", "High"], "threshold": "Mid"}, "threshold"),
        ({"score": "tier", "score_levels": ["Low", "Low", "High"]}, "score_levels"),
        ({"score": "tier", "score_levels": "Low,High"}, "score_levels"),
        ({"score": "tier", "score_levels": ["Low", "High"], "lower_is_riskier": True}, "score_levels"),
        ({"group_thresholds": {"A": 0.2}}, "score"),
        ({"trait": "race"}, "trait"),
        ({"need": "died"}, "need"),
        ({"cross_fit": "no"}, "cross_fit"),
        ({"where": "age"}, "where"),
        ({"encounter": "stay"}, "score"),
        (TIMED | {"models": ["logistic"]}, "models"),
        (TIMED | {"events": "events.csv"}, "events"),
        (TIMED | {"label": None, "events": "events.csv"}, "event_time"),
        (TIMED | {"event_type": {"kind": "sepsis"}}, "events"),
        (TIMED | {"min_lead": 2}, "event_time"),
        (TIMED | {"silence": -1}, "silence"),
        ({"period": "month"}, "date"),
        ({"date": "day", "test_from": "03/04/2020"}, "test_from"),
        ({"date": "day", "test_from": "2020-04-03", "cross_fit": True}, "test_from"),
    ],
)
def test_settings_that_do_not_fit_together_are_refused(choices, setting):
    with pytest.raises(AuditError) as refusal:
        replace(PLAIN, **choices)
    assert refusal.value.setting == setting


def test_only_the_name_of_the_events_is_compared_and_saved():
    frame = pd.DataFrame({"stay": [1], "name": ["Secret"]})
    timed = replace(PLAIN, **TIMED, label=None, event_time="at", events=frame)
    assert replace(timed, seed=1).events.source is frame
    assert "Secret" not in repr(timed) + json.dumps(encode(timed))
    assert replace(timed, events="/data/sepsis.csv").events == "sepsis.csv"
    assert decode(Settings, json.loads(json.dumps(encode(timed)))) == timed


def test_an_address_is_not_taken_for_the_events_since_its_password_would_be_saved():
    with pytest.raises(AuditError) as refusal:
        replace(PLAIN, **TIMED, label=None, events="postgresql://me:Secret@127.0.0.1/db")
    assert "Secret" not in str(refusal.value)


def test_the_help_names_every_model():
    assert [name for name in MODELS if name not in SETTINGS["models"].help] == []
