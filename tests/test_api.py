import doctest
import inspect
import pickle
import re
from dataclasses import fields

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import equity_core
from equity_core import Audit, AuditError, ReadOptions, Settings, open_audit, run_audit
from tests.audits import scored_visits, settings_for

VISITS = scored_visits(800)
METHODS = [getattr(Audit, name) for name in dir(Audit) if not name.startswith("_")]
WRITERS = {
    "csv": lambda path: VISITS.to_csv(path, index=False),
    "csv.gz": lambda path: VISITS.to_csv(path, index=False),
    "csv.zip": lambda path: VISITS.to_csv(path, index=False),
    "txt": lambda path: VISITS.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "parquet": VISITS.to_parquet,
    "xlsx": lambda path: VISITS.to_excel(path, index=False, engine="xlsxwriter"),
    "dta": lambda path: pyreadstat.write_dta(VISITS, path),
    "sav": lambda path: pyreadstat.write_sav(VISITS, path),
    "xpt": lambda path: pyreadstat.write_xport(VISITS, path),
}


@pytest.fixture(scope="module")
def finished():
    return run_audit(VISITS, settings_for())


def test_the_public_names_stay():
    promised = (
        "Audit AuditError Board Database EquityBootstrapClassifier ReadOptions Settings __version__ "
        "compare_audits open_audit run_audit"
    )
    assert sorted(equity_core.__all__) == promised.split()
    assert all(getattr(equity_core, name) for name in equity_core.__all__)
    assert not hasattr(equity_core, "Record")
    methods = [name for name in dir(Audit) if not name.startswith("_")]
    writers = ["save", "write_model", "write_model_card", "write_report", "write_scores", "write_workbook"]
    others = ["chart", "findings", "predict", "reassess", "reuse_settings", "to_dict", "to_frame"]
    assert methods == sorted([*others, *writers])


REVIEWERS_WORDS = ["title", "intended_use", "notes", "decision"]


@pytest.mark.parametrize(
    ("function", "parameters"),
    [
        (run_audit, ["data", "settings", "explain", "keep_rows", "since", "on_progress"]),
        (open_audit, ["path"]),
        (Audit.save, ["self", "path", "hide_up_to", *REVIEWERS_WORDS]),
        (Audit.write_report, ["self", "path", "hide_up_to", "brief", *REVIEWERS_WORDS]),
    ],
)
def test_the_public_parameters_stay(function, parameters):
    assert list(inspect.signature(function).parameters) == parameters


def test_the_public_settings_stay():
    promised = {
        Settings: "group label positive blank_label patient bands rename leave_out min_cases exclude include "
        "code_sets group_as_predictor score lower_is_riskier score_kind threshold models sampling cell_size "
        "split cross_fit target_specificity threshold_rows equalize tolerance seed reading",
        ReadOptions: "sheet encoding delimiter decimal header_row pad_short_rows date_order not_missing "
        "kinds",
    }
    for options, names in promised.items():
        assert {field.name for field in fields(options)} >= set(names.split())


@pytest.mark.parametrize("extension", WRITERS)
def test_every_format_gives_the_data_frames_result(finished, tmp_path, extension):
    path = tmp_path / f"visits.{extension}"
    WRITERS[extension](path)
    assert run_audit(str(path), settings_for()).to_dict()["results"] == finished.to_dict()["results"]


def test_the_frame_has_a_row_for_each_arm_and_group(finished):
    frame, first = finished.to_frame(), finished.to_dict()["results"][0]["groups"][0]
    assert frame.columns[:3].tolist() == ["model", "arm", "name"]
    assert len(frame) == 9
    assert frame.loc[0, "sensitivity.low"] == first["sensitivity"]["low"]


@pytest.mark.parametrize(("by", "column"), [("trait", "ward"), ("period", "year"), ("site", "ward")])
def test_a_breakdown_is_a_frame_of_the_tables_own_counts_and_a_chart(by, column, finished):
    visits = VISITS.assign(year=np.where(VISITS.index % 2, "2023", "2024"))
    settings = settings_for(score="risk", threshold=0.3, trait="ward", date="year", site="ward")
    audit = run_audit(visits, settings)
    found = audit.to_frame(by=by).groupby("name" if by == "trait" else by)["tp"].sum()
    assert found.to_dict() == visits[visits["risk"] >= 0.3].groupby(column)["died"].sum().to_dict()
    assert audit.chart(by=by).to_json() != audit.chart().to_json()
    with pytest.raises(AuditError, match=f"no results by {by}"):
        finished.to_frame(by=by)


def test_an_audit_keeps_no_row_of_its_events():
    events = pd.DataFrame({"stay": range(0, 800, 4), "note": "kept nowhere"})
    settings = Settings(group="race", score="risk", threshold=0.3, encounter="stay", events=events)
    assert b"kept nowhere" not in pickle.dumps(run_audit(VISITS.assign(stay=range(800)), settings))


def test_a_saved_audit_opens_with_the_same_results(finished, tmp_path):
    finished.save(tmp_path / "review.audit")
    opened = open_audit(tmp_path / "review.audit")
    assert (opened.to_dict(), opened.findings()) == (finished.to_dict(), finished.findings())


def test_an_audit_with_every_model_can_be_sent_to_another_process():
    audit = run_audit(VISITS, settings_for(models=None, cell_size=50))
    sent = pickle.loads(pickle.dumps(audit))
    assert sent.to_dict() == audit.to_dict()
    assert sent.predict(VISITS).equals(audit.predict(VISITS))


def test_testing_every_row_is_suggested_only_where_it_would_help(finished):
    assert "cross_fit=True" in repr(finished)
    assert "cross_fit" not in repr(run_audit(VISITS, settings_for(score="risk", threshold=0.3)))


def test_progress_only_rises_and_ends_at_one():
    shares = []
    settings = settings_for(score="risk", models="logistic", cross_fit=True)
    run_audit(VISITS, settings, on_progress=lambda share, message: shares.append(round(share, 9)))
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_an_input_named_from_the_home_folder_is_never_overwritten(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    VISITS.to_csv(tmp_path / "visits.csv", index=False)
    with pytest.raises(AuditError, match="is the input"):
        run_audit("~/visits.csv", settings_for(score="risk")).save(tmp_path / "visits.csv")


def test_settings_of_another_type_are_refused():
    with pytest.raises(AuditError, match="Settings"):
        run_audit(VISITS, {"group": "race", "label": "died"})


def test_a_report_is_written_and_a_limit_too_low_to_suppress_anything_is_refused(finished, tmp_path):
    finished.write_report(tmp_path / "report.html")
    assert "Logistic regression" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(AuditError, match="suppressed count"):
        finished.write_report(tmp_path / "report.html", hide_up_to=1)


def test_an_audit_shows_its_findings_at_the_prompt_and_in_a_notebook():
    odd = VISITS.replace({"race": {"C": "<b>\x1b[31m"}})
    audit = run_audit(odd, settings_for(score="risk", threshold=0.3))
    assert f"\n- {audit.findings()['score'][0][:20]}" in repr(audit)
    assert "each group against the reference" in audit._repr_html_()
    assert "<b>\\x1b[31m" in repr(audit)
    assert "&lt;b&gt;" in audit._repr_html_()


def test_the_docstrings_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    VISITS.to_csv("visits.csv", index=False)
    names = {name: getattr(equity_core, name) for name in equity_core.__all__}
    for public in (Settings, ReadOptions, run_audit, Audit, *METHODS, open_audit):
        examples = doctest.DocTestParser().get_examples(public.__doc__)
        assert examples, public
        exec("".join(example.source for example in examples), names)


@pytest.mark.parametrize("public", [Settings, ReadOptions, run_audit, open_audit, *METHODS])
def test_help_explains_every_parameter(public):
    parameters = inspect.signature(public).parameters.keys() - {"self"}
    assert [name for name in parameters if not re.search(rf" \**{name}: ", public.__doc__)] == []
