"""What CONTRIBUTING.md says follows from one declaration does follow."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest
from sklearn.metrics import roc_auc_score

from equity_core.analyses.need.measure import NEED
from equity_core.analyses.remedies.measure import REMEDIES
from equity_core.analyses.remedies.trade_offs import ALERT_RATES
from equity_core.analyses.subgroups.measure import SUBGROUPS
from equity_core.analyses.traits.measure import TRAITS
from equity_core.export.json_output import audit_json
from equity_core.export.row_scores import row_scores
from equity_core.export.workbook import thresholds_csv
from equity_core.pipeline.prediction import predict
from equity_core.report import report_html
from equity_core.stats.metrics import METRICS, Metric
from equity_core.storage.saved import pack, unpack
from equity_core.training.arms import ARMS, Arm, ArmLook
from equity_core.training.trainer import Fit
from tests.audits import audit_of, counts_of, scored_visits
from tests.trained import train


def test_a_new_arm_and_a_new_metric_reach_every_output(monkeypatch):
    halved = replace(
        ARMS["supplied"],
        title="Halved",
        phrase="half the threshold",
        how_chosen="by halving",
        thresholds=lambda fold, settings: fold.baseline.threshold / 2,
        scores=None,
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
    assert '<th scope="col">Halved</th>' in report
    assert "False discovery rate" in report
    assert b"by halving" in thresholds_csv(record)


@pytest.mark.parametrize("cross_fit", [False, True])
def test_an_arm_with_its_own_model_and_a_copy_of_an_arm_are_right_everywhere(monkeypatch, cross_fit):
    frame = scored_visits().drop(columns="risk").assign(illnesses=lambda f: f["age"] // 10)
    choices = {"cross_fit": cross_fit, "trait": "ward", "need": "illnesses", "find_subgroups": not cross_fit}
    # An equity model that the settings keep the group from is fitted by other code, on the same draw.
    expected = {"own": train(frame, group_as_predictor=False, **choices), "copy": train(frame, **choices)}
    look, fit = ArmLook("#123456", "star", "dot"), Fit("equity", sees_group=False)
    own = Arm(title="Own", phrase="own", meaning="", look=look, scores="own", fit=fit, remedy="own")
    monkeypatch.setitem(ARMS, "own", own)
    monkeypatch.setitem(ARMS, "copy", replace(ARMS["equity"], title="Copy", remedy="copy"))
    record, training = train(frame, **choices)
    record = unpack(pack(record))

    def rows_of(record, training):
        return pa.Table.from_batches(row_scores(record, training)).to_pandas()

    rows, predicted = rows_of(record, training), predict(frame, record, training.fitted).rows
    model, remedies = record.models[0], {remedy.name: remedy for remedy in record.models[0][REMEDIES]}
    results = {result["arm"]: result for result in audit_json(record)["results"]}
    for arm, (its_record, its_training) in expected.items():
        its_rows, its_model = rows_of(its_record, its_training), its_record.models[0]
        assert np.array_equal(rows[f"logistic.{arm}.flag"], its_rows["logistic.equity.flag"])
        its_flags = predict(frame, its_record, its_training.fitted).rows["logistic.equity.flag"]
        assert predicted[f"logistic.{arm}.flag"].equals(its_flags)
        for group in results[arm]["groups"]:
            tested = its_rows[(its_rows["part"] == "test") & (its_rows["group"] == group["name"])]
            auc = roc_auc_score(tested["case"], tested["logistic.equity.score"])
            assert group["auc"]["value"] == pytest.approx(auc)
        assert counts_of(model[TRAITS][0].result(arm)) == counts_of(its_model[TRAITS][0].result("equity"))
        assert remedies[arm].curve == next(r.curve for r in its_model[REMEDIES] if r.name == "equity")
    assert not np.array_equal(rows["logistic.own.flag"], rows["logistic.equity.flag"])
    assert model[NEED][-1] == replace(expected["own"].record.models[0][NEED][1], arm="own")
    assert cross_fit or {search.arm for search in model[SUBGROUPS]} == {"blind", "equity", "own"}
    assert b"logistic,own,own," in thresholds_csv(record)
    assert b"logistic,copy,equity," in thresholds_csv(record)
    assert look.colour in report_html(record, 10)


def test_an_arm_of_group_thresholds_has_a_trade_off_curve(monkeypatch):
    def only_the_first_group(fold, settings):
        return [fold.baseline.threshold, 2.0, 2.0]

    first = replace(ARMS["equalized"], thresholds=only_the_first_group, at_alert_rates=None, remedy="first")
    monkeypatch.setitem(ARMS, "first", first)
    nothing, *_, remedy = audit_of(scored_visits(), score="risk", threshold=0.4).models[0][REMEDIES]
    assert [point.found for point in remedy.curve] == [(point.found[0], 0, 0) for point in nothing.curve]
    assert len(remedy.curve) == len(ALERT_RATES)
