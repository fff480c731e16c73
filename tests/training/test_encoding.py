import numpy as np
import pyarrow as pa
import pytest

from equity_core.cohort.predictors import Predictor
from equity_core.common.errors import AuditError
from equity_core.training.encoding import MAX_TERMS, learn_encoder
from equity_core.training.features import MAX_LEVELS, MIN_LEVEL_ROWS


def text(values):
    return pa.array(values, pa.string()).dictionary_encode()


def numbers(values):
    return pa.array(values, pa.float64())


def learn(groups=(), predictors=None, **columns):
    predictors = predictors or [Predictor(name, (name,)) for name in columns]
    return learn_encoder(predictors, [pa.record_batch(columns)], "race", groups)


def encode(encoder, groups=None, **columns):
    """Each row as its non-zero terms, named by level or else by kind."""
    rows = encoder.encode(pa.record_batch(columns), np.array(groups)).toarray()
    return [{t.level or t.kind: x for t, x in zip(encoder.terms, row, strict=True) if x} for row in rows]


def test_a_number_is_standardised_by_the_training_rows():
    encoder = learn(age=numbers([10, 20, 20, 20, 20, 20, 20, 30]))
    assert encode(encoder, age=numbers([20, 30, 0])) == [{}, {"number": 2}, {"number": -4}]


def test_a_number_with_two_values_becomes_0_or_1():
    assert encode(learn(sex=numbers([1, 2, 2])), sex=numbers([1, 2])) == [{}, {"number": 1}]


def test_a_missing_number_sits_at_the_centre_with_a_term_where_training_had_any():
    assert encode(learn(age=numbers([1, 2, 3, None])), age=numbers([None, 2])) == [{"missing": 1}, {}]
    assert encode(learn(age=numbers([1, 2, 3])), age=numbers([None])) == [{}]


def test_a_wild_number_stays_finite():
    [row] = encode(learn(age=numbers([1, 2, 3])), age=numbers([1e300]))
    assert 1_000 < row["number"] < np.inf


def test_rare_and_unseen_levels_are_pooled_and_missing_is_a_level():
    wards = ["main"] * 30 + ["east"] * MIN_LEVEL_ROWS + [None] * 12 + ["annex"] * (MIN_LEVEL_ROWS - 1)
    rows = encode(learn(ward=text(wards)), ward=text(["new", "annex", None, "east", "main"]))
    assert rows == [{"rare": 1}, {"rare": 1}, {"missing": 1}, {"east": 1}, {}]


def test_an_unseen_level_counts_as_the_commonest_where_training_had_no_rare_one():
    encoder = learn(ward=text(["main"] * 30 + ["east"] * 20))
    assert encode(encoder, ward=text(["new", None, "east"])) == [{}, {}, {"east": 1}]


def test_a_set_of_codes_is_the_union_of_its_columns():
    encoder = learn(
        predictors=[Predictor("dx", ("dx1", "dx2"))],
        dx1=text(["I10"] * 6 + ["E11"] * 11 + ["Z99"]),
        dx2=text(["E11"] * 6 + ["I10"] * 6 + [None] * 6),
    )
    rows = encode(encoder, dx1=text(["I10", "E11", None, "Z99"]), dx2=text(["E11", "E11", None, "new"]))
    assert rows == [{"I10": 1, "E11": 1}, {"E11": 1}, {}, {"rare": 1}]


def test_every_group_has_a_term_of_its_own():
    encoder = learn(groups=("A", "B"), age=numbers([1, 2, 3]))
    assert encode(encoder, groups=[1, 0], age=numbers([2, 2])) == [{"B": 1}, {"A": 1}]


@pytest.mark.parametrize(
    "column",
    [text(["main"] * 30), text([f"w{row}" for row in range(30)]), numbers([4] * 30), numbers([None] * 30)],
)
def test_training_rows_with_nothing_to_learn_from_are_refused(column):
    with pytest.raises(AuditError, match="No predictor is usable"):
        learn(groups=("A", "B"), only=column)


def test_too_many_terms_are_refused():
    column = text([f"w{level}" for level in range(MAX_LEVELS)] * MIN_LEVEL_ROWS)
    with pytest.raises(AuditError, match="the limit is"):
        learn(**{f"c{index}": column for index in range(MAX_TERMS // (MAX_LEVELS - 1) + 1)})
