import gzip
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from equity_core.common.errors import AuditError
from equity_core.pipeline.audit import adopt
from equity_core.record import Review
from equity_core.storage import saved
from tests.audits import ODD_NAMES, audit_of, scored_visits

_rng = np.random.default_rng(0)
VISITS = scored_visits(900).assign(
    mrn=[f"MRN{number}" for number in _rng.integers(500, size=900)],
    lactate=_rng.lognormal(size=900).round(7),
    risk=_rng.random(900).round(7),
    referrer=["Rare clinic"] + ["North", "South"] * 449 + ["North"],
)


@pytest.fixture(scope="module")
def record():
    record = audit_of(VISITS, patient="mrn", score="risk", models="logistic", equalize="odds", explained=True)
    record = adopt(record, "logistic", [400, 300, 200], "shared", 0.8)
    return replace(record, review=Review(notes="\n".join(ODD_NAMES)))


@pytest.fixture(scope="module")
def packed(record):
    return saved.pack(record)


def edited(packed, edit):
    document = json.loads(gzip.decompress(packed))
    edit(document)
    return gzip.compress(json.dumps(document).encode(), 1)


def test_a_saved_audit_opens_as_the_same_record(record, packed):
    assert saved.unpack(packed) == record
    assert saved.pack(saved.unpack(packed)) == packed


def test_it_holds_no_patient_and_no_rows_value(packed):
    text, numbers = gzip.decompress(packed).decode(), set()
    json.loads(text, parse_float=lambda digits: numbers.add(float(digits)))
    assert "MRN" not in text
    assert "Rare clinic" not in text
    assert not numbers & set(VISITS["lactate"])
    assert len(numbers & set(VISITS["risk"])) < 5  # a round stop may meet a score by chance


def test_a_file_cut_short_or_with_a_changed_byte_is_refused(packed):
    for place in (1, 20, len(packed) // 2, len(packed) - 6, len(packed) - 1):
        for content in (packed[:place], packed[:place] + bytes([packed[place] ^ 16]) + packed[place + 1 :]):
            with pytest.raises(AuditError, match="damaged"):
                saved.unpack(content)


@pytest.mark.parametrize(
    "content", [b"", b"race,died\nA,1\n", b"[]", b'{"format": 1}', b"[" * 100_000, pickle.dumps({})], ids=len
)
def test_a_foreign_file_is_refused(content):
    for form in (content, gzip.compress(content)):
        with pytest.raises(AuditError, match="not a saved audit"):
            saved.unpack(form)


def first_model(document):
    return document["record"]["models"][0]


@pytest.mark.parametrize(
    "edit",
    [
        lambda document: document.update(format=0),
        lambda document: document.update(format="1"),
        lambda document: document.pop("record"),
        lambda document: document["record"].update(models=[]),
        lambda document: document["record"]["overview"]["settings"].update(tolerance=7),
        lambda document: first_model(document).update(results=[]),
        lambda document: first_model(document)["results"][0]["groups"].pop(),
        lambda document: first_model(document)["results"][0]["ranges"]["sensitivity"].update(
            low=float("nan")
        ),
    ],
)
def test_a_record_that_does_not_hold_together_is_refused(packed, edit):
    with pytest.raises(AuditError, match="damaged"):
        saved.unpack(edited(packed, edit))


def test_a_newer_format_asks_for_an_upgrade(packed):
    with pytest.raises(AuditError, match="Upgrade"):
        saved.unpack(edited(packed, lambda document: document.update(format=saved.FORMAT + 1, record=None)))


@pytest.mark.parametrize(
    "edit",
    [
        lambda document: first_model(document).update(extra=1),
        lambda document: first_model(document)["analyses"].update(costs=[]),
        lambda document: first_model(document).update(model="svm"),
        lambda document: first_model(document)["results"][1].update(arm="reweighted"),
        lambda document: first_model(document)["results"][0]["groups"][0]["rates"].update(f1={}),
        lambda document: document["record"]["overview"]["settings"].update(imputation="mice"),
        lambda document: document["record"]["overview"]["settings"].update(sampling="smote"),
        lambda document: document["record"]["overview"]["settings"]["reading"].update(quote="'"),
    ],
)
def test_what_only_a_later_release_knows_asks_for_an_upgrade(packed, edit):
    with pytest.raises(AuditError, match="Upgrade"):
        saved.unpack(edited(packed, edit))


@pytest.mark.parametrize("item", [b"[],", b"{},", b"0,"])
def test_a_file_of_more_values_than_any_audit_is_refused_unparsed(item, monkeypatch):
    monkeypatch.setattr(saved, "MAX_VALUES", 1_000)
    monkeypatch.setattr(saved.json, "loads", lambda *text, **options: pytest.fail("It was parsed."))
    with pytest.raises(AuditError, match="not a saved audit"):
        saved.unpack(gzip.compress(b"[" + item * 2_000 + b"0]"))


def test_a_file_that_unpacks_past_the_limit_is_refused(packed, monkeypatch):
    monkeypatch.setattr(saved, "MAX_UNPACKED_BYTES", 2 * len(packed))
    with pytest.raises(AuditError):
        saved.unpack(packed)
