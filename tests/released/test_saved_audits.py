"""The second promise: what a release saved opens, whole."""

import gzip
import json
from collections import Counter

import pytest
from streamlit.testing.v1 import AppTest

from equity_core import open_audit
from equity_core.export.workbook import thresholds_csv, workbook
from equity_core.storage import saved
from pages.session.state import Session
from pages.shell.navigation import PAGES
from tests.released.pinned import RELEASES, SAVED_AUDITS, lost, read_json

BY_HAND = RELEASES[0] / "by-hand.audit"


def values_in(part):
    if isinstance(part, dict | list):
        for item in part.values() if isinstance(part, dict) else part:
            yield from values_in(item)
    elif part is not None:
        yield part


@pytest.mark.parametrize("path", SAVED_AUDITS)
def test_it_keeps_every_value_when_it_is_saved_again(path):
    then, now = (
        Counter(values_in(json.loads(gzip.decompress(file))["record"]))
        for file in (path.read_bytes(), saved.pack(saved.load(path)))
    )
    assert not then - now


@pytest.mark.parametrize("path", SAVED_AUDITS)
def test_it_gives_the_json_that_it_gave(path):
    assert lost(read_json(path.with_suffix(".json")), open_audit(path).to_dict()) == []


@pytest.mark.parametrize("path", SAVED_AUDITS)
def test_it_gives_a_report_and_a_workbook(path, tmp_path):
    record = saved.load(path)
    open_audit(path).write_report(tmp_path / "report.html")
    assert (record.review.title or "Fairness audit") in (tmp_path / "report.html").read_text("utf-8")
    assert workbook(record).startswith(b"PK")


def test_it_says_how_its_thresholds_were_adopted():
    assert b"by hand" in thresholds_csv(saved.load(BY_HAND))


@pytest.mark.parametrize("model", ["score", "logistic"])
def test_it_fills_every_page(model, request):
    session = Session()
    session.reopen(saved.load(BY_HAND))
    app = AppTest.from_file(request.config.rootpath / "app.py", default_timeout=120)
    app.session_state.session = session
    for name in PAGES:
        app.session_state[f"model {session.audit_number}"] = model
        shown = "".join(part.proto.body for part in app.switch_page(f"pages/{name}.py").run().get("html"))
        assert not app.exception
        assert 'role="alert"' not in shown, name
        assert "no audit yet" not in shown, name
