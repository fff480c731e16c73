"""Files that a release saved, from synthetic data, with the JSON that it gave. Never regenerate them."""

import gzip
import json
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from equity_core import open_audit
from equity_core.present import exports, saved
from pages.common.shell import PAGES
from pages.common.visit import Visit

FORMAT_1 = Path(__file__).with_name("format-1.audit")


def lost(old, new, path=""):
    """Where `new` lacks or alters something of `old`. It may hold more."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [where for key in old for where in lost(old[key], new.get(key, "absent"), f"{path}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [where for pair in zip(old, new, strict=True) for where in lost(*pair, f"{path}[]")]
    return [] if old == new else [path]


def test_a_loss_would_be_seen():
    assert lost({"a": [{"b": 1, "c": None}]}, {"a": [{"b": 2, "d": 3}]}) == [".a[].b", ".a[].c"]


def test_it_opens_whole():
    stored, again = (
        gzip.decompress(file) for file in (FORMAT_1.read_bytes(), saved.pack(saved.load(FORMAT_1)))
    )
    assert lost(json.loads(stored)["record"], json.loads(again)["record"]) == []


def test_it_gives_the_json_that_it_gave():
    assert lost(json.loads(FORMAT_1.with_suffix(".json").read_bytes()), open_audit(FORMAT_1).to_dict()) == []


def test_it_gives_a_report_and_exports(tmp_path):
    open_audit(FORMAT_1).write_report(tmp_path / "report.html")
    assert "A permanent test" in (tmp_path / "report.html").read_text("utf-8")
    assert b"by hand" in exports.thresholds_csv(saved.load(FORMAT_1))


@pytest.mark.parametrize("model", ["score", "logistic"])
def test_it_fills_every_page(model, request):
    visit = Visit()
    visit.reopen(saved.load(FORMAT_1))
    app = AppTest.from_file(request.config.rootpath / "app.py", default_timeout=120)
    app.session_state.visit = visit
    for name in PAGES:
        app.session_state[f"model {visit.audit_number}"] = model
        shown = "".join(part.proto.body for part in app.switch_page(f"pages/{name}.py").run().get("html"))
        assert not app.exception
        assert 'role="alert"' not in shown, name
        assert "no audit yet" not in shown, name
