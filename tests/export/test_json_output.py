import json

from equity_core.export.json_output import as_text, audit_json
from equity_core.pipeline.audit import adopt
from tests.audits import audit_of, scored_visits

VISITS = scored_visits()
ESTIMATE = {"value", "low", "high"}


def test_the_promised_keys_keep_their_names():
    document = json.loads(
        as_text(audit_json(audit_of(VISITS, score="risk", models="logistic", equalize="odds")))
    )
    assert document["format"] == 1
    assert document["rows"].items() >= {"read": 2_000, "used": 2_000}.items()
    assert all(isinstance(warning, str) for warning in document["warnings"])
    died = VISITS["died"][VISITS["race"] == "A"]
    assert document["groups"][0].items() >= {"name": "A", "rows": len(died), "positives": died.sum()}.items()
    assert [(result["model"], result["arm"]) for result in document["results"]] == [
        *(("score", arm) for arm in ("supplied", "equalized")),
        *(("logistic", arm) for arm in ("blind", "equity", "intercept", "equalized")),
    ]
    for result in document["results"]:
        for measure, (right, wrong) in {"sensitivity": ("tp", "fn"), "specificity": ("tn", "fp")}.items():
            rates = [group[right] / (group[right] + group[wrong]) for group in result["groups"]]
            assert [group[measure]["value"] for group in result["groups"]] == rates
            assert result[f"{measure}_range"]["value"] == max(rates) - min(rates)
            assert result[f"{measure}_range"].keys() >= ESTIMATE | {"verdict"}
            assert result["groups"][0][measure].keys() == ESTIMATE
        assert result["groups"][0].keys() >= {"name", "threshold"}


def test_adopted_thresholds_stand_apart_from_the_arms():
    document = audit_json(adopt(audit_of(VISITS, score="risk"), "score", [400, 300, 200], "shared", 0.8))
    assert [result["arm"] for result in document["results"]] == ["supplied"]
    assert [(result["arm"], result["chosen_by"]) for result in document["adopted"]] == [("adopted", "hand")]
