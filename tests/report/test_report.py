import html
import json
import re
import shlex
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from equity_core.common.progress import Progress
from equity_core.findings.answer import answer
from equity_core.pipeline.audit import adopt, audit_source
from equity_core.record import Review
from equity_core.render import formats as f
from equity_core.report import report_html
from equity_core.settings import Settings
from equity_core.training.thresholds.presets import PRESETS
from tests.audits import audit_of, scored_visits

CLOSING_TAGS = "</script><!--<script><img src=x>"


def cohort(names=("A", "B", "C"), rows=3_000):
    rng = np.random.default_rng(0)
    group, x = rng.integers(len(names), size=rows), rng.normal(size=rows)
    risk = 1 / (1 + np.exp(1.5 - x - group / len(names)))
    outcome = (rng.random(rows) < risk).astype(int)
    return pd.DataFrame({"g": np.array(names)[group], "y": outcome, "x": x, "s": risk.round(3)})


def audit(frame, explained=False, **settings):
    settings = Settings(group="g", label="y", cell_size=200, **settings)
    return audit_source(frame, settings, Progress(), explained=explained)


def main_of(record, limit=10):
    return report_html(record, limit).partition("<main>")[2].partition("</main>")[0]


def text_of(markup):
    without_charts = re.sub("<script.*?</script>", "", markup, flags=re.S)
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", without_charts)).split())


@pytest.fixture(scope="module")
def record():
    frame = cohort()
    frame.loc[:11, "g"] = "Tiny"
    return audit(frame, explained=True, models=["logistic", "naive-bayes"], exclude="s")


def test_page_one_has_the_dashboards_answer_and_the_rest_follows(record):
    page_one, _, rest = map(text_of, main_of(record, 0).partition('<section class="brief">'))
    for finding in answer(record, record.models[0]).findings:
        assert str(finding) in page_one
    assert "Every group with the blind model" in rest
    for expected in (
        f.day(date.today()),
        "groups are by “g”",
        "Why, and what to do",
        "“Tiny” (fewer than 10",
    ):
        assert expected in page_one


def test_the_report_has_every_part_and_no_identifier_from_the_code(record):
    text = text_of(main_of(record))
    parts = [
        *("Rows and outcomes by group", "“g” is an input to every trained model", "60% to train on"),
        *("draws 200 cases", "a specificity of 56%", "Sensitivity by group"),
        *("Scores of cases and non-cases", "Calibration", "Each group's term", "Proxies", "Limitations"),
        *(record.overview.source.digest, "Seed: 0", f"numpy {record.versions['numpy']}", "--explain"),
    ]
    assert [part for part in parts if part not in text] == []
    assert not re.search(
        r"naive-bayes|\b[a-z]+_[a-z]+\b|\bNone\b|\bnan\b|SuppressedCount", text.partition("Versions")[0]
    )


def test_the_report_states_what_it_suppresses(record):
    text = text_of(main_of(record, 20))
    for expected in ("Counts from 1 to 20 are suppressed", "no claim of compliance", "--hide-up-to 20"):
        assert expected in text
    assert "No count in this report is suppressed" in text_of(main_of(record, 0))


def test_an_unsigned_report_has_lines_to_fill_in(record):
    assert "<dt>Signature and date</dt><dd></dd>" in main_of(record)
    signed = main_of(
        replace(record, review=Review(decision="Hold", sign_off="A. Chair", population="Adults"))
    )
    assert "<dd></dd>" not in signed
    assert "Population Adults Decision Hold Sign-off A. Chair" in text_of(signed)


def test_adopted_thresholds_are_printed_with_how_they_were_chosen_and_on_which_rows():
    record = audit(cohort(), models="logistic", cross_fit=True)
    record = adopt(
        record, "logistic", PRESETS["floor"].choose(record.models[0].group_thresholds, 0.9), "floor", 0.9
    )
    text = text_of(main_of(record))
    assert "Thresholds, coefficients and explanations are those of the first" in text
    adopted = text.partition("Adopted thresholds")[2].partition("Limitations")[0]
    assert "by the preset “Sensitivity floor” of 90%" in adopted
    assert "the first fold's test rows" in adopted
    assert all(f.threshold(group.threshold) in adopted for group in record.models[0].adoption.result.groups)


def test_a_score_alone_is_reported_without_a_word_of_training():
    frame = cohort().assign(s=lambda rows: (20 * (1 - rows.s)).round())
    text = text_of(main_of(audit(frame, score="s", lower_is_riskier=True, threshold=12)))
    for expected in ("every row is a test row", "at or below its threshold"):
        assert expected in text
    assert not re.search("blind|equity model|Resampling|Coefficients|Observed over expected", text)


def test_a_score_beside_a_model_gives_both_in_full():
    text = text_of(main_of(audit(cohort(), score="s", models="logistic", equalize="odds")))
    assert text.count("Scores of cases and non-cases") == 2
    assert "The equalized and intercept thresholds differ by “g”" in text


@pytest.mark.parametrize("limit", [0, 10, 1_000])
def test_groups_with_no_cases_or_one_row_are_reported_at_any_limit(limit):
    frame = cohort(rows=400)
    frame.loc[frame.g == "C", "y"] = 0
    frame.loc[0, "g"] = "Alone"
    text = text_of(main_of(audit(frame, score="s"), limit))
    assert "Alone" in text
    assert "not estimable" in text


def test_a_limit_above_every_group_still_gives_the_verdicts(record):
    table = text_of(main_of(record, 1_000)).partition("Every group with the blind model")[2]
    assert re.search("Gap|Differs|Cannot tell", table.partition("All groups")[0])


def test_users_text_cannot_close_a_script_or_open_a_tag():
    record = audit(cohort([CLOSING_TAGS, "it's $(x)"]), score="s", rename={"it's $(x)": "`b` 'c'"})
    fields = dict.fromkeys(
        ("title", "intended_use", "population", "notes", "decision", "sign_off"), CLOSING_TAGS
    )
    record = replace(record, review=Review(**fields))
    main = main_of(record)
    assert "<img" not in main
    assert "<!--" not in main
    assert f"<title>{html.escape(CLOSING_TAGS)}</title>" in report_html(record, 10)
    charts = [json.loads(chart) for chart in re.findall('application/json">(.*?)</script>', main)]
    assert len(charts) == main.count("</script>") > 0
    command = shlex.split(text_of(re.search("<pre>(.*?)</pre>", main)[1]))
    assert {"it's $(x)", "`b` 'c'"} <= set(command)


def test_a_warning_that_can_mislead_stands_among_the_findings():
    record = audit_of(scored_visits(), score="risk", lower_is_riskier=True)
    assert "Serious warning." in report_html(record, 10)
