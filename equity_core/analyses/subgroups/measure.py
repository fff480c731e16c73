"""Hidden subgroups: proposed on half of the patients, and confirmed on the other half.

Missed cases are searched over the group, the traits and the site alone. Even a perfect score misses more of
the cases who looked healthy, so a search over every column would always confirm them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.analyses.subgroups.columns import SearchColumns
from equity_core.analyses.subgroups.conditions import FEWEST_PATIENTS
from equity_core.analyses.subgroups.confirmation import Candidate, HoldoutSample, confirm
from equity_core.analyses.subgroups.found import (
    Condition,
    Kind,
    Search,
)
from equity_core.analyses.subgroups.power import reach
from equity_core.analyses.subgroups.search import propose
from equity_core.common.arrays import Flags
from equity_core.record import Slot
from equity_core.stats.counts import Decisions
from equity_core.stats.equal_score import count_patients
from equity_core.stats.gaps import ALPHA
from equity_core.stats.scored_rows import FlaggedRows
from equity_core.training.arms import ARMS
from equity_core.training.sampling import thin

SEARCH_ROWS_A_CLASS = 50_000
_HALVES_STREAM = 7_140  # keeps the halves apart from the folds, which are drawn from the same seed


@dataclass(frozen=True)
class _Proposal:
    arm: str
    columns: list[str]
    candidates: list[Candidate]
    confirming: HoldoutSample


SUBGROUPS = Slot[tuple[Search, ...]]("subgroups", ())


def measure_subgroups(evidence: Evidence) -> tuple[Search, ...]:
    if not evidence.settings.find_subgroups:
        return ()
    columns = SearchColumns(evidence.table, evidence.cohort, evidence.settings)
    return find_subgroups(evidence.arms, columns, models=len(evidence.overview.models))


def find_subgroups(
    arms: Mapping[str, Decisions], columns: SearchColumns, models: int = 1
) -> tuple[Search, ...]:
    """Search one model's arms for patients who are missed more, and for those whose risk is underestimated.

    The audit's `models` share one 5% chance of a false subgroup, and so do all of a model's candidates.
    """
    settings = columns.settings
    proposals = list(_propose_for_arms(arms, columns))
    alpha = ALPHA / models / max(sum(len(proposal.candidates) for proposal in proposals), 1)
    return tuple(
        Search(
            arm=proposal.arm,
            kind=proposal.confirming.kind,
            columns=tuple(proposal.columns),
            confirmed=tuple(confirm(proposal.candidates, proposal.confirming, alpha, settings.tolerance)),
            reach=reach(proposal.confirming, ALPHA / models / len(proposals)) if proposal.columns else None,
        )
        for proposal in proposals
    )


def _propose_for_arms(arms: Mapping[str, Decisions], columns: SearchColumns) -> Iterator[_Proposal]:
    scored = [arm for arm in arms if ARMS[arm].scores == arm and ARMS[arm].listed(columns.settings)]
    equalized = ["equalized"] if len(scored) == 1 and columns.settings.equalize else []
    for arm in (*scored, *equalized):
        rows = arms[arm].rows.where(np.argsort(arms[arm].rows.positions, kind="stable"))
        yield _propose(arm, "missed", rows.where(rows.labels), columns)
        if not ARMS[arm].by_group:  # group thresholds leave the scores as they are
            yield _propose(arm, "underestimated", rows, columns)


def _propose(arm: str, kind: Kind, rows: FlaggedRows, columns: SearchColumns) -> _Proposal:
    is_searched = _in_search_half(rows, columns)
    searched, confirming = (HoldoutSample(kind, rows.where(chosen)) for chosen in (is_searched, ~is_searched))
    if min(count_patients(searched.rows), count_patients(confirming.rows)) < 2 * FEWEST_PATIENTS:
        return _Proposal(arm, [], [], confirming)
    if searched.events.all() or not searched.events.any():
        return _Proposal(arm, [], [], confirming)
    # Thinning by event moves every row's odds alike, so the same subgroups stand out.
    rng = np.random.default_rng(columns.settings.seed)
    kept = thin(searched.events.astype(np.int8), SEARCH_ROWS_A_CLASS, rng).rows
    searched = HoldoutSample(kind, searched.rows.where(kept))
    positions = searched.rows.positions
    names = columns.protected + ([] if kind == "missed" else columns.others(positions, searched.events))
    binned = list(columns.binned(names, positions, searched.weights).values())
    candidates = []
    for rules in propose(binned, searched.events, searched.weights, searched.adjustment):
        members = columns.members(rules, rows.positions)
        conditions = tuple(Condition(r.column, r.text, r.column in columns.protected) for r in rules)
        candidates.append(Candidate(conditions, members[~is_searched], int(members.sum())))
    return _Proposal(arm, names, candidates, confirming)


def _in_search_half(rows: FlaggedRows, columns: SearchColumns) -> Flags:
    """Toss a coin for each patient. It falls the same way for every model."""
    patients = columns.cohort.patients
    count = columns.table.rows if patients is None else int(patients.max()) + 1
    coins = np.random.default_rng([columns.settings.seed, _HALVES_STREAM]).integers(2, size=count, dtype=bool)
    return coins[rows.positions if rows.patients is None else rows.patients]
