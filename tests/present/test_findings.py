import numpy as np
import pandas as pd

from equity_core.evidence.change import Change, GroupChange
from equity_core.evidence.rates import Estimate
from equity_core.present.findings import findings
from equity_core.present.findings.changes import who_gains_and_loses
from tests.audits import audit_of, scored_visits

STILL = Estimate(value=0, low=-0.1, high=0.1)


def said_of(record):
    return [str(finding) for finding in findings(record.overview, record.models[0])]


def said_of_flags(**groups):
    """Each group's cases found and cases. It has as many non-cases, of which half are flagged."""
    frames = [
        pd.DataFrame({"race": name, "died": died, "flag": (np.arange(cases) < flagged).astype(int)})
        for name, (found, cases) in groups.items()
        for died, flagged in ((1, found), (0, cases // 2))
    ]
    return said_of(audit_of(pd.concat(frames), score="flag"))


def test_the_lead_gives_both_models_rates_in_the_group_served_worst():
    record = audit_of(scored_visits(6_000))
    blind, equity = (100 * result.group("C").sensitivity.value for result in record.models[0].results[:2])
    assert said_of(record)[0].startswith(
        f"Of 100 patients with the outcome in the “C” group, the blind model flags {blind:.0f} "
        f"and the equity model {equity:.0f}."
    )


def test_the_lead_passes_over_an_unlucky_tiny_group():
    headline_of = said_of_flags(A=(900, 1_000), B=(300, 600), C=(1, 4))[0]
    assert "“B” group, the existing score flags 50. In the “A” group it flags 90." in headline_of
    assert "chance" not in headline_of


def test_a_wide_range_in_few_cases_is_not_called_a_gap():
    said = " ".join(said_of_flags(A=(17, 20), B=(6, 10)))
    assert "may be chance" in said
    assert "(sensitivity): inconclusive" in said
    assert "a gap" not in said


def test_numbers_that_may_be_chance_are_not_the_headline():
    assert said_of_flags(A=(17, 20), B=(6, 10))[0].startswith("These rows cannot show")


def test_the_cases_found_in_all_are_given_beside_the_groups():
    record = audit_of(scored_visits(6_000))
    blind, equity = (
        sum(g.tp for g in result.groups) / sum(g.cases for g in result.groups)
        for result in record.models[0].compared
    )
    assert f"Cases found go from {blind:.0%} to {equity:.0%}" in " ".join(said_of(record))


def test_one_group_with_cases_cannot_be_compared():
    frame = scored_visits().assign(died=lambda f: f["died"] * (f["race"] == "A"))
    assert said_of(audit_of(frame, score="risk"))[0].startswith("Fewer than two groups have a case")


def test_every_group_whose_sensitivity_falls_is_named_and_only_sure_gains_are():
    shifts = {f"Sure {n}": Estimate(value=-0.2, low=-0.3, high=-0.1) for n in range(9)}
    shifts |= {f"Unsure {n}": Estimate(value=-0.02, low=-0.1, high=0.1) for n in range(9)}
    rises = {
        "Lucky": Estimate(value=0.2, low=-0.1, high=0.4),
        "Helped": Estimate(value=0.3, low=0.1, high=0.5),
    }
    groups = tuple(
        GroupChange(name, {"sensitivity": shift, "specificity": STILL})
        for name, shift in (shifts | rises).items()
    )
    gains, losses = who_gains_and_loses(Change("equity", groups, {}))
    assert [name for name in shifts | rises if f"“{name}”" in losses.detail] == list(shifts)
    assert losses.detail.endswith("“Unsure 8”, though there that may be chance.")
    assert gains.detail == "More cases are found in “Helped” (30 points)."


def test_groups_left_out_are_named():
    said = said_of(audit_of(scored_visits(), score="risk", leave_out="C"))
    assert "Some groups are not judged at all. “C”: left out by choice." in said
