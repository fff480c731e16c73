"""Whatever a small table and its settings are, the result is an audit in every output, or a refusal."""

import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from equity_core import AuditError, Settings, open_audit, run_audit
from equity_core.export.workbook import workbook

# Each entry's choices go together, and one is drawn now and then.
OPTIONS = [
    [{"trait": "ward"}, {"trait": "age", "bands": {"age": [40, 65]}}],
    [{"site": "site"}, {"site": "site", "test_site": "North"}],
    [{"date": "day"}, {"date": "day", "period": "year"}, {"date": "day", "test_from": "2023-06-01"}],
    [{"patient": "person"}, {"patient": "person", "group_from_patient": True}],
    [{"need": "illnesses"}],
    [{"where": "age>=30"}, {"where": "ward!=a"}],
    [{"cross_fit": True}, {"split": "sequential"}],
    [{"equalize": "sensitivity"}, {"equalize": "odds"}],
    [{"find_subgroups": True}],
    [{"reference": "B"}, {"leave_out": "C"}],
    [{"weight": "weight"}, {"follow_up": "days", "within": 30}],
    [{"aim": "equal-risk"}, {"tolerance": 0}],
]
SUBJECTS = [
    {"score": "risk", "threshold": 0.5},
    {"score": "risk", "threshold": 0.5, "lower_is_riskier": True},
    {"score": "risk", "threshold": 0.5, "group_thresholds": {"A": 0.3}},
    {"score": "flag"},
    {"score": "risk"},
    {"score": ["risk", "tied"], "alert_rate": 0.2},
    {"score": ["tied", "risk"], "target_sensitivity": 0.99},
    {"score": "risk", "threshold": 0.5, "encounter": "stay"},
    {"score": "risk", "threshold": 0.5, "encounter": "stay", "time": "hour", "event_time": "onset"},
    {"models": "logistic", "min_cases": 1, "cell_size": 30},
    {"models": "naive-bayes", "min_cases": 2, "sampling": "weights", "score": "risk"},
]


def small_table(random):
    rows = int(random.choice([4, 8, 12, 20, 40, 80]))

    def some(values):
        shares = random.dirichlet(np.full(len(values), 2))
        return random.choice(np.array(values, dtype=object), rows, p=shares).tolist()

    def with_blanks(values):
        return pd.Series(values).mask(random.random(rows) < random.choice([0, 0, 0.1, 0.4]))

    return pd.DataFrame(
        {
            "race": some(["A", "B", "C", None, "Unknown"][: random.integers(2, 6)]),
            "died": with_blanks(some([0, 1])),
            "risk": with_blanks(random.random(rows).round(2)),
            "tied": some([0.1, 0.9]),
            "flag": some([0, 1]),
            "age": with_blanks(random.integers(18, 90, rows)),
            "ward": some(["a", "b", None]),
            "site": some(["North", "South", "East"][: random.integers(1, 4)]),
            "day": with_blanks(
                np.datetime64("2023-01-01") + random.integers(random.choice([1, 400]), size=rows)
            ),
            "person": random.integers(random.choice([3, rows]), size=rows),
            "stay": random.integers(rows, size=rows),
            "hour": with_blanks(random.integers(10, size=rows)),
            "onset": random.integers(5, 20, size=rows),
            "illnesses": with_blanks(random.integers(4, size=rows)),
            "weight": random.choice([0.5, 1, 20], rows),
            "days": random.integers(1, 90, rows),
        }
    )


def valid_settings(random):
    while True:
        chosen = {"group": "race", "label": "died", "seed": int(random.integers(9))}
        chosen |= SUBJECTS[random.integers(len(SUBJECTS))]
        for choices in OPTIONS:
            chosen |= choices[random.integers(len(choices))] if random.random() < 0.25 else {}
        with suppress(AuditError):
            return Settings(**chosen)


def through_every_output(seed, folder):
    """Return whether the table was audited. Any error but a refusal is raised."""
    random = np.random.default_rng(seed)
    table, settings = small_table(random), valid_settings(random)
    try:
        audit = run_audit(table, settings, explain=True, keep_rows=True)
    except AuditError:
        return False

    assert json.loads(json.dumps(audit.to_dict(), allow_nan=False))["results"]
    assert all(map(len, (audit.to_frame(), audit.findings(), repr(audit), audit._repr_html_())))
    assert workbook(audit._record)
    audit.write_scores(folder / "scores.csv")
    audit.write_report(folder / "report.html", hide_up_to=int(random.choice([0, 10])))
    audit.write_model_card(folder / "card.xml")
    with suppress(AuditError):
        audit.write_model(folder / "model.sql")
    audit.save(folder / "saved.audit")
    assert open_audit(folder / "saved.audit").to_dict() == audit.to_dict()
    return True


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_small_table_gives_an_audit_or_a_refusal(tmp_path):
    audited = [through_every_output(seed, tmp_path) for seed in range(16)]
    assert 4 < sum(audited) < len(audited)


def test_explanations_that_cannot_be_made_leave_the_audit_and_a_notice():
    table = pd.DataFrame({"race": list("AB") * 30, "died": [0, 0, 1, 1] * 15, "age": np.arange(60) % 7})
    audit = run_audit(table, Settings(group="race", label="died", models="logistic"), explain=True)
    assert "The models could not be explained" in repr(audit)
