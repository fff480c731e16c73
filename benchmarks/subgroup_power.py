"""How often a search confirms a subgroup that is not there, and one that is, in seeded simulations."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple, dataclass
from math import prod
from typing import get_args

import numpy as np

from benchmarks.planted import TRAITS, Patients, draw_patients, search
from benchmarks.section import Section
from equity_core.analyses.subgroups.found import Kind, MinimumDetectableEffect

AUDITS = 200
CASES, GAP, PREVALENCE = 700, 0.15, 0.2

ONE = {"race": "Hispanic"}
TWO = {"race": "Black", "sex": "Female"}
THREE = {"sex": "Female", "language": "Spanish", "insurance": "Public"}

FAIR: Mapping[str, Callable[[int], Patients]] = {
    "32,000 patients": lambda seed: draw_patients(32_000, seed),
    "2,000 patients": lambda seed: draw_patients(2_000, seed),
    "32,000 patients, 2% with the outcome": lambda seed: draw_patients(32_000, seed, prevalence=0.02),
    "16,000 rows, four alike for each patient": lambda seed: draw_patients(16_000, seed, visits=4),
}


@dataclass(frozen=True)
class Power:
    """Shares of the audits, by how near a confirmed subgroup comes to the planted one."""

    any_subgroup: float
    found: float  # of the patients in either, at least half are in both
    exactly: float


def false_subgroups(draw: Callable[[int], Patients], audits: int) -> float:
    """Return the share of audits in which either search confirms anything."""
    return float(np.mean([any(one.confirmed for one in search(draw(seed).plan())) for seed in range(audits)]))


def power_for_gap(conditions: Mapping[str, str], cases: int, audits: int) -> Power:
    """Plant a 15-point gap in sensitivity, in a table large enough to give the subgroup so many cases."""
    rows = round(cases / PREVALENCE / _share(conditions))
    tables = (draw_patients(rows, seed).with_gap(GAP, conditions) for seed in range(audits))
    return _power(tables, "missed", conditions)


def power_as_stated(
    kind: Kind, conditions: Mapping[str, str], audits: int
) -> tuple[MinimumDetectableEffect, Power]:
    """Plant just the subgroup that an audit with nothing confirmed says that it would usually have found."""
    rows_a_member = 1 / _share(conditions) / (PREVALENCE if kind == "missed" else 1)
    reach = MinimumDetectableEffect(CASES, GAP)
    for _ in range(3):  # the size that is stated depends a little on the table's, which depends on it
        searches = search(draw_patients(round(reach.size * rows_a_member), seed=0).plan())
        reach = next(one.reach for one in searches if one.kind == kind and one.reach)
    plant = Patients.with_gap if kind == "missed" else Patients.with_excess
    fair = (draw_patients(round(reach.size * rows_a_member), seed) for seed in range(audits))
    return reach, _power((plant(patients, reach.gap, conditions) for patients in fair), kind, conditions)


def section() -> Section:
    false = {title: false_subgroups(draw, AUDITS) for title, draw in FAIR.items()}
    gaps = {len(conditions): power_for_gap(conditions, CASES, AUDITS) for conditions in (ONE, TWO, THREE)}
    planted = {f"{GAP:.0%} more missed among {CASES} cases; conditions: {n}": gaps[n] for n in gaps}
    for kind in get_args(Kind):
        reach, power = power_as_stated(kind, TWO, AUDITS)
        planted[f"The smallest stated as findable ({kind}): {reach.gap:.0%} among {reach.size:,}"] = power
    return Section(
        ["Planted", "A subgroup is confirmed", "It is mostly the planted one", "It is exactly that"],
        [
            *([f"Nothing: {title}", f"{share:.1%}", "", ""] for title, share in false.items()),
            *([title, *(f"{share:.1%}" for share in astuple(power))] for title, power in planted.items()),
        ],
        [
            f"Each row has {AUDITS} audits of 15 columns.",
        ],
    )


def _share(conditions: Mapping[str, str]) -> float:
    return prod(TRAITS[column][value] for column, value in conditions.items())


def _power(tables: Iterable[Patients], kind: Kind, conditions: Mapping[str, str]) -> Power:
    def best_overlap(patients: Patients) -> float:
        planted = patients.who(conditions)
        (confirmed,) = (one.confirmed for one in search(patients.plan()) if one.kind == kind)
        found = map(patients.described_by, confirmed)
        return max((float(np.sum(rows & planted) / np.sum(rows | planted)) for rows in found), default=-1)

    overlaps = np.array(list(map(best_overlap, tables)))
    return Power(*(float(np.mean(overlaps >= least)) for least in (0, 0.5, 1)))
