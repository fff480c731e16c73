import math
from dataclasses import replace

import numpy as np
import pytest

from equity_core.errors import AuditError
from equity_core.settings import MAX_CELL_SIZE, Settings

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
