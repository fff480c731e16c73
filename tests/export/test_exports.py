import csv
import io
import tempfile
import zipfile

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from scipy.special import expit

from equity_core.common.progress import Progress, Resources
from equity_core.export.workbook import coefficients_csv, tables_zip, thresholds_csv, workbook
from equity_core.pipeline.audit import adopt, audit_models, audit_source, empty_record
from equity_core.pipeline.plan import prepare
from equity_core.reading import read_table
from equity_core.settings import Settings
from equity_core.training.thresholds.presets import PRESETS
from tests.audits import audit_of, scored_visits

NAMES = [">65", "$5-$10", "=1+1", "+x", "-y", "@z", "'q' \"r\", [s]", "<r>t</r>", "患者", "http://a.example"]
ROWS = 3_000


def rows_of(content):
    rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    return [{key: text.removeprefix("'") for key, text in row.items()} for row in rows]


def sheets_of(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)

    def blanked(values, share):
        return pd.Series(values).mask(rng.random(ROWS) < share)

    def codes():
        return np.where(rng.random(ROWS) < 0.02, rng.integers(10, 40, ROWS), rng.integers(5, size=ROWS))

    age = rng.normal(60, 15, ROWS)
    return pd.DataFrame(
        {
            "group": rng.choice(NAMES, ROWS),
            "died": (rng.random(ROWS) < expit((age - 75) / 15)).astype(int),
            "=age": age,
            "lactate": blanked(rng.gamma(2, size=ROWS), 0.1),
            "dose": blanked(rng.choice([5.0, 20.0], ROWS), 0.1),
            "ward": blanked([f"-w{code}" for code in codes()], 0.1),
            "seldom": blanked(rng.choice(["a", "b"], ROWS), 0.8),
            "diag_1": [f"D{code}" for code in codes()],
            "diag_2": blanked([f"D{code}" for code in codes()], 0.3),
        }
    )


@pytest.fixture(scope="module")
def fitted(frame):
    settings = Settings(
        group="group", label="died", models="logistic", cell_size=200, code_sets=[["diag_1", "diag_2"]]
    )
    plan = prepare(read_table(frame, settings.reading), settings)
    [(model, pair)] = audit_models(plan, Progress(), Resources())
    positions = PRESETS["floor"].choose(model.group_thresholds, 0.9)
    return adopt(empty_record(plan).with_model(model), "logistic", positions, "floor", 0.9), plan, pair


@pytest.fixture(scope="module")
def record(fitted):
    return fitted[0]


def score_by_the_rules(terms, patient, arm):
    def coefficient(column, kind, level=""):
        found = [t for t in terms if (t["column"], t["kind"], t["level"]) == (column, kind, level)]
        return float(found[0][arm]) if found else 0.0

    total = coefficient("", "intercept") + coefficient("group", "group", patient["group"])
    for column in {t["column"] for t in terms if t["kind"] not in ("intercept", "group", "rule")}:
        own = [term for term in terms if term["column"] == column]
        listed = {term["level"] for term in own if term["level"]}
        if own[0]["code_columns"]:
            codes = {patient[name] for name in own[0]["code_columns"].splitlines() if pd.notna(patient[name])}
            total += sum(coefficient(column, "code", code) for code in codes & listed)
            total += coefficient(column, "rare") * bool(codes - listed)
            continue
        value, kinds = patient[column], {term["kind"]: term for term in own}
        if pd.isna(value) and "missing" in kinds:
            total += coefficient(column, "missing")
        elif "number" in kinds:
            number = float(kinds["number"]["missing_counts_as"]) if pd.isna(value) else value
            total += coefficient(column, "number") * number
        elif ("" if pd.isna(value) else value) != own[0]["reference"]:
            total += coefficient(column, "level", value) if value in listed else coefficient(column, "rare")
    return expit(total)


@pytest.mark.parametrize("arm", ["blind", "equity"])
def test_predictions_from_the_coefficients_file_alone_are_the_models(frame, fitted, arm):
    record, plan, pair = fitted
    terms = rows_of(coefficients_csv(record))
    assert {term["kind"] for term in terms} == {
        *("intercept", "group", "number", "level", "code", "missing", "rare", "rule")
    }
    patients = frame.head(400).copy()
    patients.loc[:20, "=age"] = np.nan  # never missing in training
    patients.loc[10:30, "ward"] = "never seen"
    batch = next(read_table(patients, plan.settings.reading).batches(plan.selection.columns))
    groups = np.array([plan.overview.groups.index(name) for name in patients.group])
    expected = pair.arms[arm].scores(pair.encoder.encode(batch, groups))
    computed = [score_by_the_rules(terms, patient, arm) for patient in patients.to_dict("records")]
    assert computed == pytest.approx(expected, abs=1e-5)


def test_the_workbook_holds_true_numbers_and_says_that_it_is_unsuppressed(record):
    book = sheets_of(workbook(record))
    assert all(sheet[0][0].startswith("Unsuppressed") for sheet in book.values())
    header, *rows = book["rates"][3:]
    blind = [row for row in (dict(zip(header, row, strict=True)) for row in rows) if row["arm"] == "blind"]
    groups = record.models[0].result("blind").groups
    assert any(1 <= group.fn <= 10 for group in groups)
    assert [row["fn"] for row in blind] == [group.fn for group in groups]
    assert [row["sensitivity_low"] for row in blind] == pytest.approx([g.sensitivity.low for g in groups])


def test_names_stay_text_in_the_workbook(record):
    content = workbook(record)
    parts = zipfile.ZipFile(io.BytesIO(content))
    markup = b"".join(map(parts.read, parts.namelist()))
    assert b"<f>" not in markup
    assert b"<hyperlink" not in markup
    assert {row[0].strip() for row in sheets_of(content)["groups"][4:]} == set(NAMES)


def test_the_workbook_is_made_without_the_disk(record, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert zipfile.is_zipfile(io.BytesIO(workbook(record)))


def test_the_zip_has_the_workbooks_tables_with_no_cell_that_a_spreadsheet_would_run(record):
    archive = zipfile.ZipFile(io.BytesIO(tables_zip(record)))
    sheets = list(sheets_of(workbook(record)))[1:]
    assert archive.namelist() == ["README.txt", *(f"{name}.csv" for name in sheets)]
    assert archive.read("README.txt").startswith(b"Unsuppressed")
    assert {row["group"] for row in rows_of(archive.read("groups.csv"))} == set(NAMES)
    for name in sheets:
        table = pd.read_csv(archive.open(f"{name}.csv"))
        assert set(table.small_counts) == {"unsuppressed"}
        texts = [value for value in table.to_numpy().ravel() if isinstance(value, str)]
        assert not [text for text in texts if text.startswith(("=", "+", "-", "@"))]


def test_the_thresholds_are_exact_and_say_how_they_were_chosen(record):
    model, rows = record.models[0], rows_of(thresholds_csv(record))
    results = [*model.results, model.adoption.result]
    assert [(row["arm"], row["group"], float(row["threshold"])) for row in rows] == [
        (result.arm, group.name, group.threshold) for result in results for group in result.groups
    ]
    assert rows[0]["how_chosen"] == "for a specificity of 0.56 on the tuning rows"
    assert rows[-1]["how_chosen"] == "adopted by the preset “Sensitivity floor” of 90%"
    assert rows[-1]["applies_to_scores_of"] == "blind"


def test_an_existing_score_has_its_own_direction_and_no_coefficients(frame):
    settings = Settings(group="group", label="died", score="=age", lower_is_riskier=True, threshold=50)
    record = audit_source(frame, settings, Progress())
    row = rows_of(thresholds_csv(record))[0]
    assert (row["threshold"], row["flag_when_score_is"], row["how_chosen"]) == (
        "50.0",
        "at or below",
        "given",
    )
    assert coefficients_csv(record) is None
    assert "calibration" not in sheets_of(workbook(record))


def test_a_cross_fitted_threshold_is_exported_with_its_own_folds_rates():
    record = audit_of(scored_visits(), score="risk", cross_fit=True)
    model, row = record.models[0], rows_of(thresholds_csv(record))[0]
    own, averaged = model.first_fold[0].groups[0].sensitivity, model.baseline.groups[0].sensitivity
    assert (float(row["sensitivity"]), float(row["sensitivity_low"])) == (own.value, own.low)
    assert own.high - own.low > averaged.high - averaged.low


def test_every_further_question_has_its_sheet():
    frame = scored_visits(6_000).assign(other=lambda f: f["age"], illness=lambda f: f["age"] // 10)
    choices = {"score": ["risk", "other"], "trait": "ward", "need": "illness", "cross_fit": True}
    sheets = sheets_of(workbook(audit_of(frame, **choices)))
    assert {"comparisons", "remedies", "traits", "scores_compared", "need"} <= set(sheets)
