"""A reader who adds and subtracts every count in a report, as a linear program over the patients' kinds."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array

from equity_core.analyses.periods.measure import PERIODS
from equity_core.analyses.sites.measure import SITES
from equity_core.analyses.subgroups.measure import SUBGROUPS
from equity_core.analyses.traits.measure import by_trait
from equity_core.common.counts import SuppressedCount, least, most

OUTCOMES = {"tp": (1, 1), "fn": (1, 0), "fp": (0, 1), "tn": (0, 0)}


class Reader:
    """Holds what is printed about a table with the columns g, y and kept, and a flag column for each score.

    `kinds` has a row for each kind of patient that could exist, so the reader also knows how columns nest.
    """

    def __init__(self, kinds, rows):
        self.kinds, self.facts = kinds, []
        self.columns = {name: np.array(kinds[name].tolist()) for name in kinds}
        self.truth = kinds.merge(rows.value_counts().reset_index(), how="left")["count"].fillna(0).to_numpy()
        assert self.truth.sum() == len(rows)

    def where(self, **values):
        return np.all([np.isin(self.columns[name], value) for name, value in values.items()], axis=0)

    def learn(self, count, **values):
        chosen = self.where(**values)
        assert least(count) <= self.truth[chosen].sum() <= most(count), f"{count} is untrue of {values}"
        self.facts.append((chosen, least(count), most(count)))

    def learn_result(self, result, column, score):
        groups = [({column: group.name}, group) for group in result.groups]
        for values, group in [*groups, ({}, result.pooled)]:
            self.learn(group.cases, kept=1, y=1, **values)
            self.learn(group.non_cases, kept=1, y=0, **values)
            for outcome, (label, flag) in OUTCOMES.items():
                self.learn(getattr(group, outcome), kept=1, y=label, **{score: flag}, **values)

    def learn_parts(self, breakdown, starts, column, groups, score):
        counts = breakdown.counts("supplied")
        for part, group, label in zip(*np.nonzero(counts.rows), strict=True):
            first = starts[part * len(groups) + group] if starts else part
            values = {column: breakdown.names[first : part + 1], "g": groups[group], "y": label, "kept": 1}
            self.learn(counts.rows[part, group, label], **values)
            self.learn(counts.correct[part, group, label], **values, **{score: label})

    def learn_subgroup(self, subgroup, score):
        """Its figures are of a random half of the cases, so they are only floors for the whole."""
        values = {condition.column: condition.value for condition in subgroup.conditions} | {
            "y": 1,
            "kept": 1,
        }
        rows, missed = least(subgroup.members.rows), subgroup.members.rate.value - 0.005
        self.learn(SuppressedCount(rows, self.truth.sum()), **values)
        self.learn(SuppressedCount(int(rows * missed), self.truth.sum()), **values, **{score: 0})

    def read(self, record):
        settings, flow, groups = record.overview.settings, record.overview.flow, record.overview.groups
        self.learn(flow.read, y=[0, 1])
        self.learn(flow.used, kept=1)
        for step in flow.filters:
            self.learn(step.unmet, kept=0)
        for group in flow.groups:
            self.learn(group.cases, kept=1, g=group.name, y=1)
            self.learn(group.non_cases, kept=1, g=group.name, y=0)
        for model, score in zip(record.models, settings.scores, strict=True):
            for column, result in {"g": model.baseline, **by_trait(model, "supplied")}.items():
                self.learn_result(result, column, score.column)
            if periods := model[PERIODS]:
                self.learn_parts(periods.counts, periods.joined_from, settings.date, groups, score.column)
            if model[SITES]:
                self.learn_parts(model[SITES].counts, (), settings.site, groups, score.column)
            for subgroup in (found for s in model[SUBGROUPS] if s.kind == "missed" for found in s.confirmed):
                self.learn_subgroup(subgroup, score.column)

    def small_counts(self, tables, scores, limit):
        """Yield each cell of these tables, with its margins, that holds from 1 to `limit` patients."""
        splits = [{"y": y} for y in (0, 1)]
        splits += [{"y": y, score: flag} for score in scores for y, flag in OUTCOMES.values()]
        for columns in tables:
            for values, split in product(self.kinds[columns].drop_duplicates().to_dict("records"), splits):
                cell = values | split | {"kept": 1}
                if 1 <= self.truth[self.where(**cell)].sum() <= limit:
                    yield cell

    def room(self, cell):
        """Return how many values a count could have, given all that is printed."""
        chosen, lows, highs = zip(*self.facts, strict=True)
        target = self.where(**cell).astype(float)
        facts = LinearConstraint(csr_array(np.array(chosen), dtype=float), lows, highs)
        fewest, largest = (sign * milp(sign * target, constraints=facts).fun for sign in (1, -1))
        return int(np.floor(largest + 1e-6) - np.ceil(fewest - 1e-6)) + 1


def every_kind(**columns):
    return pd.DataFrame(product(*columns.values()), columns=list(columns))
