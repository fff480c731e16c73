import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from equity_core.analyses.cause import view
from equity_core.analyses.cause.measure import causes_of, miscalibrated
from equity_core.analyses.cause.sentences import FLAG, cause_sentence, cause_sentences, miscalibration_finding
from equity_core.analyses.remedies.measure import remedy_named
from equity_core.export.json_output import audit_json
from equity_core.export.workbook import all_sheets
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.render.blocks import Paragraph
from equity_core.report import report_html
from equity_core.storage import saved
from tests.audits import audit_of, audit_of_flags, scored_visits


def table(rows=12_000, *, shift=0.0, odds_ratio=1.0, spread=1.0):
    """The score is A's true risk. B has a predictor and odds of its own."""
    rng = np.random.default_rng(0)
    is_b = rng.random(rows) < 0.4
    log_odds = rng.normal(-1.2 + shift * is_b, np.where(is_b, spread, 1))
    died = rng.random(rows) < expit(log_odds + np.log(odds_ratio) * is_b)
    columns = {"race": np.where(is_b, "B", "A"), "died": died.astype(int), "risk": expit(log_odds)}
    return pd.DataFrame(columns | {"ward": rng.choice(["east", "west"], rows)})


def audited(frame, **choices):
    return audit_of(frame, **{"score": "risk", "threshold": 0.3} | choices)


@pytest.fixture(scope="module")
def biased():
    return audited(table(shift=-0.9, odds_ratio=2.5))


@pytest.mark.parametrize(
    ("truth", "cause", "words"),
    [
        ({}, "none", "There is no gap to explain"),
        ({"shift": -1}, "case-mix", "mostly because of case mix: their cases have lower risks"),
        ({"shift": 1}, "case-mix", "higher risks, so more of them reach"),
        ({"shift": -0.9, "odds_ratio": 2.5}, "miscalibration", "because the score understates their risk"),
        ({"shift": 0.9, "odds_ratio": 0.4}, "miscalibration", "because the score overstates their risk"),
        ({"shift": -1.6, "odds_ratio": 2.5}, "both", "for two reasons"),
        ({"shift": 0.1, "odds_ratio": 2.5}, "both", "higher risks (case mix), which hides that"),
        ({"spread": 0.4, "shift": -0.1}, "case-mix", "(a lower AUC)"),
        ({"shift": -0.9, "odds_ratio": 1.5, "rows": 1_500}, "unsettled", "cannot tell"),
    ],
)
def test_the_planted_cause_is_named(truth, cause, words):
    record = audited(table(**truth))
    causes = causes_of(record.models[0])
    assert [group.cause for group in causes.groups] == [None, cause]
    sentence = cause_sentence(record.overview, causes, "B")
    assert words in sentence
    assert ("AUC" in sentence) == ("spread" in truth)


def test_the_finding_gives_both_risks(biased):
    (causes,) = miscalibrated(biased.models[0])
    a, b = (round(100 * group.risk_at_threshold.value) for group in causes.groups)
    assert (a, b) == pytest.approx((30, 52), abs=3)
    headline = miscalibration_finding(biased.overview, biased.models[0], causes).headline
    assert re.fullmatch(f"The risk needed to be flagged is {b}% .*B.*, and {a}% .*A.*", headline)
    assert headline in report_html(biased, 10)


@pytest.mark.parametrize(
    ("rescale", "choices"),
    [
        (lambda risk: (20 * risk).astype(int), {"threshold": 6}),
        (lambda risk: 100 - 100 * risk, {"threshold": 70, "lower_is_riskier": True}),
        (
            lambda risk: pd.cut(risk, [0, 0.15, 0.3, 0.45, 1], labels=["low", "fair", "high", "top"]).astype(
                str
            ),
            {"threshold": "high", "score_levels": ["low", "fair", "high", "top"]},
        ),
        (lambda risk: risk, {"threshold": None, "alert_rate": 0.3, "cross_fit": True}),
    ],
    ids=["points", "lower is riskier", "words", "cross-fitted"],
)
def test_a_bias_is_found_on_any_scale(rescale, choices):
    frame = table(shift=-0.9, odds_ratio=2.5)
    group = causes_of(audited(frame.assign(risk=rescale(frame["risk"])), **choices).models[0]).group("B")
    assert group.calibration == "understated"
    assert group.odds_ratio.low < 2.5 < group.odds_ratio.high


def test_a_bias_along_another_trait_is_found_there():
    frame = table(odds_ratio=2.5).rename(columns={"race": "ward", "ward": "race"})
    assert [causes.column for causes in miscalibrated(audited(frame, trait=["ward"]).models[0])] == ["ward"]


def test_weights_reach_the_risks():
    frame = table(30_000)
    frame = frame[(frame["died"] == 1) | (frame["race"] == "A") | (frame.index % 3 == 0)]
    frame = frame.assign(w=np.where((frame["died"] == 0) & (frame["race"] == "B"), 3, 1))
    assert miscalibrated(audited(frame).models[0])
    assert causes_of(audited(frame, weight="w").models[0]).group("B").cause == "none"


def test_a_flag_says_that_its_cause_cannot_be_told():
    record = audit_of_flags(A=(180, 200), B=(60, 150))
    assert view.blocks(record, record.models[0]) == [Paragraph(FLAG)]
    assert [(g["cause"], g["risk_at_threshold"]) for g in audit_json(record)["cause"][0]["groups"]] == [
        (None, None)
    ] * 2


def test_a_blind_models_gap_is_case_mix_and_the_equity_models_choice_is_no_finding():
    record = audit_of(scored_visits(12_000), exclude=["risk"], cross_fit=True)
    model = record.models[0]
    assert [group.cause for group in causes_of(model).groups] == [None, "case-mix", "case-mix"]
    assert causes_of(model, arm="equity").group("C").calibration == "overstated"
    assert not miscalibrated(model)
    assert len(cause_sentences(record.overview, causes_of(model))) == 1  # two groups, with one story
    assert any("That is the paper's choice" in getattr(b, "text", "") for b in view.blocks(record, model))


def test_equal_risk_thresholds_find_more_cases_and_are_no_released_result(biased):
    model, found = biased.models[0], audit_json(biased)
    remedy = remedy_named(model, "equal-risk").result
    assert remedy.pooled.tp > model.baseline.pooled.tp
    assert remedy.sensitivity_range.value < 0.08 < 0.25 < model.baseline.sensitivity_range.value
    assert [result["arm"] for result in found["results"]] == ["supplied"]
    assert [entry["remedy"] for entry in found["remedies"]] == ["none", "thresholds"]


def test_a_group_that_is_not_recorded_keeps_the_shared_threshold():
    frame = table(odds_ratio=2.5)
    frame.loc[(frame["race"] == "B") & (frame.index % 2 == 0), "race"] = "Unknown"
    result = remedy_named(audited(frame).models[0], "equal-risk").result
    assert result.group("B").threshold < result.group("Unknown").threshold == 0.3


def test_a_report_keeps_the_verdict_and_no_figure_of_a_group_with_a_small_count():
    frame = table(shift=-0.9, odds_ratio=3)
    found = frame.index[(frame["race"] == "B") & (frame["died"] == 0) & (frame["risk"] >= 0.3)]
    record = audited(frame.drop(found[8:]))
    true, shown = (causes_of(r.models[0]).group("B") for r in (record, suppress_small_counts(record, 10)))
    figures = ("risk_at_threshold", "odds_ratio", "gap", "from_case_mix", "from_miscalibration")
    assert all(getattr(true, name).value is not None for name in figures)
    assert {(e.value, e.low, e.high) for e in (getattr(shown, name) for name in figures)} == {(None,) * 3}
    assert (shown.cause, shown.calibration, shown.nearby) == (true.cause, "understated", 0)
    assert "The risk needed to be flagged is higher" in report_html(record, 10)


def test_the_sheet_has_a_row_for_each_group(biased):
    (sheet,) = (sheet for sheet in all_sheets(biased) if sheet.name == "cause")
    assert [(row["group"], row["cause"]) for row in sheet.rows] == [("A", None), ("B", "miscalibration")]
    assert sheet.rows[1]["risk_at_threshold_low"] > sheet.rows[0]["risk_at_threshold_high"]


def test_an_older_audit_says_that_it_needs_the_table():
    record = saved.load(Path(__file__).parents[1] / "released" / "145bd1a" / "score-alone.audit")
    assert view.blocks(record, record.models[0]) == [Paragraph(view.NEEDS_THE_TABLE)]
    assert "cause" not in audit_json(record)
