"""The difference that remains within sites, and the sites that stand out."""

import numpy as np
import pytest

from equity_core.analyses.sites import view
from equity_core.analyses.sites.measure import SITES, mantel_haenszel
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.render.blocks import Cell
from equity_core.stats.counts import ClassCounts
from equity_core.stats.rates import Z
from tests.audits import audit_of
from tests.flag_tables import audit_flags, flag_table


def counts(correct, rows):
    return ClassCounts.of(np.array(rows), np.array(correct))


def within(record):
    return record.models[0][SITES].within_for("supplied", "B", "sensitivity")


def test_the_common_difference_weighs_each_site_by_both_groups_sizes():
    # Differences of 0.2 and −0.1, with weights of 100 × 100 / 200 and 20 × 80 / 100.
    common = mantel_haenszel(counts([80, 10], [100, 20]), counts([60, 48], [100, 80]), Z)
    assert common.value == pytest.approx((50 * 0.2 - 16 * 0.1) / 66)


def test_at_one_site_the_interval_is_walds():
    common = mantel_haenszel(counts([800], [1_000]), counts([300], [500]), Z)
    assert common.high - common.value == pytest.approx(Z * np.sqrt(0.16 / 1_000 + 0.24 / 500), rel=0.01)


@pytest.mark.parametrize(("sites", "rows"), [(3, 60), (400, 1.5)])
def test_the_interval_covers_with_a_few_large_sites_or_hundreds_of_tiny_ones(sites, rows):
    rng, covered = np.random.default_rng(0), 0
    for _ in range(1_000):
        rates, (own, other) = rng.uniform(0.4, 0.9, sites), rng.poisson(rows, (2, sites))
        common = mantel_haenszel(
            counts(rng.binomial(own, rates - 0.1), own), counts(rng.binomial(other, rates), other), Z
        )
        covered += common.low <= -0.1 <= common.high
    assert covered >= 935


def test_a_gap_that_comes_from_where_groups_are_treated_does_not_remain_within_sites():
    cases = {
        ("A", "good"): (900, 1_000),
        ("B", "good"): (90, 100),
        ("A", "poor"): (50, 100),
        ("B", "poor"): (400, 800),
    }
    record = audit_flags(flag_table(cases, "site"), site="site")
    assert record.models[0].baseline.comparison("B", "sensitivity").verdict == "lower"
    assert within(record).difference.value == pytest.approx(0)


def test_groups_that_share_no_site_cannot_be_compared_within_sites():
    record = audit_flags(flag_table({("A", "x"): (90, 100), ("B", "y"): (40, 80)}, "site"), site="site")
    assert within(record).difference.value is None


def test_only_a_site_with_a_gap_of_its_own_stands_out():
    cases = {(group, f"s{n}"): (160 + n % 3 * (group == "A"), 200) for group in "AB" for n in range(20)}
    record = audit_flags(flag_table(cases | {("B", "s7"): (100, 200)}, "site"), site="site")
    assert within(record).unusual == ("s7",)


def said(record):
    """Return the page's findings, its ranked table and the note beneath that."""
    headline, findings, _, _, ranked, *_ = view.blocks(record, record.models[0])
    table, note = ranked.blocks
    return str(headline.finding), str(findings.findings[0]), table.content.rows, note.text


def test_sites_are_ranked_by_name_with_small_ones_last_and_the_smallest_named():
    found = {"mild": (140, 200), "worst": (120, 200), "small": (4, 20), "middle": (130, 200), "tiny": (1, 3)}
    cases = {("B", site): counts for site, counts in found.items()}
    cases |= {("A", site): (rows * 4 // 5, rows) for site, (_, rows) in found.items()}
    record = audit_flags(flag_table(cases, "site"), site="site")
    headline, stand_out, rows, note = said(record)
    assert [(row[0].text, row[3].text) for row in rows] == [
        ("worst", "−20"), ("middle", "−15"), ("mild", "−10"), ("small", "−60")
    ]  # fmt: skip
    assert (rows[0][1], rows[-1][0].detail) == (Cell("60%", "of 200"), "too small to judge")
    assert stand_out.startswith("Sites that stand out: none. 3 of the 5 sites")
    assert note.endswith("“tiny”.")

    in_report = said(suppress_small_counts(record, 10))
    assert (in_report[0].split(".")[0], in_report[1]) == (headline.split(".")[0], stand_out)
    assert "“small”" in in_report[3]
    assert "small" not in [row[0].text for row in in_report[2]]


def test_a_site_that_stands_out_is_named_first_even_where_its_counts_are_suppressed():
    cases = {(group, f"s{n}"): (160, 200) for group in "AB" for n in range(6)} | {("B", "s4"): (5, 60)}
    rows = said(suppress_small_counts(audit_flags(flag_table(cases, "site"), site="site"), 10))[2]
    assert (rows[0][0], rows[0][3]) == (Cell("s4", "stands out"), Cell("not shown"))


def test_the_stroke_trials_countries_are_all_named_on_the_screen_and_in_the_report(shared_file):
    choices = {"group": "SEX", "label": "ID14", "score": "EXPD14", "threshold": 0.15, "site": "COUNTRY"}
    record = audit_of(shared_file("ist_stroke.csv.gz"), **choices)
    screen, report = said(record), said(suppress_small_counts(record, 10))
    assert screen[0].split(".")[0] == report[0].split(".")[0]
    for *_, rows, note in (screen, report):
        assert len(rows) + note.count("“") == 36


def test_weights_reach_the_difference_within_sites():
    table = flag_table({(group, site): (100, 200) for group in "AB" for site in "xy"}, "site")
    table["w"] = np.where((table.race == "B") & (table.died == 1) & (table.flag == 0), 3, 1)
    weighted = within(audit_flags(table, site="site", weight="w")).difference
    assert weighted.value == pytest.approx(0.25 - 0.5)
    assert weighted.high < 0
