import random

import pytest

from equity_core.common.errors import AuditError
from equity_core.settings.conditions import Condition


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("age>=18", ("age", ">=", "18")),
        (" care unit != Burns ICU ", ("care unit", "!=", "Burns ICU")),
        ("age=<18", ("age", "=", "<18")),
        ("age ≥ 18", ("age", ">=", "18")),
        ("age=≥90", ("age", "=", "≥90")),
        ("sex==F", ("sex", "=", "F")),
        ("sex<>F", ("sex", "!=", "F")),
        ("died=", ("died", "=", "")),
        ('"age>65"=1', ("age>65", "=", "1")),
        ("x=__import__('os')", ("x", "=", "__import__('os')")),
    ],
)
def test_a_condition_splits_at_its_first_operator(text, parts):
    assert Condition.parse(text) == Condition(*parts)


@pytest.mark.parametrize("text", ["", "age", ">=18", " =1", "age>="])
def test_what_is_not_a_condition_is_refused(text):
    with pytest.raises(AuditError, match="age>=18"):
        Condition.parse(text)


def test_any_condition_is_read_back_from_its_text():
    rng = random.Random(0)
    for _ in range(2_000):
        column, value = ("".join(rng.choices('a =<>≥!"', k=rng.randint(1, 4))) for _ in range(2))
        condition = Condition(column, rng.choice(["=", "!=", "<", "<=", ">", ">="]), value)
        assert Condition.parse(str(condition)) == condition
