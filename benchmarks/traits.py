"""What five traits cost beside one, and how often a review of six groupings wrongly reports a gap."""

import resource
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data import COHORT_ROLES, SAMPLE, kept
from benchmarks.processes import run_audit
from benchmarks.section import Section, duration
from equity_core.analyses.traits.measure import judge_traits
from equity_core.settings import DEFAULT_TOLERANCE
from equity_core.stats.counts import Decisions
from equity_core.stats.gaps import ALPHA
from equity_core.stats.results import Criteria, evaluate
from equity_core.stats.scored_rows import FlaggedRows
from equity_core.table import Levels

TRAITS = ("sex", "language", "disability", "insurance", "arrival")
LONG_ROWS = 2_000_000
UNUSED = ("--exclude=current_risk", "--exclude=proposed_points", "--exclude=active_conditions")
REPEATS = 3
REVIEWS = 1_000
SHARES = ((0.6, 0.4), (0.5, 0.5), (0.5, 0.3, 0.2), (0.8, 0.2), (0.4, 0.3, 0.2, 0.09, 0.01), (0.7, 0.3))


def false_findings(reviews: int, difference: float, rows: int = 6_000) -> tuple[float, float]:
    """Return the shares of reviews with a gap, and with a warning that a remedy widens a trait's gap.

    In each of six independent groupings, the second group's two rates are lower by `difference`. The remedy
    flags other rows with the same chances, so it changes no gap.
    """
    rng, criteria = np.random.default_rng(0), Criteria(DEFAULT_TOLERANCE, alpha=ALPHA / len(SHARES))
    gaps = warnings = 0
    for _ in range(reviews):
        main, *traits = groupings = [
            Levels(rng.choice(len(shares), rows, p=shares), tuple("ABCDE"[: len(shares)]))
            for shares in SHARES
        ]
        labels = rng.random(rows) < 0.4
        chance = 0.8 - difference * sum(grouping.codes == 1 for grouping in groupings)
        arms = {
            arm: Decisions(_flagged(main, labels, (rng.random(rows) < chance) == labels), ())
            for arm in ("blind", "equity")
        }
        judged = judge_traits(arms, {str(at): trait for at, trait in enumerate(traits)}, criteria)
        results = [evaluate(arms["blind"].rows, "blind", criteria), *(trait.results[0] for trait in judged)]
        gaps += any(result.verdict == "gap" for result in results)
        warnings += any("widens" in trait.effects["equity"].values() for trait in judged)
    return gaps / reviews, warnings / reviews


def section() -> Section:
    score = ("--score", "current_risk", "--threshold", "0.25")
    trained = ("--models", "logistic", "--cross-fit", *UNUSED)
    audits = {
        "The sample, an existing score": (SAMPLE, score),
        "The sample, logistic, cross-fitted": (SAMPLE, trained),
        f"{LONG_ROWS:,} rows, an existing score": (kept("traits.parquet", _write_long_table), score),
    }
    rows = []
    for title, (table, flags) in audits.items():
        one, five = (_timed(table, flags, TRAITS[:count]) for count in (1, 5))
        ratios = (f"{more / less:.2f}" for more, less in zip(five, one, strict=True))
        rows.append([title, duration(one[0]), duration(five[0]), *ratios])
    (fair, widened), (borderline, _) = (false_findings(REVIEWS, each) for each in (0, DEFAULT_TOLERANCE))
    return Section(
        ["Audit", "One trait", "Five traits", "Ratio", "Ratio of processor time"],
        rows,
        [
            f"Whole commands, the best of {REPEATS}.",
            f"Of {REVIEWS:,} simulated reviews, {fair:.1%} reported a gap where there was no difference, and "
            f"{borderline:.1%} where every grouping was just at the tolerance. A remedy that changes nothing "
            f"was said to widen a gap in {widened:.1%}.",
        ],
    )


def _write_long_table(path: Path) -> None:
    visits = pd.read_csv(SAMPLE).sample(LONG_ROWS, replace=True, random_state=0)
    visits.assign(patient_id=np.arange(LONG_ROWS)).to_parquet(path, index=False)


def _flagged(groups: Levels, labels: np.ndarray, flags: np.ndarray) -> FlaggedRows:
    return FlaggedRows(
        scores=flags.astype(float),
        labels=labels,
        groups=groups.codes,
        group_names=groups.names,
        positions=np.arange(len(flags)),
        folds=np.zeros(len(flags), dtype=int),
        flagged=flags,
    )


def _timed(table: Path, flags: Sequence[str], traits: Sequence[str]) -> tuple[float, float]:
    """Return the least seconds on the clock, and of the processor."""

    def once() -> tuple[float, float]:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        finished = run_audit(table, *COHORT_ROLES, *flags, *(f"--trait={trait}" for trait in traits))
        return finished.seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    clock, processor = zip(*(once() for _ in range(REPEATS)), strict=True)
    return min(clock), min(processor)
