"""Hidden counts must not come back from a report, and the findings must survive."""

import html
import json
import re
from dataclasses import fields, is_dataclass, replace
from itertools import accumulate, product

import numpy as np
import pandas as pd
import pytest

from equity_core.analyses.advice.measure import with_advice
from equity_core.analyses.cause.measure import CAUSE
from equity_core.analyses.coefficients.measure import COEFFICIENTS
from equity_core.analyses.explanations.measure import EXPLANATIONS
from equity_core.analyses.profiles.measure import PROFILES
from equity_core.analyses.remedies.measure import REMEDIES, remedy_named
from equity_core.analyses.remedies.suppress import suppress_gained_and_lost
from equity_core.common.counts import SuppressedCount, least, most
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress
from equity_core.findings.answer import all_findings
from equity_core.pipeline.audit import adopt, audit_source
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.privacy.changes import suppress_change
from equity_core.privacy.counts import Limits, suppress_part
from equity_core.privacy.results import suppress_result
from equity_core.render import formats as f
from equity_core.report import report_html
from equity_core.settings import Settings
from equity_core.stats.counts import MEASURES
from equity_core.stats.rates import rate
from equity_core.stats.results import Criteria, evaluate_counts
from equity_core.training.thresholds.presets import PRESETS
from tests.scored import change_between, confusion_counts

LIMIT = 10
BIG_GROUPS = {"A": (180, 20, 300, 300), "B": (30, 170, 40, 560)}


def audit(frame, explained=False, **settings):
    record = audit_source(frame, Settings(group="g", label="y", **settings), Progress(), explained=explained)
    return replace(
        record, overview=replace(record.overview, source=replace(record.overview.source, digest=""))
    )


def flag_audit(counts_by_group, **settings):
    """A yes-or-no score tested on every row, so the counts are just those given: tp, fn, fp and tn."""
    kinds = [(1, 1), (1, 0), (0, 1), (0, 0)]
    rows = [
        (name, *kind)
        for name, counts in counts_by_group.items()
        for kind, count in zip(kinds, counts, strict=True)
        for _ in range(count)
    ]
    frame = pd.DataFrame(rows, columns=["g", "y", "s"])
    if "weight" in settings:  # as in a chart review, where one in ten of the unflagged is read
        frame[settings["weight"]] = np.where(frame.s, 1, 10)
    return audit(frame, score="s", threshold=1, **settings)


def unjudged(comparison):
    difference = replace(comparison.difference, true_direction=0)
    return replace(
        comparison, verdict="inconclusive", difference=difference, ratio_is_far=False, size_needed=None
    )


def cohort(cases_by_group, seed=0, non_cases=400):
    rng = np.random.default_rng(seed)
    rows = [
        (name, y)
        for place, (name, cases) in enumerate(cases_by_group.items())
        for y in [1] * cases + [0] * (non_cases - 60 * place)
    ]
    frame = pd.DataFrame(rows, columns=["g", "y"])
    frame["x"] = rng.normal(size=len(frame)) + 1.3 * frame.y
    return frame


def body(record, limit=LIMIT):
    """All of the report but the fixed script."""
    return report_html(record, limit).partition("</main>")[0]


def without_rounding_error(page):
    """Weights are scaled by their mean, which moves the last digits of the charts' numbers."""
    return re.sub(r"\d+\.\d{9,}(e-\d+)?", lambda number: str(round(float(number[0]), 8)), page)


def tables(page):
    def text(cell):
        return html.unescape(" ".join(re.sub("<[^>]+>", " ", cell.replace("<small>", "|")).split()))

    return {
        title: [[text(cell) for cell in re.findall("<t[hd][^>]*>(.*?)</t[hd]>", row, re.S)] for row in rows]
        for title, content in re.findall(r'class="ea-table[^>]*aria-label="(.*?)"(.*?)</table>', page, re.S)
        if (rows := re.findall("<tr>(.*?)</tr>", content.partition("<tbody>")[2], re.S))
    }


def allowed_by(printed):
    ends = [int(end.replace(",", "")) for end in printed.removesuffix("†").split("–")]
    return range(ends[0], ends[-1] + 1)


def fits(printed, estimate):
    """Whether this rate could stand behind a printed one, such as "at most 12% | 0 to 21"."""
    value, _, interval = (part.strip() for part in printed.partition("|"))
    numbers = [float(number) for number in re.findall(r"[\d.]+", value)]
    if value.startswith("about"):  # the middle of bounds less than a point apart, rounded
        value, numbers = "–", [numbers[0] - 1, numbers[0] + 1]
    # None of a hidden number is still 0%, with the interval of the fewest rows.
    if "most" in value or "least" in value or "–" in value or value in (f.SUPPRESSED, "0%", "100%"):
        fewest = 0 if "most" in value or not numbers else numbers[0]
        largest = 100 if "least" in value or not numbers else numbers[-1]
        low, high = map(float, interval.split(" to "))
        inside = low - 1e-6 <= 100 * estimate.low and 100 * estimate.high <= high + 1e-6
        return fewest - 1e-6 <= 100 * estimate.value <= largest + 1e-6 and inside
    return (value, interval) == (f.rate(estimate), f.interval(estimate))


def counts_in(value):
    """Every exact count left anywhere in a record."""
    counted = {"cases", "non_cases", "tp", "fn", "fp", "tn", "rows", "counts", "no_label", "no_score"}
    counted |= {"rows_by_group", "at_stop", "available", "by_group"}
    for field in fields(value) if is_dataclass(value) else ():
        held = getattr(value, field.name)
        for item in held if isinstance(held, tuple) else [held]:
            if type(item) is int and field.name in counted:
                yield item
            yield from counts_in(item)


@pytest.mark.parametrize("limit", [4, 5, 10, 25])
def test_every_count_in_a_span_gets_that_same_span_and_has_company(limit):
    for whole in range(limit + 1, 3 * limit):
        for part in range(whole + 1):
            shown = suppress_part(part, whole, limit)
            assert isinstance(shown, SuppressedCount) == (0 < min(part, whole - part) <= limit)
            alike = [other for other in range(whole + 1) if suppress_part(other, whole, limit) == shown]
            assert alike == list(range(least(shown), most(shown) + 1))
            assert shown == part or len(alike) >= limit // 2


@pytest.mark.parametrize(
    "variants",
    [
        pytest.param([(found, 60 - found, 90, 110) for found in (1, 4, 10)], id="few found"),
        pytest.param([(60 - missed, missed, 90, 110) for missed in (1, 7, 10)], id="few missed"),
        pytest.param([(found, 12 - found, 90, 110) for found in (1, 2, 6)], id="twelve cases"),
        pytest.param([(30, 30, flagged, 200 - flagged) for flagged in (1, 2, 10)], id="few false alerts"),
        pytest.param([(0, 1, 90, 110), (3, 4, 90, 110), (10, 0, 90, 110)], id="few cases"),
        pytest.param([(1, 1, 2, 3), (0, 9, 1, 0), (4, 0, 5, 5)], id="few of both"),
    ],
)
@pytest.mark.parametrize(
    "weighting", [{}, {"weight": "n", "tolerance": 0.05}], ids=["unweighted", "weighted"]
)
def test_audits_that_differ_only_in_hidden_counts_give_the_same_report(variants, weighting):
    """Nothing can then be recovered, from any number, sentence or chart. Only judgements may differ."""
    pages = set()
    for counts in variants:
        # With 300 false alerts, A's 37.5% would be rounded either way by the weights' last digits.
        record = flag_audit(BIG_GROUPS | {"A": (180, 20, 301, 299), "C": counts}, **weighting)
        model = record.models[0]
        named = {m: replace(model.results[0].gap(m), lowest="B", highest="A") for m in MEASURES}
        assert {gap.verdict for gap in named.values()} == {"gap"}
        verdicts = [unjudged(c) if c.group == "C" else c for c in model.baseline.comparisons]
        result = replace(model.baseline, ranges=named, comparisons=tuple(verdicts), differences=())
        record = record.with_model(replace(model, results=(result,)))
        pages.add(without_rounding_error(body(record)) if weighting else body(record))
        assert body(record, 0) != body(record)
    assert len(pages) == 1


@pytest.mark.parametrize(
    ("missed", "is_exact"),
    [
        ((4, 5, 6), True),
        ((4, 7), True),
        ((6, 7), False),
        ((3, 4, 4), False),
        ((7,), False),
        ((9, 9, 4), False),
    ],
)
def test_the_total_is_exact_only_where_it_narrows_no_small_count(missed, is_exact):
    """Of three counts of 1 to 10, a sum of 15 says nothing. At 11 none is 10, and at 22 none is 1."""
    small = {name: (60 - few, few, 90, 110) for name, few in zip("CDE", missed, strict=False)}
    shown = suppress_small_counts(flag_audit(BIG_GROUPS | small), LIMIT).models[0].baseline
    assert shown.group("C").fn == SuppressedCount(1, 10)
    assert (shown.pooled.fn == 190 + sum(missed)) == is_exact


def test_a_few_cases_gained_are_suppressed_even_where_none_is_lost():
    assert suppress_gained_and_lost(100, 108, 8, 0, LIMIT) == (SuppressedCount(1, 10), 0)
    assert suppress_gained_and_lost(100, 111, 11, 0, LIMIT) == (11, 0)


def test_a_fine_score_gives_the_same_report_wherever_a_few_cases_fall_about_the_threshold():
    frame = cohort({"A": 200, "B": 150, "C": 60})
    frame["s"] = np.random.default_rng(1).uniform(0.02, 0.98, len(frame))
    frame.loc[(frame.g == "A") & (frame.y == 1), "s"] = 0.9
    frame.loc[(frame.g == "B") & (frame.y == 1), "s"] = 0.1
    cases = frame.index[(frame.g == "C") & (frame.y == 1)]
    frame.loc[cases, "s"] = np.r_[[0.51] * 10, np.linspace(0.6, 0.95, 50)]
    pages = set()
    for missed in (4, 7, 10):  # each is surely more than A misses, which is a judgement
        frame.loc[cases[:missed], "s"] = 0.5099
        record = audit(frame, score="s", threshold=0.51)
        assert record.models[0].results[0].group("C").fn == missed
        # Group thresholds and risk curves are fitted, as a model is, so they differ with any change of rows.
        model = record.models[0].holding(CAUSE, ())
        model = model.holding(REMEDIES, (remedy_named(model, "none"),))
        pages.add(body(record.with_model(with_advice(record.overview, model))))
    assert len(pages) == 1


def test_a_split_does_not_give_a_small_test_count_back_through_the_group_sizes():
    shown = set()
    for cases in (5, 23, 51):
        frame = cohort({"A": 200, "B": 150, "C": cases})
        frame.loc[(frame.g == "C") & (frame.y == 1), "x"] = np.nan
        overview = suppress_small_counts(
            audit(frame.assign(s=np.linspace(0, 1, len(frame))), score="s"), LIMIT
        ).overview
        shown.add((overview.flow, overview.missingness, overview.notices))
    [(flow, _, _)] = shown
    assert flow.groups[2].cases == SuppressedCount(1, 54)


@pytest.mark.parametrize("seed", range(12))
def test_subtracting_totals_and_inverting_rates_leaves_several_values_for_a_hidden_count(seed):
    rng = np.random.default_rng(seed)
    sizes = {name: (int(rng.choice([3, 11, 12, 20, 21, 35])), int(rng.integers(25, 45))) for name in "CDE"}
    truth = {}
    for name, (cases, non_cases) in sizes.items():
        tp, fp = int(rng.integers(cases + 1)), int(rng.integers(1, 15))
        truth[name] = (tp, cases - tp, fp, non_cases - fp)
    read = tables(body(flag_audit(BIG_GROUPS | truth)))
    flow = {row[0]: row[1:4] for row in read["Rows and outcomes by group"]}
    counts = {row[0]: row for row in read["Every group with the existing score"]}
    workload = {row[0]: row for row in read["Workload and predictive values"]}

    def left_by_total(name, column):
        others = [allowed_by(row[column]) for key, row in flow.items() if key not in (name, "All rows used")]
        whole = allowed_by(flow["All rows used"][column])
        return range(whole[0] - sum(o[-1] for o in others), whole[-1] - sum(o[0] for o in others) + 1)

    def left_by_all_groups(name, column):
        others = [allowed_by(row[column]) for key, row in counts.items() if key not in (name, "All groups")]
        whole = allowed_by(counts["All groups"][column])
        return range(whole[0] - sum(o[-1] for o in others), whole[-1] - sum(o[0] for o in others) + 1)

    def is_possible(name, tp, fn, fp, tn):
        totals = (tp + fn + fp + tn, tp + fn, fp + tn)
        rates = [
            (counts[name][3], tp, tp + fn),
            (counts[name][8], fp, tn + fp),
            (workload[name][3], tp + fp, totals[0]),
            (workload[name][1], tp, tp + fp),
            (workload[name][2], tn, tn + fn),
        ]
        return all(
            rows in allowed_by(flow[name][column]) and rows in left_by_total(name, column)
            for column, rows in enumerate(totals)
        ) and all(fits(printed, rate(hits, rows, rows)) for printed, hits, rows in rates if rows)

    attacked = 0
    for name, true_counts in truth.items():
        spans = [
            [n for n in allowed_by(counts[name][column]) if n in left_by_all_groups(name, column)]
            for column in (1, 2, 6, 7)
        ]
        # One cell at a time, as if the attacker already knew the other.
        for cell in (slice(0, 2), slice(2, 4)):
            tried = [[count] for count in true_counts]
            tried[cell] = spans[cell]
            possible = [candidate for candidate in product(*tried) if is_possible(name, *candidate)]
            assert true_counts in possible
            for position in range(4)[cell]:
                if 1 <= true_counts[position] <= LIMIT:
                    attacked += 1
                    assert len({candidate[position] for candidate in possible}) >= LIMIT // 2
    assert attacked


@pytest.mark.parametrize("seed", range(4))
def test_what_is_shown_holds_the_truth(seed):
    """A span holds its value, and an interval is never narrower than the true one."""
    rng, limits = np.random.default_rng(seed), Limits(LIMIT, LIMIT)

    def holds(shown, true):
        if true.value is None:
            return shown.value is None
        low, high = shown.between or (shown.value, shown.value)
        inside = shown.low <= true.low + 1e-6 and true.high - 1e-6 <= shown.high
        return low - 1e-9 <= true.value <= high + 1e-9 and inside

    for _ in range(25):
        rows = rng.choice([0, 2, 9, 11, 13, 22, 40, 300], 6, p=[0.02] + [0.14] * 7)
        effective_size = np.where(rows, np.maximum(rows / rng.choice([1, 1, 3.3]), 1), 0)
        first, second = (rng.integers(rows + 1) for _ in range(2))
        confusions = [confusion_counts(flagged, rows, effective_size) for flagged in (first, second)]
        both = rng.integers(np.maximum(first + second - rows, 0), np.minimum(first, second) + 1)
        true = [evaluate_counts(confusion, "blind", Criteria(0.1), [0.5] * 3) for confusion in confusions]
        shown = [suppress_result(result, limits, 0.1) for result in true]
        change = change_between(*confusions, both)
        shown_change = suppress_change(change, true[0], *shown)
        for measure in MEASURES:
            assert shown[0].gap(measure).verdict == true[0].gap(measure).verdict
            assert holds(shown[0].gap(measure), true[0].gap(measure))
            assert holds(shown_change.ranges[measure], change.ranges[measure])
            for one, other in zip(shown_change.groups, change.groups, strict=True):
                assert holds(getattr(one, measure), getattr(other, measure))
        for one, other in zip(shown[0].groups, true[0].groups, strict=True):
            for kind in one.rates.keys() - {"flagged_per_case_found"}:
                assert holds(one.rates[kind], other.rates[kind])


@pytest.mark.parametrize("visits", [1, 2.7])
def test_a_change_between_two_arms_says_no_more_than_their_spans(visits):
    rows, shown = np.array([900, 900, 900, 900, 300, 70]), []
    for before, after, both in [(1, 60, 0), (10, 69, 10), (4, 63, 2)]:
        flagged = ([500, 895, 9, 0, 99, before], [400, 895, 300, 450, 120, after])
        confusions = [confusion_counts(counts, rows, rows / visits) for counts in flagged]
        true = [evaluate_counts(confusion, "blind", Criteria(0.1), [0.5] * 3) for confusion in confusions]
        suppressed = [suppress_result(result, Limits(LIMIT, LIMIT), 0.1) for result in true]
        change = change_between(*confusions, np.array([390, 890, 9, 0, 80, both]))
        # A group's verdict comes from its true counts, and its interval is cut back to agree with it.
        figures = [replace(result, comparisons=()) for result in suppressed]
        shown.append((*figures, suppress_change(change, true[0], *suppressed)))
    assert shown[0] == shown[1] == shown[2]
    change = shown[0][-1]
    assert change.groups[2].sensitivity.low > 0
    assert change.ranges["sensitivity"].high < 0


@pytest.fixture(scope="module")
def trained():
    frame = cohort({"A": 300, "B": 110, "C": 25, "D": 3})
    frame["z"] = np.where(np.arange(len(frame)) % 200, np.arange(len(frame)) % 7, np.nan)
    frame.loc[400:403, "y"] = np.nan
    record = audit(frame, explained=True, models="logistic", cell_size=200, equalize="odds")
    positions = PRESETS["intercept"].choose(record.models[0].group_thresholds, 0.8)
    return adopt(record, "logistic", positions, "intercept", 0.8)


@pytest.mark.parametrize("limit", [4, 10, 30])
def test_no_small_count_is_left_anywhere_in_the_record(trained, limit):
    assert any(1 <= count <= limit for count in counts_in(trained))
    assert not [count for count in counts_in(suppress_small_counts(trained, limit)) if 1 <= count <= limit]


def test_no_run_of_a_charts_bins_adds_up_to_a_small_count(trained):
    charts = map(json.loads, re.findall('application/json">(.*?)</script>', body(trained)))
    sides = [
        [int(text.split()[0].replace(",", "")) for text in trace["hovertext"]]
        for chart in charts
        for trace in chart["data"]
        if trace.get("name") in ("Cases", "Non-cases")
    ]
    assert sum(len(counts) > 3 for counts in sides) >= 6
    for counts in sides:
        assert not [n for n in (*accumulate(counts), *accumulate(counts[::-1])) if 1 <= n <= LIMIT]


def test_what_follows_from_a_hidden_group_size_is_withheld(trained):
    record = suppress_small_counts(trained, LIMIT)
    model = record.models[0]
    for result in (model.result("intercept"), model.adoption.result):
        assert [group.threshold is None for group in result.groups] == [False, False, True]
    assert [group.name for group in model[COEFFICIENTS].groups] == ["A", "B"]
    assert sum(group.blind for group in model[COEFFICIENTS].groups) == pytest.approx(0)
    assert not model[PROFILES][0].group("C").calibration
    assert model[PROFILES][0].group("C").auc.value is None
    assert (model[EXPLANATIONS].rows, model.group_thresholds.formula, record.overview.training_sets) == (
        0,
        None,
        None,
    )
    assert {notice.rows for notice in record.overview.notices} == {None}


def test_the_fewest_cases_that_a_group_needs_does_not_pin_its_count():
    record = flag_audit(BIG_GROUPS | {"C": (5, 5, 90, 110), "D": (0, 1, 40, 40)}, min_cases=10)
    sizes = suppress_small_counts(record, LIMIT).overview.flow.groups
    assert [group.cases for group in sizes[2:]] == [SuppressedCount(1, 13), SuppressedCount(0, 10)]


def test_a_gap_in_a_group_too_small_to_print_is_still_named():
    record = suppress_small_counts(flag_audit({"A": (490, 10, 300, 300), "C": (0, 9, 90, 110)}), LIMIT)
    headline_of = all_findings(record, record.models[0])[0]
    assert headline_of.tone == "gap"
    assert "“C”" in headline_of.headline
    assert "too small to print" in headline_of.detail


def test_the_brfss_report_still_says_who_fares_worse_and_how_surely(shared_file):
    settings = Settings(group="Race", label="SkinCancer", models="logistic")
    record = audit_source(shared_file("brfss_2020.csv.gz"), settings, Progress())
    report = html.unescape(body(record))
    lowest = record.models[0].results[0].sensitivity_range.lowest
    assert "a gap with the blind model" in report
    assert re.search(rf"95% interval \d+ to \d+\), lowest in “{lowest}”", report)
    assert "The range shrinks by more than chance explains" in report
    assert re.search("More cases are found in [^.]*“Hispanic”", report)
    assert "More cases are missed in “White”" in report


def test_a_limit_of_zero_hides_nothing_and_a_tiny_one_is_refused(trained):
    assert suppress_small_counts(trained, 0) == trained
    with pytest.raises(AuditError, match="from 4"):
        suppress_small_counts(trained, 2)
