import re

import numpy as np
import pandas as pd
import pytest

from equity_core.analyses.scores_compared import view
from equity_core.analyses.scores_compared.measure import SCORES_COMPARED
from equity_core.analyses.scores_compared.tables import calibration_by_group
from equity_core.common.counts import SuppressedCount
from equity_core.export.json_output import audit_json
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.report import report_html
from tests.audits import audit_of, scored_visits


@pytest.fixture(scope="module")
def visits():
    """The new score halves the risk of group B, and that of the east ward."""
    frame = scored_visits(12_000)
    halved = 0.5 ** ((frame["race"] == "B").astype(int) + (frame["ward"] == "east"))
    return frame.assign(new=frame["risk"] * halved, sex=np.where(frame.index % 2, "F", "M"))


@pytest.fixture(scope="module")
def record(visits):
    return audit_of(visits, score=["risk", "new"], threshold=[0.3, 0.25], trait=["ward", "sex"])


def test_the_patients_reclassified_are_counted_in_each_group(visits, record):
    before, after = visits["risk"] >= 0.3, visits["new"] >= 0.25
    for group in audit_json(record)["scores_compared"][0]["reclassified"]:
        for key, label in (("cases", 1), ("non_cases", 0)):
            rows = (visits["race"] == group["name"]) & (visits["died"] == label)
            newly, no_longer = (rows & after & ~before).sum(), (rows & before & ~after).sum()
            assert group[key] == {"newly_flagged": newly, "no_longer_flagged": no_longer}


def test_a_wider_gap_along_another_trait_is_said_on_page_one_and_on_the_page(record):
    assert list(record.models[1][SCORES_COMPARED].widened) == ["ward"]
    assert "by “ward” widens from" in " ".join(audit_json(record)["summary"]["sentences"])
    assert "by “ward” widens from" in str(view.blocks(record, record.models[0])[1].findings[0])


def test_each_groups_calibration_is_given_for_both_scores(record):
    table = calibration_by_group(dict(zip(["risk", "new"], record.models, strict=True)))
    _, old_risk, new_risk, old_ratio, new_ratio = table.rows[1]
    assert ("understated" in old_risk.text, "understated" in new_risk.text) == (False, True)
    assert (float(old_ratio.text), float(new_ratio.text)) == pytest.approx((1, 2.4), abs=0.2)


def test_a_report_hides_a_few_reclassified_patients():
    def report(swapped):
        old = np.tile(np.arange(100) < 50, 4)
        new = old.copy()
        new[50 - swapped : 50 + swapped] ^= True
        frame = pd.DataFrame({"race": np.repeat(["A", "B"], 200), "died": np.tile(np.repeat([1, 0], 100), 2)})
        record = audit_of(frame.assign(old=old.astype(int), new=new.astype(int)), score=["old", "new"])
        assert "Patients reclassified" in report_html(record, 10)
        return suppress_small_counts(record, 10).models[1][SCORES_COMPARED].cases[0]

    assert report(3) == report(7)
    assert report(3).newly_flagged == SuppressedCount(1, 10)
    assert report(20).newly_flagged == 20


def test_page_one_names_every_gap_that_widens_and_the_fall_in_cases_found(visits):
    worse = visits.assign(new=visits["new"] * np.where(visits["sex"] == "F", 0.5, 1))
    record = audit_of(worse, score=["risk", "new"], threshold=[0.3, 0.25], trait=["ward", "sex"])
    said, cases = " ".join(audit_json(record)["summary"]["sentences"]), worse[worse["died"] == 1]
    before, after = (cases["risk"] >= 0.3).mean(), (cases["new"] >= 0.25).mean()
    assert f"“risk” finds {100 * before:.0f} and “new” {100 * after:.0f}." in said
    assert re.search(r"by “ward” widens from \d+ to \d+ points and that by “sex” from \d+ to \d+\.", said)
