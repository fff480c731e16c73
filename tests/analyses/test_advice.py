import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from equity_core.analyses.advice import view
from equity_core.analyses.advice.equal_rates import cheapest, closing_the_gap, rates_of_concern
from equity_core.analyses.advice.measure import ADVICE, with_advice
from equity_core.analyses.advice.sentences import advice_finding, uses_group_note, widened_gaps
from equity_core.analyses.advice.tables import remedies_in_brief, remedies_in_full
from equity_core.analyses.cause.measure import causes_of
from equity_core.analyses.profiles.measure import PROFILES
from equity_core.analyses.remedies.measure import REMEDIES, by_arm
from equity_core.common.errors import Notice
from equity_core.export.json_output import audit_json
from equity_core.findings.answer import answer
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.render.blocks import Note, as_cell
from equity_core.storage import saved
from tests.analyses.test_remedies import flags, weigh
from tests.audits import audit_of, scored_visits, settings_for
from tests.released.pinned import FIRST_RELEASE


def patients(healthier=0.0, understated=0.0, rows=20_000, seed=0):
    """Group B's log-odds are `healthier` lower than A's, and the score puts them `understated` too low."""
    rng = np.random.default_rng(seed)
    in_b = rng.random(rows) < 0.4
    log_odds = rng.normal(-1.5, 1.2, rows) - healthier * in_b
    died = (rng.random(rows) < expit(log_odds)).astype(int)
    risk = expit(log_odds - understated * in_b)
    return pd.DataFrame({"race": np.where(in_b, "B", "A"), "died": died, "risk": risk})


def audit_of_score(frame, **choices):
    return audit_of(frame, score="risk", threshold=0.25, **choices)


@cache
def audited(healthier=0.0, understated=0.0):
    return audit_of_score(patients(healthier, understated))


def aiming(record, aim):
    overview = replace(record.overview, settings=replace(record.overview.settings, aim=aim))
    return replace(record, overview=overview, models=(with_advice(overview, record.models[0]),))


def said(record):
    return advice_finding(record, record.models[0])


@pytest.mark.parametrize(
    ("healthier", "understated", "aim", "outcome", "favoured"),
    [
        (0, 0, None, "no-gap", ()),
        (0.7, 0, None, "choice", ()),
        (0.7, 0, "equal-rates", "favoured", ("thresholds",)),
        (0.7, 0, "equal-risk", "risks-are-equal", ()),
        (0, 1, None, "favoured", ("equal-risk",)),
        (0, 1, "equal-risk", "favoured", ("equal-risk",)),
        (0, 1, "equal-rates", "favoured", ("thresholds", "equal-risk")),
        (-0.9, 0.7, None, "favoured", ("equal-risk",)),  # sicker, and the score cannot see it
        (0.9, -0.7, None, "choice", ()),  # healthier, and flagged at a lower risk so that the rates are equal
    ],
)
def test_the_aim_and_the_cause_decide_the_star(healthier, understated, aim, outcome, favoured):
    record = aiming(audited(healthier, understated), aim)
    advice, document = record.models[0][ADVICE], audit_json(record)
    assert (advice.outcome, set(advice.favoured)) == (outcome, set(favoured))
    assert (document["advice"][0]["aim"], set(document["advice"][0]["favoured"])) == (aim, set(favoured))
    released = {entry["remedy"]: entry["favoured"] for entry in document["remedies"]}
    assert released == {"none": False, "thresholds": "thresholds" in favoured}


def test_another_aim_from_stored_results_is_what_a_new_audit_gives():
    reopened = saved.unpack(saved.pack(audited(0.7)))
    afresh = audit_of_score(patients(0.7), aim="equal-rates")
    assert aiming(reopened, "equal-rates").models[0][ADVICE] == afresh.models[0][ADVICE]


def test_with_no_aim_a_correction_that_finds_fewer_cases_is_not_starred():
    record = audited(0, 1)
    model = record.models[0]
    nothing, *others = model[REMEDIES]
    poorer = replace(nothing.result, pooled=nothing.result.group("B"))
    model = model.holding(
        REMEDIES, (nothing, *(replace(r, result=replace(r.result, pooled=poorer.pooled)) for r in others))
    )
    assert with_advice(record.overview, model)[ADVICE].outcome == "choice"


def test_the_sentence_gives_the_aim_and_who_pays():
    record = aiming(audited(0.7), "equal-rates")
    before, after = (by_arm(record.models[0])[arm] for arm in ("supplied", "equalized"))
    lost, gained = before.group("A").tp - after.group("A").tp, after.group("B").tp - before.group("B").tp
    assert said(record).headline.startswith("For equal error rates, these figures favour group thresholds")
    assert f"{lost} fewer cases found where “race” is “A”" in said(record).headline
    assert f"{gained} more cases found where “race” is “B”" in said(record).detail


@pytest.mark.parametrize("aim", [None, "equal-rates", "equal-risk"])
def test_nothing_is_favoured_beneath_a_serious_warning(aim):
    record = audited(0, 1)
    warned = replace(record, overview=replace(record.overview, notices=(Notice("Odd.", serious=True),)))
    advice = aiming(warned, aim).models[0][ADVICE]
    assert (advice.outcome, advice.favoured) == ("warning", ())


def test_nothing_is_favoured_for_a_gap_that_is_due_to_site():
    frame, rng = patients(0, 1), np.random.default_rng(1)
    frame["hospital"] = frame["race"].map({"A": "North", "B": "South"})  # the score reads low in the South
    frame["race"] = frame["race"].where(rng.random(len(frame)) < 0.7, rng.choice(["A", "B"], len(frame)))
    frame["anywhere"] = rng.choice(["East", "West"], len(frame))
    advice = {
        site: audit_of_score(frame, site=site, aim="equal-rates").models[0][ADVICE]
        for site in ("hospital", "anywhere")
    }
    assert (advice["hospital"].outcome, advice["hospital"].favoured) == ("site", ())
    assert advice["anywhere"].favoured


@pytest.mark.parametrize(("sicker", "outcome"), [("A", "need"), ("B", "favoured")])
def test_no_remedy_is_favoured_that_flags_fewer_of_the_sicker_patients(sicker, outcome):
    frame = patients(0.7)
    frame["illnesses"] = np.random.default_rng(1).poisson(2 + 4 * frame["risk"] + (frame["race"] == sicker))
    record = audit_of_score(frame, need="illnesses", aim="equal-rates")
    assert record.models[0][ADVICE].outcome == outcome
    assert ("need at the same score is higher where “race” is “A”" in said(record).headline) == (
        sicker == "A"
    )


def test_a_report_bounds_the_price_and_drops_no_payer():
    tiny = pd.DataFrame({"race": "C", "died": [1] * 8 + [0] * 40, "risk": np.linspace(0.251, 0.3, 48)})
    record = audit_of_score(pd.concat([patients(0.7), *[tiny] * 2]), aim="equal-rates")
    on_screen, in_report = said(record).headline, said(suppress_small_counts(record, 25)).headline
    price = int(re.search(r"cost of (\d+) fewer", on_screen)[1])
    least, most = map(int, re.search(r"cost of (\d+)–(\d+)† fewer", in_report).groups())
    assert least <= price <= most
    assert on_screen.endswith("“A” or “C”.")
    assert in_report.endswith("“A” or “C”.")


def test_net_benefit_is_the_same_on_screen_and_in_a_report():
    record = audited(0.7)
    on_screen, in_report = (
        [as_cell(row[5]).text for row in remedies_in_full(each.overview, each.models[0]).rows]
        for each in (record, suppress_small_counts(record, 10))
    )
    exact = [1000 * remedy["net_benefit"] for remedy in audit_json(record)["advice"][0]["remedies"]]
    assert on_screen == in_report
    assert list(map(int, on_screen)) == pytest.approx(exact, abs=0.7)


def test_thresholds_that_a_coarse_score_cannot_move_get_no_star():
    frame = patients(0, 0.7, 30_000)
    frame["risk"] = np.digitize(frame["risk"], [0.01, 0.25, 0.9]) / 4 - 0.01
    record = audit_of(frame, score="risk", threshold=0.4, aim="equal-risk")
    advice = record.models[0][ADVICE]
    assert (advice.miscalibrated, advice.outcome, advice.favoured) == (("B",), "none-helps", ())
    assert "recalibrated" in answer(record, record.models[0]).next_step.detail


def test_to_take_flags_from_a_group_that_seems_overstated_comes_with_a_warning():
    assert "not under-recorded where “race” is “B”" in said(audited(0, -1)).detail
    assert "under-recorded" not in said(audited(0, 1)).detail


def test_nothing_is_favoured_from_figures_that_span_a_drift():
    frame = patients(0.7)
    frame["day"] = pd.Timestamp("2022-01-01") + pd.to_timedelta(frame.index % 1_080, "D")
    steady = audit_of_score(frame, date="day", aim="equal-rates")
    frame.loc[(frame["day"] >= "2024-04-01") & (frame["race"] == "A"), "risk"] *= 0.4
    record = audit_of_score(frame, date="day", aim="equal-rates")
    assert steady.models[0][ADVICE].favoured
    assert not record.models[0][ADVICE].favoured
    assert "drifted" in view.blocks(record, record.models[0])[0].finding.headline
    assert answer(record, record.models[0]).remedies == [said(record)]


def test_page_one_warns_only_of_the_remedies_that_it_names():
    record = aiming(audited(-0.9, 0.7), "equal-rates")
    model = record.models[0]
    model = model.holding(ADVICE, replace(model[ADVICE], outcome="no-gap", favoured=()))
    assert list(widened_gaps(model))
    assert "widen" not in str(answer(record, model).remedies)


def test_a_gap_along_another_trait_is_not_met_with_no_remedy_called_for():
    frame = patients(0.9).assign(sex=lambda f: np.where(f.index % 2, "F", "M"))
    record = audit_of_score(frame, group="sex", trait="race")
    headline = view.blocks(record, record.models[0])[0].finding
    assert "call for no remedy" not in str(headline)
    assert "“race”" in headline.detail


def test_a_small_group_counts_in_the_gap_and_is_named():
    tiny = pd.DataFrame(
        {"race": "C", "died": [1] * 12 + [0] * 40, "risk": [0.01] * 9 + [0.9] * 3 + [0.5] * 40}
    )
    record = audit_of_score(pd.concat([patients(0.7), tiny]), aim="equal-rates")
    model = record.models[0]
    table = remedies_in_brief(model)
    found = [group.sensitivity.value for group in by_arm(model)["equalized"].groups]
    before, after = (as_cell(row[1]).text for row in table.rows[:2])
    assert after == f"{100 * np.ptp(found):.0f}"
    assert f"from {before} points to {after}. The fewest are found where “race” is “C”" in said(record).detail
    assert "“C” (under 30 cases)" in table.note
    hidden = suppress_small_counts(record, 10)
    shown = hidden.models[0][ADVICE]
    assert replace(shown, prices={}) == replace(model[ADVICE], prices={})
    assert shown.prices["thresholds"] == replace(model[ADVICE].prices["thresholds"], worst_served=None)
    assert f"points to {after}." not in said(hidden).detail


@pytest.mark.parametrize("weighted", [False, True])
def test_the_json_has_each_remedys_own_flags(weighted):
    frame = patients(0, 1, 8_000)
    frame["w"] = np.random.default_rng(1).choice([1, 4], len(frame)) if weighted else 1
    record = audit_of_score(frame, **({"weight": "w"} if weighted else {}))
    t, case, before = causes_of(record.models[0]).pooled_risk.value, frame["died"] == 1, frame["risk"] >= 0.25
    nothing, *remedies = audit_json(record)["advice"][0]["remedies"]
    by_hand = np.average(before * np.where(case, 1, -t / (1 - t)), weights=frame["w"])
    assert nothing["net_benefit"] == pytest.approx(by_hand)
    assert [(r["remedy"], r["uses_group"]) for r in remedies] == [("thresholds", True), ("equal-risk", True)]
    assert ("%, in place of" in said(record).headline) == weighted
    for remedy in remedies:
        assert remedy["net_benefit"] > nothing["net_benefit"]
        a, b = remedy["groups"]
        assert b["threshold"] < 0.25 < a["threshold"]
        assert (a["cases_gained"], b["cases_lost"]) == (0, 0)
        assert (before & case).sum() + b["cases_gained"] - a["cases_lost"] == remedy["cases_found"]


@pytest.fixture(scope="module")
def visits():
    return scored_visits(12_000).drop(columns="risk")


def test_a_trained_model_has_the_papers_aim_and_says_that_it_uses_the_group(visits):
    record = audit_of(visits, without_group=True, cross_fit=True)
    model, [advice] = record.models[0], audit_json(record)["advice"]
    assert advice["aim"] == "equal-rates"
    uses = {remedy["remedy"]: remedy["uses_group"] for remedy in advice["remedies"]}
    assert [name for name, does in uses.items() if not does] == ["without-group"]
    assert advice["favoured"] == ["equity", "intercept", "thresholds"]
    assert [r["remedy"] for r in audit_json(record)["remedies"] if r["favoured"]] == ["equity"]
    assert "uses the group, “race”" in uses_group_note(record.overview, model)

    def everyone(profile, at):
        return sum(
            g.net_benefit.of_model[at] * (sum(g.cases.counts) + sum(g.non_cases.counts))
            for g in profile.groups
        )

    blind, equity = model[PROFILES]
    at = int(np.searchsorted(blind.groups[0].net_benefit.risks, causes_of(model).pooled_risk.value))
    benefit = {remedy["remedy"]: remedy["net_benefit"] for remedy in advice["remedies"]}
    price = (everyone(blind, at) - everyone(equity, at)) / len(visits)
    assert price == pytest.approx(benefit["none"] - benefit["equity"], abs=0.01)
    assert price > 0.02


def test_the_intercept_formula_does_not_apply_without_the_group(visits):
    record = audit_of(
        visits.assign(age=lambda f: f["age"] - 8 * (f["race"] == "C")), group_as_predictor=False
    )
    model = record.models[0]
    table = remedies_in_brief(model)
    assert model[ADVICE].ruled_out == {"intercept": "needs-group"}
    assert "does not apply without the group" in table.note
    assert not any("Intercept" in as_cell(row[0]).text for row in table.rows)
    assert uses_group_note(record.overview, model) == ""


def test_an_older_audit_gets_todays_advice_and_says_what_it_had_starred():
    record = saved.load(FIRST_RELEASE.parent / "145bd1a" / "score-alone.audit")
    model = record.models[0]
    assert model[ADVICE].favoured == ()
    notes = [block.text for block in view.blocks(record, model) if isinstance(block, Note)]
    assert "earlier rules favoured group thresholds" in notes[0]


def for_equal_rates(**arms):
    remedies = list(weigh(**arms).values())
    closing = closing_the_gap(remedies, rates_of_concern(remedies[0].result, 0.1), settings_for())
    return [remedy.name for remedy in closing and cheapest(closing, settings_for(), "specificity")]


def test_of_remedies_that_close_the_gap_the_one_that_finds_most_is_favoured():
    assert for_equal_rates(
        blind=flags(range(900), range(400)),
        equity=flags(range(600), range(600)),
        intercept=flags(range(990), range(800)),
        equalized=flags(range(720), range(700)),
    ) == ["thresholds"]


def test_remedies_that_cannot_be_told_apart_tie_and_one_without_the_group_is_first():
    arms = {"equity": flags(range(705), range(705)), "without-group": flags(range(700), range(690))}
    assert for_equal_rates(blind=flags(range(900), range(400)), **arms) == ["without-group", "equity"]


@pytest.mark.parametrize(("found_in_b", "favoured"), [(650, "without-group"), (560, "equity")])
def test_a_remedy_without_the_group_needs_only_to_be_within_tolerance_or_chance(found_in_b, favoured):
    arms = {"equity": flags(range(600), range(600)), "without-group": flags(range(730), range(found_in_b))}
    assert for_equal_rates(blind=flags(range(900), range(400)), **arms) == [favoured]


def test_no_remedy_is_favoured_that_seems_to_widen_a_gap_of_concern():
    nothing, remedy = weigh(
        blind=flags(range(900), range(700)), equity=flags(range(900), range(695))
    ).values()
    remedy = replace(remedy, effects={"sensitivity": "unclear", "specificity": "narrows"})
    assert closing_the_gap([nothing, remedy], ["specificity"], settings_for())
    assert not closing_the_gap([nothing, remedy], ["sensitivity", "specificity"], settings_for())


def test_no_remedy_is_favoured_that_widens_the_gap_or_narrows_one_under_the_tolerance():
    assert not for_equal_rates(blind=flags(range(900), range(600)), equity=flags(range(950), range(300)))
    assert not for_equal_rates(blind=flags(range(780), range(700)), equity=flags(range(740), range(740)))
