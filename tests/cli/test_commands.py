import json
import os
import shlex
import signal
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from equity_core import AuditError, ReadOptions, Settings, open_audit, run_audit
from equity_core.export.json_output import audit_json
from equity_core.render.command import flag_for, repeat_command
from equity_core.storage import saved
from tests.audits import ODD_NAMES, audit_of, scored_visits, settings_for

COLUMNS = ("--group", "race", "--label", "died")
SCORE = ("run", "visits.csv", *COLUMNS, "--score", "risk")


def test_the_json_is_all_of_standard_output_and_equals_pythons(command):
    done = command("run", "visits.csv", *COLUMNS, "--models", "logistic", "--cell-size", "500", "--json", "-")
    assert done.code == 0
    assert json.loads(done.out) == run_audit("visits.csv", settings_for()).to_dict()
    assert "Reading the table" in done.err


def test_a_saved_audit_prints_the_same_without_its_table(command):
    ran = command(*SCORE, "--save", "a.audit", "--json", "a.json")
    Path("visits.csv").unlink()
    reopened = command("report", "a.audit", "--json", "b.json")
    assert (reopened.code, reopened.out) == (0, ran.out)
    assert "of every 100 cases" in ran.out
    assert Path("a.json").read_text() == Path("b.json").read_text()


def test_testing_every_row_is_suggested_until_it_is_done(command):
    undecided = (*SCORE, "--tolerance", "0.5")
    assert "Add --cross-fit" in command(*undecided).out
    assert "--cross-fit" not in command(*undecided, "--cross-fit").out


def test_a_model_card_is_the_same_from_a_run_a_saved_audit_and_python(command):
    assert command(*SCORE, "--save", "a.audit", "--model-card", "run.xml").code == 0
    assert command("report", "a.audit", "--model-card", "saved.xml").code == 0
    open_audit("a.audit").write_model_card("python.xml")
    cards = {Path(f"{name}.xml").read_text("utf-8") for name in ("run", "saved", "python")}
    assert len(cards) == 1
    assert "AppliedModelCard" in cards.pop()


def test_a_report_that_needs_an_absent_browser_is_refused_before_the_audit(command, monkeypatch):
    def refuse():
        raise AuditError("No browser.")

    monkeypatch.setattr("equity_core.render.documents.browser.find_browser", refuse)
    done = command(*SCORE, "--report", "a.html", "--report", "a.pdf")
    assert (done.code, done.err) == (2, "Error: No browser.\n")


def test_inspect_lists_the_columns(command):
    described = json.loads(command("inspect", "visits.csv", "--kind", "died=category", "--json", "-").out)
    assert described["rows"] == 600
    assert described["columns"][1] == {"name": "died", "kind": "category", "missing": 0, "distinct": 2}
    assert "visits.csv: 600 rows, 5 columns" in command("inspect", "visits.csv").out


def test_simulate_gives_the_papers_rows_in_order(command):
    rows = json.loads(command("simulate", "--repeats", "1", "--json", "-").out)["rows"]
    assert [row["groups"] for row in rows] == [3] * 5 + [10] * 5
    assert list(rows[0]) == ["groups", "predictors", "original", "adjusted"]
    assert list(rows[0]["adjusted"]) == [*rows[0]["original"], "INTADJ"] == ["EOR", "LOR", "MCLOR", "INTADJ"]


@pytest.mark.parametrize("asked", ["--help", "--help-all"])
def test_every_setting_has_its_flag(command, asked):
    shown = command("run", asked).out.split()
    settings = {field.name for options in (Settings, ReadOptions) for field in fields(options)} - {"reading"}
    assert [flag for flag in map(flag_for, settings) if flag not in shown] == []


def test_help_explains_the_everyday_flags_and_help_all_the_rest(command):
    short, full = (command("run", asked).out for asked in ("--help", "--help-all"))
    assert ["Who is compared" in shown for shown in (short, full)] == [True, True]
    assert ["workbook." in shown for shown in (short, full)] == [False, True]
    assert len(short.splitlines()) < len(full.splitlines()) / 3


def test_help_loads_no_learning_library():
    words = [sys.executable, "-X", "importtime", "-m", "equity_core", "run", "--help"]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", errors="replace", check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"sklearn", "xgboost", "shap", "streamlit", "scipy", "pandas"}


def assert_repeated(command, record):
    words = shlex.split(repeat_command(record.overview))[1:]
    done = command(*words, "--save", "again.audit")
    assert done.code == 0, done.err
    again = saved.load(Path("again.audit"))
    assert again.overview.settings == record.overview.settings
    assert audit_json(again) == audit_json(record)
    return done


def test_the_repeat_command_repeats_an_audit_of_many_choices(command):
    frame = scored_visits(1_500).assign(
        mrn=range(1_500), points=lambda f: -(9 * f["risk"]).round(), dx=lambda f: f["ward"].str[0]
    )
    frame = frame.assign(died=frame["died"].map({0: None, 1: "dead"}), day="13/04/2020", unit=frame["ward"])
    frame.to_csv("-odd name.csv", index=False, sep="\t", decimal=",", encoding="cp1252")
    reading = {"encoding": "cp1252", "delimiter": "\t", "decimal": ",", "header_row": 1}
    reading |= {"pad_short_rows": True, "date_order": "day-first", "not_missing": ("NA", "?")}
    choices = {
        "group": ("race", "age"),
        "positive": "dead",
        "blank_label": "no",
        "patient": "mrn",
        "bands": {"age": [60.5]},
        "rename": {"C × under 60.5": "C", "C × 60.5 and over": "C"},
        "leave_out": "B × under 60.5",
        "min_cases": 5,
        "exclude": "risk",
        "include": "unit",
        "code_sets": [["ward", "dx"]],
        "group_as_predictor": False,
        "score": "points",
        "lower_is_riskier": True,
        "score_kind": "points",
        "threshold": -3,
        "models": ["naive-bayes"],
        "sampling": "weights",
        "cell_size": 77,
        "split": "sequential",
        "cross_fit": True,
        "target_specificity": 2 / 3,
        "threshold_rows": "training",
        "equalize": "odds",
        "tolerance": 0,
        "seed": 7,
        "reading": ReadOptions(**reading, kinds={"dx": "category"}),
    }
    assert_repeated(command, audit_of("-odd name.csv", **choices))


def test_the_repeat_command_carries_a_sheet_and_empty_choices(command):
    scored_visits(300).to_excel("v.xlsx", sheet_name="-Q1 '24", index=False, engine="xlsxwriter")
    choices = {"models": [], "code_sets": [], "min_cases": 0, "reading": ReadOptions(sheet="-Q1 '24")}
    assert_repeated(command, audit_of("v.xlsx", score="risk", threshold=0, **choices))


@pytest.mark.parametrize("name", ODD_NAMES)
def test_an_odd_name_stays_text_in_the_repeat_command_and_on_screen(command, name):
    frame = scored_visits(600).assign(dx=lambda f: f["ward"].str[0])
    frame = frame.replace({"race": {"A": name}, "died": {1: name}})
    frame.rename(columns={"race": name, "ward": f"{name} 2"}).to_csv("odd.csv", index=False)
    record = audit_of(
        "odd.csv",
        group=name,
        positive=name,
        rename={"B": f"{name} B"},
        code_sets=[[f"{name} 2", "dx"]],
        reading=ReadOptions(kinds={name: "category"}),
        score="risk",
    )
    done = assert_repeated(command, record)
    assert name.replace("\x1b", "\\x1b") in done.out
    assert "\x1b" not in done.out + done.err


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_an_interrupt_ends_the_run_and_leaves_nothing_behind(tmp_path):
    scored_visits().to_csv(tmp_path / "visits.csv.gz", index=False)
    words = ["run", "visits.csv.gz", *COLUMNS, "--models", "xgboost", "--cross-fit", "--save", "a.audit"]
    with subprocess.Popen(
        [sys.executable, "-m", "equity_core", *words],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job would ignore it
    ) as process:
        next(line for line in process.stderr if "XGBoost" in line)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["visits.csv.gz"]
