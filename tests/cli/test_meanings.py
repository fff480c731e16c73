"""Ordinary tables that once gave a confident wrong answer, through the command and through Python."""

import json
import re
from pathlib import Path

import pytest

from equity_core import AuditError, Settings, open_audit, run_audit
from equity_core.settings import SETTINGS
from tests.cli import misleading

ROLES = {"group": "race", "label": "died", "score": "risk", "threshold": 0.3}
BOTH = {"A": (40, 50), "B": (40, 50)}
BOXES = {"race___1": (36, 45), "race___2": (36, 45), "(more than one)": (8, 10)}


def flags_for(choices):
    for name, value in (ROLES | choices).items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            yield flag
        elif isinstance(value, dict):
            yield from (f"{flag}={key}={','.join(map(str, values))}" for key, values in value.items())
        elif name in ("score_levels", "checkboxes"):
            yield f"{flag}={','.join(value)}"
        else:
            yield from (f"{flag}={one}" for one in (value if isinstance(value, list) else [value]))


@pytest.fixture
def case(tmp_path):
    def write(name):
        path = tmp_path / f"{name}.csv"
        getattr(misleading, name)().to_csv(path, index=False)
        return str(path)

    return write


@pytest.fixture
def audited(command, case):
    """Return the JSON of a case, which the command, Python and the reopened audit must agree on."""

    def audit(name, **choices):
        done = command("run", case(name), *flags_for(choices), "--json", "out.json", "--save", "out.audit")
        assert done.code == 0, done.err
        written = json.loads(Path("out.json").read_text())
        for other in (run_audit(case(name), Settings(**ROLES | choices)), open_audit("out.audit")):
            assert all(other.to_dict()[key] == written[key] for key in ("results", "groups", "summary"))
        return written | {"printed": " ".join((done.out + done.err).split())}

    return audit


def found(result):
    return {group["name"]: (group["tp"], group["tp"] + group["fn"]) for group in result["groups"]}


@pytest.mark.parametrize(
    ("name", "choices", "right"),
    [
        ("score_to_100", {"threshold": 30}, {"A": (90, 100), "B": (40, 100)}),
        ("score_minus_one", {"missing": {"risk": [-1]}}, BOTH),
        ("hourly_scores", {"encounter": "stay_id"}, {"A": (20, 20), "B": (20, 20)}),
        (
            "race_on_first_row",
            {"patient": "record_id", "group_from_patient": True},
            {"A": (85, 100), "B": (50, 100)},
        ),
        ("outcome_two_spellings", {"positive": 1}, BOTH),
        ("outcome_date", {"label": "deathdate", "case_if_filled": True}, BOTH),
        ("outcome_count", {"label": "admissions", "case_from": 1}, BOTH),
        ("score_tiers", {"score_levels": ["Low", "Medium", "High"], "threshold": "High"}, BOTH),
        ("race_checkboxes", {}, BOXES),
        ("race_checkboxes", {"group": [], "checkboxes": ["race___1", "race___2", "race___3"]}, BOXES),
    ],
)
def test_the_cases_found_are_right(audited, name, choices, right):
    assert found(audited(name, **choices)["results"][0]) == right


@pytest.mark.parametrize(
    ("name", "cuts", "rows"),
    [("age_limits", [18, 65, 90], [20, 105, 55, 20]), ("age_90_plus", [65], [120, 80])],
)
def test_a_limit_lies_on_its_own_side_of_a_cut(audited, name, cuts, rows):
    groups = audited(name, group="age", bands={"age": cuts})["results"][0]["groups"]
    assert [group["tp"] + group["fn"] + group["fp"] + group["tn"] for group in groups] == rows


def test_dont_know_is_no_non_case(audited):
    groups = audited("outcome_dont_know", positive=1, missing={"died": [9]})["results"][0]["groups"]
    assert [(group["tn"], group["fp"]) for group in groups] == [(45, 5), (45, 5)]


def test_two_scores_are_both_audited(audited):
    results = audited("two_scores", score=["risk", "new_risk"])["results"]
    by_score = {result["score"]: found(result) for result in results if result["arm"] == "supplied"}
    assert by_score == {"risk": BOTH, "new_risk": {"A": (45, 50), "B": (20, 50)}}


def test_rows_left_out_are_given_by_group_and_reason(audited):
    written = audited("one_group_unscored")
    assert {group["name"]: group["left_out"] for group in written["groups"]} == {
        "A": {},
        "B": {"no score": 400},
    }
    assert "400 of 500" in written["printed"]


@pytest.mark.parametrize(
    ("name", "choices", "said", "flag"),
    [
        ("score_to_100", {}, "flags nearly everyone", "--threshold"),
        ("score_minus_one", {}, "“-1” looks like a code", "--missing"),
        ("hourly_scores", {"patient": "stay_id"}, "has many rows", "--encounter"),
        ("race_on_first_row", {"patient": "record_id"}, "can hide a gap", "--group-from-patient"),
        ("outcome_dont_know", {"positive": 1}, "“9” looks like a code", "--missing"),
        ("one_group_unscored", {}, "“B” loses many of its rows", "--where"),
    ],
)
def test_a_serious_warning_names_its_flag_and_withholds_reassurance(audited, name, choices, said, flag):
    written = audited(name, tolerance=0.9, **choices)
    assert written["summary"]["verdict"] == "inconclusive"
    assert said in written["printed"]
    assert flag in written["printed"]


def test_hours_are_not_called_patients(audited):
    written = audited("hourly_scores", patient="stay_id")
    open_audit("out.audit").write_report("report.html")
    for text in (written["printed"], Path("report.html").read_text()):
        assert not re.search(r"[Oo]f [\d,]+ (\S+ )?patients", text)


@pytest.mark.parametrize(
    ("name", "choices", "setting"),
    [
        ("outcome_date", {"label": "deathdate"}, "case_if_filled"),
        ("outcome_count", {"label": "admissions"}, "case_from"),
        ("score_tiers", {}, "score_levels"),
        ("two_scores", {"group": "status"}, "group"),
    ],
)
def test_a_refusal_offers_the_setting_that_resolves_it(command, case, name, choices, setting):
    with pytest.raises(AuditError) as refusal:
        run_audit(case(name), Settings(**ROLES | choices))
    assert refusal.value.setting == setting
    done = command("run", case(name), *flags_for(choices))
    assert (done.code, f"{refusal.value} (See {SETTINGS[setting].flag}" in done.err) == (2, True)
