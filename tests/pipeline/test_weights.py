"""Sampling weights, from a table to every output."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks import weighted_coverage
from equity_core.analyses import registry
from equity_core.analyses.coefficients.measure import COEFFICIENTS
from equity_core.analyses.explanations.measure import EXPLANATIONS
from equity_core.analyses.profiles.measure import PROFILES
from equity_core.analyses.rates.sliders import slider_data
from equity_core.analyses.traits.measure import TRAITS
from equity_core.cohort.split import Part
from equity_core.common.errors import AuditError
from equity_core.export.json_output import audit_json
from equity_core.export.workbook import tables_zip
from equity_core.findings.inline import as_text
from equity_core.pipeline import assess
from equity_core.pipeline.audit import adopt
from equity_core.pipeline.plan import prepare
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.reading import read_table
from equity_core.report import report_document
from equity_core.stats.counts import CASES, FLAGGED, count_outcomes
from equity_core.stats.design import WeightedOutcomes, sandwich
from equity_core.storage import saved
from equity_core.training.sampling import draw_training_set
from equity_core.training.trainer import scored_part
from tests.audits import audit_of, scored_visits, settings_for

SCORE = {"score": "risk", "threshold": 0.3}
RATES = ("sensitivity", "specificity", "ppv", "npv", "share_flagged", "auc", "observed_over_expected")


def chart_review(rows=3_000):
    """Each unflagged row stands for several patients, and each flagged row for fewer."""
    table = scored_visits(rows)
    return table.assign(n=np.where(table.risk >= 0.3, 1, 5) + (table.ward == "east"))


def numbers(document, wanted=lambda path: True, path=()):
    if isinstance(document, dict | list):
        parts = document.items() if isinstance(document, dict) else enumerate(document)
        return {k: v for key, part in parts for k, v in numbers(part, wanted, (*path, key)).items()}
    return {path: document} if isinstance(document, int | float) and wanted(path) else {}


def plan_of(table, **choices):
    return prepare(read_table(table), settings_for(**choices))


@pytest.fixture(scope="module")
def weighted():
    return audit_of(chart_review(), **SCORE, weight="n", trait="ward", need="age")


def test_a_weight_gives_the_rates_of_so_many_copies_of_its_row(weighted):
    table = chart_review()
    copied = audit_of(table.loc[table.index.repeat(table.n)], **SCORE, trait="ward")

    def values(record):
        document = audit_json(record)
        by_name = {g["name"]: g for g in document["results"][0]["groups"]}
        by_name |= {g["name"]: g for g in document["traits"][0]["results"][0]["groups"]}
        return numbers(by_name, lambda path: path[-1] == "value" and path[1] in RATES)

    assert len(values(weighted)) >= 30
    assert values(weighted) == pytest.approx(values(copied))
    own, other = (record.models[0][PROFILES][0].group("A") for record in (weighted, copied))
    assert own.net_benefit.of_model == pytest.approx(other.net_benefit.of_model)
    assert np.array(own.cases.totals) * table.n.mean() == pytest.approx(other.cases.counts)
    assert weighted.overview.outcome_rates[-1] == pytest.approx(np.average(table.died, weights=table.n))


def test_the_counts_stay_counts_of_rows(weighted):
    table, group = chart_review(), weighted.models[0].baseline.group("A")
    cases = table[(table.race == "A") & (table.died == 1)]
    assert (group.tp, group.fn) == ((cases.risk >= 0.3).sum(), (cases.risk < 0.3).sum())


@pytest.mark.parametrize("choices", [SCORE, {}])
def test_weights_of_1_change_nothing(choices):
    table = scored_visits(900)
    assert audit_of(table.assign(n=1), **choices, weight="n").models == audit_of(table, **choices).models


@pytest.mark.parametrize("choices", [{"score": "risk", "equalize": "odds"}, {}])
def test_scaling_every_weight_changes_nothing(choices):
    table = chart_review(900)
    first, second = (audit_of(table.assign(n=table.n * by), **choices, weight="n") for by in (1, 1234.56))
    assert first.models == second.models


@pytest.mark.parametrize("choices", [{"score": "risk"}, {}, {"sampling": "weights"}])
def test_a_threshold_meets_its_target_in_the_population(choices):
    model = audit_of(chart_review(), **choices, weight="n", alert_rate=0.2, cross_fit=True).models[0]
    for result in model.compared:
        assert result.pooled.rates["share_flagged"].value == pytest.approx(0.2, abs=0.02)


def test_group_thresholds_even_out_the_weighted_rates():
    record = audit_of(chart_review(6_000), **SCORE, weight="n", equalize="specificity")
    before, after = record.models[0].compared
    assert after.specificity_range.value < 0.04 < before.specificity_range.value
    assert after.pooled.specificity.value == pytest.approx(before.pooled.specificity.value, abs=0.01)


def test_a_trained_models_risks_are_the_populations_where_cases_were_oversampled():
    table = scored_visits(8_000).drop(columns="risk")
    table = table[(table.died == 1) | (table.index % 4 == 0)].assign(n=lambda t: 4 - 3 * t.died)
    record = audit_of(table, weight="n", cross_fit=True)
    assert "n" not in [predictor.name for predictor in record.overview.predictors]
    for profile in record.models[0][PROFILES]:
        assert profile.group("A").observed_over_expected.value == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("sampling", ["bootstrap", "weights"])
def test_a_cell_is_drawn_from_in_proportion_to_the_weights(sampling):
    cells, weights = np.repeat([0, 1, 2, 3], 2), np.tile([0.1, 0.3], 4)
    draw = draw_training_set("equity", cells, 20_000, sampling, np.random.default_rng(0), weights=weights)
    assert draw.weights == pytest.approx([5_000, 15_000] * 4, rel=0.04)


def test_coefficients_are_the_populations_and_their_errors_allow_for_clusters():
    table = scored_visits(6_000).drop(columns="risk")
    is_thinned = (table.died == 0) & (table.age < 60)
    sample = table.assign(n=1 + 3 * is_thinned)[~is_thinned | (table.index % 4 == 0)]
    copied = sample.loc[sample.index.repeat(4)].assign(home=lambda t: t.index)

    def age(rows, **choices):
        fitted = audit_of(rows, weight="n", sampling="weights", **choices).models[0][COEFFICIENTS]
        return next(term for term in fitted.predictors if term.column == "age")

    assert age(sample).blind == pytest.approx(0.1, abs=0.015)
    assert age(copied, cluster="home").errors.blind > 1.3 * age(copied, exclude="home").errors.blind


def test_explanations_are_left_out():
    record = audit_of(chart_review(600), weight="n", explained=True)
    assert not record.models[0][EXPLANATIONS]
    assert any("“What the models rely on”" in notice.text for notice in record.overview.notices)


def test_the_audit_draws_by_the_weights():
    sets = plan_of(
        chart_review().assign(n=lambda t: 1 + 99 * (t.race == "C")), weight="n"
    ).overview.training_sets
    assert sum(sets.blind[4:]) > 0.8 * sum(sets.blind)


def test_the_sliders_and_adopted_thresholds_are_weighted(weighted):
    model = weighted.models[0]
    data = slider_data(model, weighted.overview.groups)
    positions, cases = data["presets"]["shared"]["positions"], data["groups"][0]["cases"]
    shown = cases["flagged"][positions[0]] / cases["total"]
    assert shown == pytest.approx(model.baseline.groups[0].sensitivity.value, abs=0.03)
    adopted = adopt(weighted, "score", positions, "shared", 0.8).models[0].adoption.result
    for own, other in zip(adopted.groups, model.first_fold[0].groups, strict=True):
        for key, rate in own.rates.items():
            assert vars(rate) == pytest.approx(vars(other.rates[key]))


# From svymean, svytotal and vcov in R's survey 4.1.1: the errors of sensitivity and of PPV in A and B, then
# the covariance of the totals flagged and died.
BY_R = [
    (
        {"stratum": "area", "cluster": "clinic"},
        [0.0498212571, 0.0453272037, 0.0362223519, 0.0383480158],
        1721.75,
    ),
    ({"stratum": "area"}, [0.0427395138, 0.0469312035, 0.0386367560, 0.0479253433], 11191.0508475),
    ({"cluster": "clinic"}, [0.0138208619, 0.0334220378, 0.0357877873, 0.0302539436], 3937.5),
]


def all_rows(table, **choices):
    cohort = plan_of(table, **choices).cohort
    return scored_part(Part(cohort, cohort.cells >= 0), cohort.score.values)


@pytest.mark.parametrize(("design", "errors", "covariance"), BY_R)
def test_design_based_errors_agree_with_rs_survey_package(design, errors, covariance):
    i = np.arange(240)
    died = 1 * (i * i % 7 < 3)
    columns = {"race": np.where(i * 7 % 5 < 2, "B", "A"), "w": 1 + i * 13 % 17 + 10 * (i % 3 == 0)}
    columns |= {
        "flag": 1 * (2 * died + i**3 % 11 % 4 + i // 24 % 2 >= 3),
        "area": i // 60,
        "clinic": i // 12 % 5,
    }
    table = pd.DataFrame(columns | {"died": died})
    rows = all_rows(table, score="flag", weight="w", **design).flagged_at(1)
    outcomes = WeightedOutcomes.of(rows)
    assert np.sqrt([outcomes.variance({"tp"}, both) for both in (CASES, FLAGGED)]).ravel() == pytest.approx(
        errors
    )
    influences = table[["flag", "died"]].to_numpy() * table[["w"]].to_numpy()
    assert sandwich(rows, influences.astype(float))[0, 1] == pytest.approx(covariance)


def test_a_national_surveys_rates_and_errors(shared_file):
    choices = {"label": "diabetes", "score": "risk_without_race", "threshold": 0.1}
    choices |= {"weight": "weight", "stratum": "stratum", "cluster": "psu"}
    source = shared_file("nhanes_diabetes.csv.gz")
    model, rows = audit_of(source, **choices).models[0], all_rows(source, **choices).flagged_at(0.1)
    errors = np.sqrt(count_outcomes(rows).weighting.by_group.variance({"tp"}, CASES))
    for name, expected in {
        "Asian": (0.5237, 0.0283, 0.8600, 2.057),
        "Black": (0.7406, 0.0182, 0.6838, 1.313),
        "Hispanic": (0.6833, 0.0219, 0.7767, 1.398),
        "White": (0.8251, 0.0170, 0.6537, 0.813),
    }.items():
        group, ratio = model.baseline.group(name), model[PROFILES][0].group(name).observed_over_expected
        found = group.sensitivity.value, errors[rows.group_names.index(name)], group.specificity.value
        assert (*(round(each, 4) for each in found), round(ratio.value, 3)) == expected


def test_clusters_that_differ_widen_the_intervals_and_those_of_adopted_thresholds():
    table = chart_review().assign(clinic=lambda t: t.age.rank(method="first") // 100)

    def widths(**design):
        record = audit_of(table, **SCORE, weight="n", **design)
        positions = slider_data(record.models[0], record.overview.groups)["start"]["positions"]
        model = adopt(record, "score", positions, "shared", 0.8).models[0]
        rates = (model.baseline.groups[0], model.baseline.pooled, model.adoption.result.groups[0])
        return np.array([each.specificity.high - each.specificity.low for each in rates])

    assert (widths(cluster="clinic") > 1.5 * widths()).all()


@pytest.mark.parametrize("scenario", [weighted_coverage.SCENARIOS[0], weighted_coverage.SCENARIOS[-1]])
def test_intervals_cover_the_populations_values(scenario):
    assert min(weighted_coverage.coverage(scenario, 100, weighted_coverage.truth(400_000)).values()) >= 0.9


def test_a_zero_weight_leaves_its_row_out_and_is_counted():
    table = chart_review(600)
    table.loc[:19, "n"] = 0
    record = audit_of(table, **SCORE, weight="n")
    assert record.overview.flow.left_out == {"zero weight": 20}
    without = audit_of(table[20:], **SCORE, weight="n").models[0].baseline
    for group in record.models[0].baseline.groups:
        assert vars(group.sensitivity) == pytest.approx(vars(without.group(group.name).sensitivity))


@pytest.mark.parametrize(
    ("column", "value", "setting", "words"),
    [("n", -1, "weight", "negative"), ("n", None, "weight", "missing"), ("ward", None, "stratum", "missing")],
)
def test_a_bad_weight_or_stratum_is_refused(column, value, setting, words):
    table = chart_review(300)
    table.loc[7, column] = value
    with pytest.raises(AuditError, match=words) as refusal:
        plan_of(table, **SCORE, weight="n", stratum="ward")
    assert refusal.value.setting == setting


def test_an_analysis_that_does_not_declare_that_it_honours_weights_is_left_out_and_named(monkeypatch):
    undeclared = [replace(a, honours_weights=False) if a.slot is TRAITS else a for a in registry.ANALYSES]
    for module in (registry, assess):
        monkeypatch.setattr(module, "ANALYSES", undeclared)
    record = audit_of(chart_review(600), **SCORE, weight="n", trait="ward")
    assert not record.models[0][TRAITS]
    (notice,) = (notice.text for notice in record.overview.notices if "cannot yet" in notice.text)
    assert "“Every trait”" in notice
    assert "Timing" not in notice


def test_every_output_says_that_it_is_weighted(weighted):
    assert audit_json(weighted)["weighted"]["weight"] == "n"
    assert "weighted by “n”" in as_text(weighted)
    assert "weighted by “n”" in repr(report_document(weighted, 10).page_one)
    with_rates = [
        s for s in report_document(weighted, 10).appendix if s.title.startswith(("Results", "Every"))
    ]
    assert {"weighted by “n”" in repr(section.blocks[0]) for section in with_rates} == {True}
    assert b"rates_are_weighted" in zipfile.ZipFile(io.BytesIO(tables_zip(weighted))).read("rates.csv")
    assert saved.unpack(saved.pack(weighted)) == weighted


def test_a_report_holds_no_weighted_figure_of_a_group_with_a_small_count():
    table = chart_review()
    missed = table.index[(table.race == "A") & (table.died == 1) & (table.risk < 0.3)]
    shown = suppress_small_counts(audit_of(table.drop(missed[4:]), **SCORE, weight="n", equalize="odds"), 10)
    # Group thresholds miss many, but their rate is over the same weight, which holds the 4.
    equalized = shown.models[0].result("equalized")
    assert equalized.group("A").fn > 10
    hidden = equalized.group("A").sensitivity, equalized.pooled.sensitivity, equalized.sensitivity_range
    assert {estimate.value for estimate in hidden} == {None}
    assert equalized.group("A").specificity.value is not None
    profile = shown.models[0][PROFILES][0].group("A")
    assert (profile.calibration, profile.net_benefit, profile.cases.totals) == ((), None, ())
    assert profile.observed_over_expected.value is None
    assert (shown.overview.outcome_rates[0], shown.overview.outcome_rates[-1]) == (None, None)
    assert shown.overview.weight_range is None
