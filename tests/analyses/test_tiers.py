from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from equity_core.analyses.profiles.measure import PROFILES
from equity_core.analyses.tiers import view
from equity_core.analyses.tiers.measure import TIERS
from equity_core.common.counts import SuppressedCount, least, most
from equity_core.common.errors import AuditError
from equity_core.export.json_output import audit_json
from equity_core.findings.answer import answer
from equity_core.pipeline.rejudge import rejudge
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.privacy.counts import suppress_part, suppress_within
from equity_core.stats.comparisons import critical_value
from equity_core.storage import saved
from tests.audits import audit_of, count_by_hand, counts_of, scored_visits

NON_CASES = (600, 300, 100)


def table(**cases):
    """From each group's cases with 1, 2 and 3 points."""
    rows = [
        (group, died, points)
        for group, own in cases.items()
        for died, counts in enumerate([NON_CASES, own])
        for points, count in enumerate(counts, 1)
        for _ in range(count)
    ]
    return pd.DataFrame(rows, columns=["race", "died", "points"])


def audit(threshold=(2, 3), **cases):
    return audit_of(table(**cases), score="points", threshold=threshold, reference="A")


@pytest.fixture(scope="module")
def gap_in_the_upper_tier():
    return audit(A=(200, 200, 600), B=(200, 500, 300))


def test_each_tier_is_a_result_of_its_own_with_each_groups_share(gap_in_the_upper_tier):
    document = audit_json(gap_in_the_upper_tier)
    found = [[(g["threshold"], g["tp"], g["fp"]) for g in result["groups"]] for result in document["results"]]
    assert found == [[(2, 800, 400), (2, 800, 400)], [(3, 600, 100), (3, 300, 100)]]
    assert [tier["verdict"] for tier in document["tiers"]] == ["within", "gap"]
    shares = [group["share_in_tier"] for tier in document["tiers"] for group in tier["groups"]]
    assert shares == pytest.approx([0.25, 0.4, 0.35, 0.2])
    assert [row["share_in_tier"] for row in view.sheets(gap_in_the_upper_tier)[0].rows] == shares


def test_a_gap_in_a_further_tier_leads_page_one(gap_in_the_upper_tier):
    for record in (gap_in_the_upper_tier, suppress_small_counts(gap_in_the_upper_tier, 10)):
        said = answer(record, record.models[0])
        assert said.verdict == "gap"
        assert said.headline.headline.startswith("At a threshold of 3, ")
        assert "30 of every 100 cases" in said.headline.headline


def test_a_further_tiers_gap_that_unrecorded_rows_could_undo_is_not_confident():
    record = audit(A=(200, 200, 600), B=(200, 50, 750), Unknown=(200, 500, 300))
    said = answer(record, record.models[0])
    assert (record.models[0][TIERS][1].result.verdict, said.verdict) == ("gap", "inconclusive")
    doubted = [f.headline for f in said.findings if f.headline.startswith("At a threshold of 3")]
    assert doubted[0].endswith("may be due to the patients with no recorded “race”.")


def test_an_open_tier_withholds_within():
    record = audit(A=(20, 480, 500), B=(20, 500, 480))
    record = rejudge(record, replace(record.overview.settings, tolerance=0.06))
    assert [tier.result.verdict for tier in record.models[0][TIERS]] == ["within", "inconclusive"]
    assert answer(record, record.models[0]).verdict == "inconclusive"


def test_tiers_share_the_chance_of_a_false_gap(gap_in_the_upper_tier):
    model = gap_in_the_upper_tier.models[0]
    assert {tier.result.critical_value for tier in model[TIERS]} == {critical_value(1, 0.025)}
    assert model[TIERS][0].result == model.baseline


def test_where_lower_is_riskier_the_tiers_run_downward():
    visits = scored_visits().assign(safety=lambda frame: 1 - frame.risk)
    record = audit_of(visits, score="safety", lower_is_riskier=True, threshold=[0.6, 0.4, 0.8])
    tiers = record.models[0][TIERS]
    assert [(tier.threshold, tier.is_main) for tier in tiers] == [(0.8, False), (0.6, True), (0.4, False)]
    for tier in tiers:
        assert counts_of(tier.result) == count_by_hand(visits, "safety", tier.result, lower_is_riskier=True)


def test_levels_are_tiers_too():
    words = table(A=(20, 20, 60), B=(20, 50, 30)).replace({"points": {1: "Low", 2: "Watch", 3: "Act"}})
    record = audit_of(words, score="points", score_levels=["Low", "Watch", "Act"], threshold=["act", "watch"])
    assert [tier.result.group("B").tp for tier in record.models[0][TIERS]] == [80, 30]


def test_whole_weights_give_the_shares_of_repeated_rows():
    visits = scored_visits().assign(times=np.random.default_rng(1).integers(1, 4, 2_000))
    weighted, repeated = (
        [
            g["share_in_tier"]
            for t in audit_json(audit_of(rows, score="risk", threshold=[0.2, 0.5], **more))["tiers"]
            for g in t["groups"]
        ]
        for rows, more in ((visits, {"weight": "times"}), (visits.loc[visits.index.repeat(visits.times)], {}))
    )
    assert weighted == pytest.approx(repeated)


def test_several_scores_with_a_threshold_each_are_no_tiers():
    record = audit_of(scored_visits(), score=["risk", "age"], threshold=[0.3, 65])
    assert "tiers" not in audit_json(record)


def test_a_further_tier_outside_the_scores_values_is_refused():
    with pytest.raises(AuditError, match="threshold 50 lies outside"):
        audit_of(scored_visits(), score="risk", threshold=[0.3, 50])


@pytest.mark.parametrize("threshold", [(2, 3), (3, 2)])
def test_a_report_does_not_tell_how_few_lie_between_two_tiers(threshold):
    def shown(between):
        moved = 1_000 - 500 - between
        cases = (500, between, moved) if threshold[0] == 2 else (moved, between, 500)
        record = suppress_small_counts(audit(threshold, A=(250, 250, 500), B=cases), 10)
        (further,) = (tier.result for tier in record.models[0][TIERS] if not tier.is_main)
        return further.groups, further.pooled, further.comparisons

    assert shown(3) == shown(8)
    assert isinstance(shown(3)[0][1].tp, SuppressedCount)
    assert isinstance(shown(11)[0][1].tp, int)


def test_no_small_band_of_three_tiers_can_be_worked_out():
    rows, limit, candidates = 60, 4, {}
    for first in range(rows + 1):
        for second in range(first + 1):
            for third in range(second + 1):
                shown = [suppress_part(first, rows, limit)]
                shown += [suppress_within(second, shown[-1], limit)]
                shown += [suppress_within(third, shown[-1], limit)]
                assert all(
                    least(s) <= n <= most(s) for s, n in zip(shown, (first, second, third), strict=True)
                )
                bands = rows - first, first - second, second - third, third
                candidates.setdefault(tuple(shown), []).append(bands)
    for bands in candidates.values():
        for values in map(set, zip(*bands, strict=True)):
            assert len(values) > 1 or not 1 <= min(values) <= limit


def test_tiers_survive_saving(gap_in_the_upper_tier, tmp_path):
    (tmp_path / "tiers.audit").write_bytes(saved.pack(gap_in_the_upper_tier))
    assert audit_json(saved.load(tmp_path / "tiers.audit")) == audit_json(gap_in_the_upper_tier)


def test_a_histogram_does_not_give_back_the_few_rows_between_two_tiers():
    record = audit(A=(200, 200, 600), B=(200, 4, 300))
    a, b = suppress_small_counts(record, 10).models[0][PROFILES][0].groups
    assert sum(a.cases.counts) == 1_000
    assert not b.cases.counts
