"""The reviewer's words and suppression limit, from the command and from Python."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from equity_core import AuditError, open_audit
from equity_core.export.model_card.metrics import pooled_metrics
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.record import Review
from pages.session.outbox import Order
from tests.audits import audit_of_flags

RUN = ("run", "visits.csv", "--group", "race", "--label", "died", "--score", "risk", "--threshold", "0.3")
WORDS = {"title": "Spring review", "intended_use": "Triage only", "notes": "Two wards", "decision": "Retune"}
FLAGS = [word for name, text in WORDS.items() for word in (f"--{name.replace('_', '-')}", text)]


def text_of(name):
    if name.endswith(".xlsx"):
        with CalamineWorkbook.from_path(name) as book:
            return str(book.get_sheet_by_index(0).to_python())
    return Path(name).read_text("utf-8").partition("</main>")[0]


def test_the_words_reach_every_file_from_the_command_and_from_python(command):
    assert command(*RUN, "--save", "a.audit").code == 0
    outputs = ("--report", "a.html", "--workbook", "a.xlsx", "--model-card", "a.xml")
    assert command("report", "a.audit", *outputs, *FLAGS, "--brief").code == 0
    audit = open_audit("a.audit")
    audit.write_report("b.html", brief=True, **WORDS)
    audit.write_workbook("b.xlsx", **WORDS)
    audit.write_model_card("b.xml", **WORDS)
    for suffix in ("html", "xlsx", "xml"):
        assert text_of(f"a.{suffix}") == text_of(f"b.{suffix}")
        assert [text for text in WORDS.values() if text not in text_of(f"a.{suffix}")] == []
    assert "Appendix" not in text_of("a.html")


def test_a_saved_audit_keeps_its_words_and_its_limit_unless_another_is_given(command):
    command(*RUN, "--save", "a.audit", "--hide-up-to", "25", *FLAGS)
    command("report", "a.audit", "--report", "kept.html", "--brief")
    command("report", "a.audit", "--report", "given.html", "--brief", "--hide-up-to", "10")
    open_audit("a.audit").write_report("python-kept.html", brief=True)
    open_audit("a.audit").write_report("python-given.html", brief=True, hide_up_to=10)
    for name, limit in (("kept.html", 25), ("given.html", 10)):
        assert f"Counts from 1 to {limit} are" in text_of(name)
        assert "Spring review" in text_of(name)
        assert text_of(f"python-{name}") == text_of(name)


def test_no_suppression_is_never_kept_and_a_new_decision_drops_the_sign_off():
    signed = Review(decision="Keep", sign_off="The chair", hide_up_to=20)
    assert signed.with_limit(0) == signed.with_words(decision="Keep", notes=None) == signed
    assert signed.with_words(decision="Retire").sign_off == ""
    with pytest.raises(AuditError, match="Give title as text"):
        signed.with_words(title=2024)


@pytest.mark.parametrize(
    ("title", "name"), [("../Sepsis: año 2", "sepsis-año-2-report.pdf"), (" ?", "equity-audit-report.pdf")]
)
def test_the_title_names_a_download(title, name):
    record = replace(audit_of_flags(A=(30, 60), B=(20, 60)), review=Review(title=title))
    assert Order("report.pdf", bytes, record=record).file_name == name


def test_three_rows_of_one_group_do_not_blank_the_cards_rates_over_all_groups():
    record = audit_of_flags(A=(3_000, 5_000), B=(2_000, 5_000), C=(1, 1, 1, 2))
    _, sensitivity = next(pooled_metrics(suppress_small_counts(record, 10).models[0].results))
    assert json.loads(sensitivity)["estimate"] == 50
