"""The exported model, run by independent engines, against the product's own scores."""

import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.special import expit

from equity_core.analyses.coefficients.measure import COEFFICIENTS
from equity_core.common.errors import AuditError
from equity_core.export.model import model_file, model_format_of
from equity_core.pipeline.prediction import predict
from equity_core.reading import Database
from equity_core.settings.reading import ReadOptions
from equity_core.storage import saved
from tests.audits import ODD_NAMES, audit_of, scored_visits
from tests.conftest import skip_or_fail_in_ci
from tests.postgresql import running_server
from tests.trained import train

ODD_COLUMN = 'it\'s "odd" <&>; -- */ Год'
LEVELS = [*ODD_NAMES, "x'); DROP TABLE model_input; --", "]]><a>&amp;", "back\\slash", "two\nlines"]
RELEASED = Path(__file__).parents[1] / "released" / "c35acbc"
DIAGNOSES = ["250.01", "428", "E11", "V45", *(f"I{number}" for number in range(20))]
CHOICES = {
    "group": ["race", "age"],
    "bands": {"age": [60]},
    "rename": {"C × under 60": "Young C", "(missing) × under 60": "young c"},
    "leave_out": ["B × 60 and over"],
    "missing": {"pulse": [-1, 999], "lactate": ["Refused"], "ward": ["Not known"], "dx_2": ["none"]},
    "code_sets": [["dx_1", "dx_2", "dx_3"]],
}


def messy_visits(rows=3_000, seed=0):
    rng = np.random.default_rng(seed)

    def some(values, blank=0.0):
        drawn = pd.Series(rng.choice(np.array(values, object), rows))
        return drawn.mask(rng.random(rows) < blank)

    frame = pd.DataFrame(
        {
            "race": some(["A", "a ", "B", "C", "O'Neil"], 0.1),
            "age": some([*map(str, range(30, 90, 5)), "90+"]),
            "pulse": some([*range(50, 120), -1, 999], 0.05).astype(float),
            "weight": rng.normal(80, 15, rows),
            "lactate": some([*map(str, np.arange(2, 40) / 10), "<0.2", "Refused", "?"], 0.05),
            "smoker": rng.random(rows) < 0.3,
            "measured": some([1.0], 0.5).astype(float),
            "clinic_id": some([3, 4, 5], 0.1).astype(float),
            "ward": some(["main", "east", " west", "Not known", "not  known", "NA"], 0.05),
            "interpreter": some(["yes", "no"], 0.8),
            "equity_score": some([*["low", "high"] * 200, "seldom", "rarely"]),
            ODD_COLUMN: some(LEVELS),
            "dx_1": some([*DIAGNOSES * 30, *(f"Z{number}" for number in range(20))]),
            "dx_2": some([*DIAGNOSES, "none"], 0.3),
            "dx_3": some(DIAGNOSES, 0.7),
        }
    )
    log_odds = frame["weight"] / 15 - 6 + (frame["race"] == "B") + (frame["dx_1"] == "E11") + frame["smoker"]
    return frame.assign(died=(rng.random(rows) < expit(log_odds)).astype(int))


@pytest.fixture(scope="module")
def new_rows():
    """Rows like those trained on, and then what training never met."""
    frame = messy_visits(150, seed=1).drop(columns="died")
    frame.loc[:19, ["race", "age"]] = ["A", "60"]
    frame.loc[0, ["ward", "interpreter", "equity_score", ODD_COLUMN, "dx_1", "dx_3"]] = "unseen"
    frame.loc[1, ["dx_1", "dx_2", "dx_3"]] = "E11"
    frame.loc[2, frame.columns.drop(["race", "age", "smoker"])] = None
    frame.loc[3, "weight"], frame.loc[4, "weight"], frame.loc[5, "weight"] = 1e9, -1e9, 1e-7
    frame.loc[6, "race"] = "unseen"
    frame.loc[7, "age"] = None
    frame.loc[8, ["pulse", "lactate", "ward", "dx_2"]] = [999, "REFUSED", "NOT KNOWN", "None"]
    frame.loc[9, ["age", "lactate"]] = ["90+", "<0.2"]
    return frame


@pytest.fixture(scope="module")
def trained():
    return train(messy_visits(), **CHOICES)


def exported(record, suffix, hide_up_to=10):
    return model_file(record, hide_up_to, model_format_of(Path(f"model.{suffix}"))).decode()


def last_two_columns(rows):
    return np.array([row[-2:] for row in rows], float)


def run_in_sqlite(record, frame):
    with closing(sqlite3.connect(":memory:")) as database:
        frame.to_sql("model_input", database, index=False)
        return last_two_columns(database.execute(exported(record, "sql")))


@pytest.fixture(scope="module")
def server():
    with running_server() as running:
        yield running


def run_in_postgresql(server, record):
    with server.connect() as connection, connection.cursor() as cursor:
        cursor.execute(exported(record, "sql"))
        return last_two_columns(cursor.fetchall())


@pytest.fixture(scope="module")
def postgresql(server):
    def run(record, frame):
        server.load("model_input", pa.Table.from_pandas(frame, preserve_index=False))
        return run_in_postgresql(server, record)

    return run


@pytest.fixture(scope="module")
def pmml():
    if not shutil.which("java"):
        skip_or_fail_in_ci("pypmml needs Java: apt-get install default-jre-headless")
    from pypmml import Model

    def run(record, frame):
        model = Model.fromString(exported(record, "pmml"))
        return model.predict(frame).iloc[:, -2:].to_numpy(float)

    yield run
    Model.close()


@pytest.fixture(params=["sqlite", "postgresql", "pmml"])
def engine(request):
    return run_in_sqlite if request.param == "sqlite" else request.getfixturevalue(request.param)


def own_scores(trained, frame):
    rows = predict(frame, trained.record, trained.training.fitted).rows.to_pandas()
    return rows[["logistic.equity.score", "logistic.equity.flag"]].to_numpy(float)


def test_an_engine_gives_the_products_scores_and_flags_from_a_reopened_audit(engine, trained, new_rows):
    expected = own_scores(trained, new_rows)
    assert np.isnan(expected[:10, 0]).tolist() == [row in (6, 7) for row in range(10)]
    assert 0.2 < np.nanmean(expected[:, 1]) < 0.8
    reopened = saved.unpack(saved.pack(trained.record))
    np.testing.assert_allclose(engine(reopened, new_rows), expected, atol=1e-6)


def test_a_model_without_the_group_scores_every_row_and_takes_a_date_as_days(engine):
    frame = scored_visits(600).drop(columns="risk")
    frame["seen"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(frame.index % 90, unit="D")
    trained = train(frame, group_as_predictor=False, include="seen")
    frame = frame.head(30).assign(race="unseen")
    days = (frame["seen"] - pd.Timestamp("1970-01-01")).dt.days
    given = frame[["age", "ward"]].assign(**{"seen (days since 1970)": days})
    expected = own_scores(trained, frame)
    assert not np.isnan(expected).any()
    np.testing.assert_allclose(engine(trained.record, given), expected, atol=1e-6)


def test_text_that_is_no_number_gives_no_score(engine, trained, new_rows):
    cells = ["1.5", "15e-1", " +1.5", "high", "-", "1,5", "<0.5", "2020-01-01", "1-2", "e"]
    frame = new_rows.loc[[10] * len(cells)].assign(lactate=cells).reset_index(drop=True)
    scores = engine(trained.record, frame)
    np.testing.assert_allclose(scores[:3], own_scores(trained, frame.head(1)).repeat(3, axis=0), atol=1e-6)
    assert np.isnan(scores[3:]).all()


def respelled_visits(rows=600):
    """Each column holds spellings that the reader takes for something other than their text."""
    rng = np.random.default_rng(2)
    spellings = {
        "race": ["Métis", "MÉTIS", "Me\u0301tis\r", "Black\t", "Pacific Islander", "pacific\u00a0islander"],
        "ward": [
            "main\r",
            "\tmain",
            "café\u00a0",
            "cafe\u0301",
            "\uff29CU",
            "ICU",
            "a\r\nb",
            "NA\r",
            "\uff2eA",
        ],
        "clinic_id": ["3", "3.00", "10.0", "100"],
        "dx_1": ["E11\r", "\uff2511", "I10"],
        "dx_2": ["\u3000I10", "V45", ""],
        "oxygen": [f"{number}%" for number in range(80, 100)],
        "charge": [f"−$1,{number}.50\r" for number in range(100, 120)] + ["$12.", "$7"],
        "dose": [f"{number},25" for number in range(20)],
        "lactate": [*map(str, np.arange(2, 99) / 10), "clotted", "inf"],
    }
    frame = pd.DataFrame({name: rng.choice(values, rows) for name, values in spellings.items()})
    return frame.assign(died=rng.integers(0, 2, rows), ratio=rng.choice([0.5, 1.5, 2.0, np.inf], rows))


@pytest.fixture(scope="module")
def trained_on_spellings():
    frame = respelled_visits()
    frame.loc[0, "ward"] = "Zo\u0308e’s room\r"
    return frame, train(frame, code_sets=[["dx_1", "dx_2"]])


def test_an_engine_reads_each_spelling_of_the_training_table_as_the_audit_did(engine, trained_on_spellings):
    frame, trained = trained_on_spellings
    assert len(trained.record.overview.predictors) == 8
    expected = own_scores(trained, frame)[:200]
    assert not np.isnan(expected).any()
    reopened = saved.unpack(saved.pack(trained.record))
    np.testing.assert_allclose(engine(reopened, frame.head(200)), expected, atol=1e-6)


@pytest.mark.parametrize("codes", [("1.1", "1.10", "2"), ("1.10", "2.0", "3")])
def test_an_engine_tells_groups_apart_by_their_spelling(engine, codes):
    frame = scored_visits(600).drop(columns="risk").replace({"race": dict(zip("ABC", codes, strict=True))})
    trained = train(frame)
    assert set(trained.record.overview.groups) == set(codes)
    np.testing.assert_allclose(engine(trained.record, frame[:60]), own_scores(trained, frame)[:60], atol=1e-6)


def test_only_spellings_of_the_models_own_levels_are_kept(trained_on_spellings):
    _, trained = trained_on_spellings
    kept = repr(trained.record.model("logistic")[COEFFICIENTS].notations)
    assert "\uff29CU" in kept
    assert not re.search("room|clotted", kept)


def test_pmml_names_no_value_that_may_be_missing_without_asking_first(trained):
    """JPMML throws where PyPMML gives a missing value."""
    document = ElementTree.fromstring(exported(trained.record, "pmml"))
    guard = document.find(".//{*}OutputField[@feature='transformedValue']/{*}Apply/{*}Apply")
    asked = [field.get("field") for field in guard.iterfind("*[@function='isNotMissing']/{*}FieldRef")]
    assert asked == [term.get("name") for term in document.iterfind(".//{*}NumericPredictor")]
    inputs = {field.get("name") for field in document.iterfind(".//{*}DataField")}
    assert not inputs & {field.get("field") for field in document.iterfind(".//*[@function='replace']/*")}


def test_the_files_hold_nothing_that_an_editor_or_pcre_would_trip_on(trained):
    assert not re.search(r"[^\n -~]", exported(trained.record, "sql").partition("WITH")[2][:400])
    assert "\\u" not in exported(trained.record, "pmml")


@pytest.mark.parametrize(
    "cells",
    [["1.234,5", "2,5"], ["1.5", "see note 2"], ["1.5", "\uff112"]],
    ids=["thousands", "note", "wide"],
)
def test_numbers_that_an_engine_would_misread_refuse_the_export(cells):
    frame = scored_visits(300).drop(columns="risk")
    frame["dose"] = [*cells, *map(str, range(298))]
    with pytest.raises(AuditError, match="“dose” has values that are not written as plain numbers"):
        exported(train(frame).record, "sql")


def test_postgresql_scores_its_own_types_as_the_audit_read_them_or_the_export_is_refused(server):
    server.execute(
        "DROP TABLE IF EXISTS model_input",
        """CREATE TABLE model_input AS SELECT (n % 3 * 5)::numeric(5, 2) AS race, n / 3 % 2 AS died,
            (n % 7 * 2.5)::numeric(5, 2) AS dose_code, time '08:00' + n % 5 * interval '90 min' AS shift,
            n % 11 * interval '7 hours' AS stay, (n % 13 * 150)::money AS charge
        FROM generate_series(1, 400) AS n""",
    )
    visits = Database(server.url, table="model_input")
    trained = train(visits, exclude=["stay", "charge"])
    assert len(trained.record.overview.predictors) == 2
    scores = run_in_postgresql(server, trained.record)
    np.testing.assert_allclose(scores, own_scores(trained, visits), atol=1e-6)
    assert not np.isnan(scores).any()
    assert "summed AS MATERIALIZED" in exported(trained.record, "sql")
    for kept, left_out in (("stay", "charge"), ("charge", "stay")):
        with pytest.raises(AuditError, match=f"“{kept}” is stored as money, an interval or a date"):
            exported(train(visits, exclude=left_out).record, "pmml")


def test_sqlite_takes_a_model_of_more_than_a_thousand_columns(trained, new_rows):
    fitted = trained.record.model("logistic")[COEFFICIENTS]
    weight = next(term for term in fitted.predictors if term.column == "weight")
    copies = [replace(weight, column=f"copy {number}", equity=0.001) for number in range(1_100)]
    wide = replace(fitted, predictors=(*fitted.predictors, *copies))
    predictor = trained.record.overview.predictors[0]
    predictors = (*trained.record.overview.predictors, *(replace(predictor, name=c.column) for c in copies))
    record = replace(
        trained.record.with_model(trained.record.model("logistic").holding(COEFFICIENTS, wide)),
        overview=replace(trained.record.overview, predictors=predictors),
    )
    rows = new_rows.loc[10:11]
    ones = pd.DataFrame(1.0, rows.index, [copy.column for copy in copies])
    before = own_scores(trained, rows)[:, 0]
    after = run_in_sqlite(record, rows.join(ones))[:, 0]
    np.testing.assert_allclose(after, expit(np.log(before / (1 - before)) + 1.1), atol=1e-6)


def test_a_marker_that_is_a_real_answer_stays_a_level():
    frame = scored_visits(600).drop(columns="risk").replace({"ward": {"east": "NA"}})
    frame.loc[frame.index % 7 == 0, "ward"] = None
    trained = train(frame, reading=ReadOptions(not_missing=["NA"]))
    np.testing.assert_allclose(run_in_sqlite(trained.record, frame), own_scores(trained, frame), atol=1e-6)


def notes_of(record, hide_up_to=10):
    document = ElementTree.fromstring(exported(record, "pmml", hide_up_to))
    return [note.text for note in document.iterfind(".//{*}Annotation")]


def test_a_cross_fitted_export_states_its_own_folds_figures():
    record = audit_of(scored_visits().drop(columns="risk"), cross_fit=True)
    model = record.model("logistic")
    own = next(result for result in model.first_fold if result.arm == "equity").group("A")
    assert own.cases < model.result("equity").group("A").cases / 4
    notes = notes_of(record, 0)
    (line,) = (note for note in notes if note.startswith("“A”"))
    assert re.match(rf"“A”: sensitivity {own.tp / own.cases:.0%} \(\d+ to \d+\) in {own.cases} cases", line)
    assert any("first of five fits" in note for note in notes)
    assert any(f"at least {own.threshold}." in note for note in notes)


def test_the_figures_keep_to_the_suppression_limit():
    record = audit_of(scored_visits().drop(columns="risk"))
    cases = record.model("logistic").result("equity").group("C").cases
    assert 4 < cases <= 20
    assert f"in {cases} cases" in next(note for note in notes_of(record, 0) if note.startswith("“C”"))
    assert "“C”: sensitivity suppressed (0 to 100) in 1–20† cases" in "".join(notes_of(record, 20))
    assert any(note.startswith("† The least and the most") for note in notes_of(record, 20))
    with pytest.raises(AuditError, match="from 4 to 1,000"):
        notes_of(record, 2)


@pytest.mark.parametrize("suffix", ["sql", "pmml"])
def test_a_level_that_few_rows_hold_is_not_named(trained, suffix):
    text = exported(trained.record, suffix)
    assert "E11" in text
    assert not re.search(r"seldom|rarely|\bZ\d", text)


def test_a_line_break_in_a_name_cannot_end_a_comment(trained, new_rows):
    source = replace(trained.record.overview.source, name="x\r\nDROP TABLE model_input;\x00")
    record = replace(trained.record, overview=replace(trained.record.overview, source=source))
    np.testing.assert_allclose(run_in_sqlite(record, new_rows), own_scores(trained, new_rows), atol=1e-6)


def test_an_audit_of_the_first_release_exports_unless_a_predictor_may_be_a_date():
    record = audit_of(scored_visits(600).drop(columns="risk"), include="age")
    model = record.model("logistic")
    earlier = record.with_model(
        model.holding(COEFFICIENTS, replace(model[COEFFICIENTS], number_columns=None))
    )
    with pytest.raises(AuditError, match=r"did not record whether “age” held dates.*Run the audit again"):
        exported(earlier, "sql")
    released = [saved.load(path) for path in sorted(RELEASED.glob("*.audit"))]
    with_model = [each for each in released if any(model[COEFFICIENTS] for model in each.models)]
    assert with_model
    for each in with_model:
        assert any("sensitivity" in note for note in notes_of(each))


def test_an_audit_without_logistic_regression_and_an_unknown_suffix_are_refused():
    with pytest.raises(AuditError, match="Only logistic regression can be exported"):
        exported(audit_of(scored_visits(300), score="risk"), "sql")
    with pytest.raises(AuditError, match=r"End it in \.pmml or \.sql"):
        model_format_of(Path("model.onnx"))
