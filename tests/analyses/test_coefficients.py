from dataclasses import astuple

import numpy as np
import pyarrow as pa
import pytest
import statsmodels.api as sm
from pydantic import TypeAdapter
from scipy.special import expit, logit

from equity_core.analyses.coefficients.measure import Coefficients, describe_coefficients
from equity_core.cohort.predictors import Predictor
from equity_core.training.encoding import learn_encoder
from equity_core.training.models import logistic
from equity_core.training.models.contract import Task, Tuned, WeightedRows
from equity_core.training.sampling import TRAINED_ARMS, draw_training_set, sampling_rates
from equity_core.training.trainer import TrainedModel

ROWS = 3_000
NAMES = ("A", "B", "C")
NUMBERS = ("age", "lactate", "smoker", "one_value")
TEXTS = ("sex", "ward", "code_1", "code_2")
PREDICTORS = [Predictor(name, (name,)) for name in (*NUMBERS, "sex", "ward")]
PREDICTORS.append(Predictor("codes", ("code_1", "code_2")))


def as_batch(columns):
    numbers = {name: pa.array(columns[name], pa.float64()) for name in NUMBERS}
    texts = {name: pa.array(columns[name], pa.string()).dictionary_encode() for name in TEXTS}
    return pa.record_batch(numbers | texts)


@pytest.fixture(scope="module")
def cohort():
    rng = np.random.default_rng(0)

    def pick(values, chances=None):
        return [values[i] for i in rng.choice(len(values), ROWS, p=chances)]

    age, groups = rng.normal(55, 15, ROWS), rng.choice(3, ROWS, p=[0.6, 0.3, 0.1])
    columns = {
        "age": age.tolist(),
        "lactate": [None if rng.random() < 0.2 else value for value in rng.normal(200, 1, ROWS).tolist()],
        "smoker": pick([1, 3, None]),
        "one_value": pick([137.25, None]),
        "sex": pick(["M", "F"], [0.6, 0.4]),
        "ward": pick([None, "East", "West", "Annex"], [0.5, 0.3, 0.198, 0.002]),
        "code_1": pick(["X", "Y", "Q"], [0.6, 0.399, 0.001]),
        "code_2": pick([None, "X", "Z", "R"], [0.5, 0.2, 0.299, 0.001]),
    }
    cells = 2 * groups + (rng.random(ROWS) < expit(0.04 * (age - 55) - 0.8 * groups))
    return columns, cells


def train(cohort, predictors=PREDICTORS, names=NAMES, penalty=1e-4):
    columns, cells = cohort
    batch = as_batch(columns)
    encoder = learn_encoder(predictors, [batch], "group", names)
    matrix, trained = encoder.encode(batch, cells // 2), {}
    for arm in TRAINED_ARMS:
        draw = draw_training_set(arm, cells, 500, "bootstrap", np.random.default_rng(1))
        rows = WeightedRows(matrix[draw.rows], cells[draw.rows], draw.weights)
        model = logistic.fit(Task(rows, rows, encoder, 0, lambda: None), {"penalty": penalty})
        rates = sampling_rates(arm, np.bincount(cells), 500)
        trained[arm] = TrainedModel(Tuned(model, {"penalty": penalty}), rows, draw.rows, rates, [], [])
    return encoder, trained


def score_by_hand(described, arm, row, group):
    """The rules of HOW_TO_SCORE, with no knowledge of the encoder."""
    total = getattr(described.intercepts, arm)
    total += sum(getattr(term, arm) for term in described.groups if term.name == group)
    for term in described.predictors:
        listed = {t.level for t in described.predictors if t.column == term.column and t.kind != "rare"}
        if term.code_columns:
            codes = {row[column] for column in term.code_columns} - {None}
            times = bool(codes - listed) if term.kind == "rare" else term.level in codes
        elif term.kind == "number":
            times = (term.missing_as or 0) if row[term.column] is None else row[term.column]
        elif term.kind == "rare":
            times = row[term.column] not in listed | {term.reference}
        else:
            times = row[term.column] == term.level
        total += times * getattr(term, arm)
    return expit(total)


@pytest.mark.parametrize("names", [NAMES, ()])
def test_the_coefficients_alone_reproduce_the_scores(cohort, names):
    encoder, trained = train(cohort, names=names)
    described = describe_coefficients(encoder, trained)
    unseen = [dict.fromkeys(NUMBERS + TEXTS), dict.fromkeys(NUMBERS, 7.0) | dict.fromkeys(TEXTS, "new")]
    batch = as_batch(
        {name: values[:300] + [row[name] for row in unseen] for name, values in cohort[0].items()}
    )
    groups = np.arange(batch.num_rows) % 3
    assert {term.kind for term in described.predictors} == {"number", "level", "code", "missing", "rare"}
    for arm in TRAINED_ARMS:
        rows = zip(batch.to_pylist(), groups, strict=True)
        by_hand = [score_by_hand(described, arm, row, NAMES[group]) for row, group in rows]
        scores = trained[arm].tuned.model.scores(encoder.encode(batch, groups))
        np.testing.assert_allclose(by_hand, scores, atol=1e-6)


def test_odds_ratios_agree_with_statsmodels_on_the_raw_columns(cohort):
    columns, cells = cohort
    predictors = [Predictor(name, (name,)) for name in ("age", "lactate", "sex")]
    described = describe_coefficients(*train(cohort, predictors, penalty=1e-7))
    lactate = np.array(columns["lactate"], dtype=float)
    design = np.column_stack(
        [
            np.array(columns["age"]) / 10,
            np.nan_to_num(lactate - np.nanmean(lactate)),
            np.isnan(lactate),
            np.array(columns["sex"]) == "F",
            np.eye(3)[cells // 2],
        ]
    )
    draw = draw_training_set("blind", cells, 500, "bootstrap", np.random.default_rng(1))
    copies = np.repeat(draw.rows, draw.weights.astype(int))
    oracle = sm.Logit(cells[copies] % 2, design[copies]).fit(disp=False).params
    labels = ["age, per 10", "lactate, per 1", "lactate: missing", "sex: F against M"]
    found = {term.label: term.blind_odds_ratio for term in described.predictors}
    assert found == pytest.approx(dict(zip(labels, np.exp(oracle[:4]), strict=True)), rel=1e-3)

    pooled = design[copies, :4] @ oracle[:4]
    assert np.diff(described.blind_odds.conditional) == pytest.approx(np.diff(oracle[4:]), abs=1e-3)
    averaged = [logit(expit(effect + pooled).mean()) for effect in oracle[4:]]
    assert described.blind_odds.monte_carlo == pytest.approx(averaged, abs=2e-3)


def test_errors_are_for_the_odds_ratios_as_shown(cohort):
    columns, cells = cohort
    predictors = [Predictor(name, (name,)) for name in ("age", "sex")]
    described = describe_coefficients(*train(cohort, predictors, penalty=1e-7), reference=1)
    design = np.column_stack(
        [np.array(columns["age"]) / 10, np.array(columns["sex"]) == "F", np.eye(3)[cells // 2][:, [0, 2]]]
    )
    draw = draw_training_set("blind", cells, 500, "bootstrap", np.random.default_rng(1))
    copies = np.repeat(draw.rows, draw.weights.astype(int))
    oracle = sm.Logit(cells[copies] % 2, sm.add_constant(design[copies], prepend=False)).fit(
        disp=False, cov_type="cluster", cov_kwds={"groups": copies}
    )
    errors = {term.column: term.errors.blind for term in described.predictors}
    errors |= {group.name: group.errors.blind for group in described.groups}
    assert [errors[name] for name in ("age", "sex", "A", "C")] == pytest.approx(oracle.bse[:4], rel=0.03)
    assert (described.reference, errors["B"]) == ("B", 0)


def test_a_term_that_rests_on_few_patients_has_no_errors(cohort):
    terms = {term.label: term for term in describe_coefficients(*train(cohort)).predictors}
    assert terms["codes: has a rare code"].errors is None
    assert terms["codes: has Z"].errors is not None


def test_labels_are_plain_and_the_largest_change_is_first(cohort):
    described = describe_coefficients(*train(cohort))
    labels = {term.label for term in described.predictors}
    assert labels >= {
        "smoker: 3 against 1",
        "ward: East against missing",
        "codes: has X",
        "one_value: missing",
    }
    changes = [abs(np.log(term.equity_odds_ratio / term.blind_odds_ratio)) for term in described.predictors]
    assert changes == sorted(changes, reverse=True)
    assert "137.25" not in str(astuple(described))


def test_equity_has_even_counts_and_only_blind_is_adjusted(cohort):
    described = describe_coefficients(*train(cohort))
    assert described.equity_odds.empirical == (0, 0, 0)
    assert described.equity_odds.intercept_adjusted is None
    assert np.ptp(described.blind_odds.intercept_adjusted) < np.ptp(described.blind_odds.monte_carlo) / 4


def test_a_model_without_the_group_has_no_group_effects(cohort):
    described = describe_coefficients(*train(cohort, names=()))
    assert described.groups == ()
    assert described.blind_odds.conditional == (0, 0, 0)


def test_the_result_survives_json(cohort):
    described, adapter = describe_coefficients(*train(cohort)), TypeAdapter(Coefficients)
    assert adapter.validate_json(adapter.dump_json(described)) == described
