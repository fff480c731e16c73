"""Simulated patients whose score is their true risk, except where a fault is planted."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit

from equity_core.analyses.subgroups.columns import SearchColumns
from equity_core.analyses.subgroups.found import Search, Subgroup
from equity_core.analyses.subgroups.measure import find_subgroups
from equity_core.cohort.rows import LEFT_OUT
from equity_core.cohort.split import Part
from equity_core.common.arrays import Flags, Floats
from equity_core.pipeline.plan import Plan, prepare
from equity_core.reading import read_table
from equity_core.settings import Settings
from equity_core.stats.counts import Decisions
from equity_core.training.trainer import scored_part

# None of these bears on risk, so the true risk misses cases equally in every combination of them.
TRAITS: Mapping[str, Mapping[str, float]] = {
    "race": {"White": 0.55, "Black": 0.2, "Hispanic": 0.17, "Asian": 0.08},
    "sex": {"Female": 0.5, "Male": 0.5},
    "language": {"English": 0.55, "Spanish": 0.4, "Other": 0.05},
    "insurance": {"Public": 0.55, "Private": 0.35, "None": 0.1},
}
MEASUREMENTS = {"pulse": 0.7, "lactate": 0.5, "pressure": -0.4, "sodium": 0.2, "weight": 0.0}  # in log-odds
CONDITIONS = {"diabetes": 0.5, "heart_failure": 0.8, "smoker": 0.3, "asthma": 0.0, "lives_alone": 0.0}


@dataclass(frozen=True)
class Patients:
    """A table of 15 columns to search, with `patient`, `outcome` and `risk`."""

    frame: pd.DataFrame
    threshold: float

    def who(self, conditions: Mapping[str, str]) -> Flags:
        return np.asarray(np.all([self.frame[name] == value for name, value in conditions.items()], axis=0))

    def described_by(self, subgroup: Subgroup) -> Flags:
        """Find a subgroup's rows from its words alone, as a reader would."""
        return np.asarray(np.all([_fits(self.frame[c.column], c.value) for c in subgroup.conditions], axis=0))

    def with_log_odds(self, shift: float, conditions: Mapping[str, str]) -> "Patients":
        """Move the score of some patients. Their outcomes stay as they are."""
        risk = expit(logit(self.frame["risk"]) + shift * self.who(conditions))
        return Patients(self.frame.assign(risk=risk), self.threshold)

    def with_gap(self, gap: float, conditions: Mapping[str, str]) -> "Patients":
        """Lower some patients' scores until their expected sensitivity is `gap` below the others'."""
        risk = self.frame["risk"].to_numpy()
        order = np.argsort(-risk)
        found = np.cumsum(risk[order]) / risk.sum()
        cut = risk[order][np.searchsorted(found, risk[risk >= self.threshold].sum() / risk.sum() - gap)]
        return self.with_log_odds(logit(self.threshold) - logit(cut), conditions)

    def with_excess(self, excess: float, conditions: Mapping[str, str]) -> "Patients":
        """Lower some patients' scores until their true risk is `excess` above them, on average."""
        risk = self.frame["risk"].to_numpy()[self.who(conditions)]
        shift = brentq(lambda shift: np.mean(risk - expit(logit(risk) + shift)) - excess, -20, 0)
        return self.with_log_odds(shift, conditions)

    def settings(self, **changes: Any) -> Settings:
        traits = ["sex", "language", "insurance", "age"]
        roles = Settings(group="race", label="outcome", patient="patient", trait=traits, score="risk")
        return replace(replace(roles, threshold=self.threshold), **changes)

    def plan(self, **changes: Any) -> Plan:
        settings = self.settings(**changes)
        return prepare(read_table(self.frame, settings.reading), settings)


def draw_patients(rows: int, seed: int, *, prevalence: float = 0.2, visits: float = 1) -> Patients:
    """Draw a table whose score is fair and calibrated. A patient's `visits`, on average, are all alike."""
    rng = np.random.default_rng(seed)
    patient = np.repeat(np.arange(rows), rng.geometric(1 / visits, rows))[:rows]
    count = int(patient[-1]) + 1
    columns: dict[str, Any] = {
        name: pd.Categorical(list(shares)).take(rng.choice(len(shares), count, p=list(shares.values())))
        for name, shares in TRAITS.items()
    }
    columns["age"] = rng.integers(18, 91, count)
    columns |= {name: rng.normal(size=count).round(2) for name in MEASUREMENTS}
    columns |= {name: rng.binomial(1, 0.2, count) for name in CONDITIONS}
    evidence: Floats = np.sum([e * columns[name] for name, e in (MEASUREMENTS | CONDITIONS).items()], axis=0)
    risk = expit(
        evidence + brentq(lambda intercept: expit(evidence + intercept).mean() - prevalence, -20, 20)
    )
    columns |= {"patient": np.arange(count), "risk": risk, "outcome": rng.binomial(1, risk)}
    return Patients(pd.DataFrame(columns).iloc[patient].reset_index(drop=True), prevalence)


def flags_of(plan: Plan) -> dict[str, Decisions]:
    """Flag every row at the score's given threshold, without the rest of an audit."""
    (score,), used = plan.cohort.scores, plan.cohort.cells != LEFT_OUT
    assert score.threshold is not None
    rows = scored_part(Part(plan.cohort, used), score.values[used])
    rows = replace(rows, risks=score.scale.risks(rows.scores))
    return {"supplied": Decisions(rows.flagged_at(score.threshold), ())}


def search(plan: Plan) -> tuple[Search, ...]:
    return find_subgroups(flags_of(plan), SearchColumns(plan.table, plan.cohort, plan.settings))


def _fits(values: pd.Series, words: str) -> pd.Series:
    if ends := re.fullmatch(r"(?:(\S+) (?:or over|to ))?(?:under (\S+))?", words):
        return values.between(float(ends[1] or "-inf"), float(ends[2] or "inf"), inclusive="left")
    return (values.astype(str) == words.removeprefix("not ")) != words.startswith("not ")
