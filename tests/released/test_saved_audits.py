"""The second promise: what a release saved opens, whole."""

import gzip
import json
from collections import Counter
from functools import cache

import pytest
from streamlit.testing.v1 import AppTest

from equity_core import open_audit
from equity_core.export.workbook import thresholds_csv, workbook
from equity_core.storage import saved
from pages.session.state import Session
from pages.shell import contents
from pages.shell.navigation import PAGES
from tests.released.pinned import RELEASES, SAVED_AUDITS, listed, lost, read_json, without_sentences

BY_HAND = [pytest.param(release / "by-hand.audit", id=release.name) for release in RELEASES]

loaded, opened = cache(saved.load), cache(open_audit)  # no test changes what it opens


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
        for file in (path.read_bytes(), saved.pack(loaded(path)))
    )
    assert not then - now


@pytest.mark.parametrize("path", SAVED_AUDITS)
def test_it_gives_the_json_that_it_gave(path):
    then, now = map(without_sentences, (read_json(path.with_suffix(".json")), opened(path).to_dict()))
    # Intervals by period and site are worked out from the stored counts, so their last bits may differ.
    assert lost(then, now, within=1e-12) == []


@pytest.mark.parametrize("path", SAVED_AUDITS)
def test_it_gives_a_report_and_a_workbook(path, tmp_path):
    record = loaded(path)
    opened(path).write_report(tmp_path / "report.html")
    assert (record.review.title or "Fairness audit") in (tmp_path / "report.html").read_text("utf-8")
    assert workbook(record).startswith(b"PK")


@pytest.mark.parametrize(("folder", "name", "addresses"), listed("pages"))
def test_it_has_every_page_that_it_had(folder, name, addresses):
    record = loaded(folder / f"{name}.audit")
    assert [address for address in addresses if not contents.PAGES[address].applies(record)] == []


@pytest.mark.parametrize("path", BY_HAND)
def test_it_says_how_its_thresholds_were_adopted(path):
    assert b"by hand" in thresholds_csv(loaded(path))


@pytest.mark.parametrize("model", ["score", "logistic"])
@pytest.mark.parametrize("path", BY_HAND)
def test_it_fills_every_page(path, model, request):
    session = Session()
    session.reopen(loaded(path))
    app = AppTest.from_file(request.config.rootpath / "app.py", default_timeout=120)
    app.session_state.session = session
    for name in PAGES:
        app.session_state[f"model {session.audit_number}"] = model
        shown = "".join(part.proto.body for part in app.switch_page(f"pages/{name}.py").run().get("html"))
        assert not app.exception
        assert 'role="alert"' not in shown, name
        assert "no audit yet" not in shown, name
