"""What CONTRIBUTING.md says follows from one declaration does follow."""

from dataclasses import replace

import pytest

from equity_core.export.json_output import audit_json
from equity_core.export.workbook import thresholds_csv
from equity_core.report import report_html
from equity_core.stats.metrics import METRICS, Metric
from equity_core.storage.saved import pack, unpack
from equity_core.training.arms import ARMS
from tests.audits import audit_of, scored_visits


def test_a_new_arm_and_a_new_metric_reach_every_output(monkeypatch):
    halved = replace(
        ARMS["blind"],
        phrase="half the threshold",
        how_chosen="by halving",
        thresholds=lambda fold, settings: fold.baseline.threshold / 2,
        is_baseline=False,
        remedy=None,
    )
    monkeypatch.setitem(ARMS, "halved", halved)
    monkeypatch.setitem(
        METRICS, "fdr", Metric("False discovery rate", "alerts that are false", ("fp",), ("tp",))
    )
    record = unpack(pack(audit_of(scored_visits(), score="risk", threshold=0.4, trait="ward")))

    group = next(result for result in audit_json(record)["results"] if result["arm"] == "halved")["groups"][0]
    assert (group["threshold"], group["fdr"]["value"]) == pytest.approx((0.2, 1 - group["ppv"]["value"]))
    report = report_html(record, 10)
    assert "Counts with half the threshold" in report
    assert "False discovery rate" in report
    assert b"by halving" in thresholds_csv(record)
