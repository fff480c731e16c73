"""How one set of patients differs from the others who have the same score."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import stdtrit

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.stats.rates import Estimate
from equity_core.stats.scored_rows import ScoredRows

MOST_PIECES = 40
# Below this many rows' worth of overlap in score, a difference would rest on the curve and not on patients.
LEAST_OVERLAP = 5


@dataclass(frozen=True)
class Adjustment:
    """A least-squares fit on a broken line in the score, and on any further terms."""

    terms: sparse.csr_array  # a row for each row of the data
    pieces: Ints  # the piece of the line that each row's score falls on

    @classmethod
    def for_score(cls, scores: Floats) -> "Adjustment":
        """Break the line at quantiles of the score, closer together in the tails, where curves bend most."""
        count = int(np.clip(np.cbrt(len(scores)), 1, MOST_PIECES))
        quantiles = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
        knots = np.unique(np.quantile(scores, quantiles, method="nearest"))
        if len(knots) < 2:
            return cls.for_nothing(len(scores))
        pieces = np.searchsorted(knots[1:-1], scores, side="right").astype(np.int32)
        along = (scores - knots[pieces]) / np.diff(knots)[pieces]
        weights, columns = np.column_stack([1 - along, along]), np.column_stack([pieces, pieces + 1])
        starts = np.arange(0, weights.size + 1, 2)
        return cls(sparse.csr_array((weights.ravel(), columns.ravel(), starts)), pieces)

    @classmethod
    def for_nothing(cls, rows: int) -> "Adjustment":
        """Return the fit that gives every row the overall mean."""
        return cls(sparse.csr_array(np.ones((rows, 1))), np.zeros(rows, dtype=np.int32))

    def also_for(self, *memberships: Flags) -> "Adjustment":
        """Add a term for each of these sets of rows."""
        columns = (sparse.csr_array(members[:, np.newaxis]) for members in memberships)
        return Adjustment(sparse.hstack([self.terms, *columns], format="csr", dtype=float), self.pieces)

    def expected(self, values: Floats | Flags) -> Floats:
        """Return the fitted value of each row."""
        fitted: Floats = self.terms @ (self._inverse @ (self.terms.T @ values.astype(float)))
        return fitted

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.pinv((self.terms.T @ self.terms).toarray(), hermitian=True, rtol=1e-12)


def adjusted_difference(
    values: Floats | Flags, members: Flags, adjustment: Adjustment, patients: Ints | None, alpha: float
) -> Estimate:
    """Return the members' mean less that of the other rows at the same score, with a 1 − alpha interval.

    It is the members' coefficient in values ~ curve(score) + members, so it rests on the scores where both
    kinds of row occur. Where they hardly overlap, it is not estimable.
    """
    contrast = members - adjustment.expected(members)
    overlap = float(contrast @ contrast)
    if overlap < LEAST_OVERLAP:
        return Estimate()
    residuals = values - adjustment.expected(values)
    difference = float(contrast @ residuals) / overlap
    residuals -= difference * contrast
    # A small group can miss the rare large values that its mean depends on, and so look steadier than it is.
    rows_on_piece = np.maximum(np.bincount(adjustment.pieces), 1)
    pooled_variance = (np.bincount(adjustment.pieces, residuals**2) / rows_on_piece)[adjustment.pieces]
    least_variance = float(contrast**2 @ pooled_variance) / overlap**2
    return _with_interval(difference, contrast * residuals / overlap, patients, alpha, least_variance)


def mean(values: Floats, patients: Ints | None, alpha: float) -> Estimate:
    """Return a mean with a 1 − alpha interval that counts patients."""
    centre = float(values.mean())
    return _with_interval(centre, (values - centre) / len(values), patients, alpha)


def count_patients(rows: ScoredRows, chosen: Flags | slice = slice(None)) -> int:
    return len(rows.labels[chosen] if rows.patients is None else np.unique(rows.patients[chosen]))


def _with_interval(
    value: float, influences: Floats, patients: Ints | None, alpha: float, least_variance: float = 0.0
) -> Estimate:
    """Use the sandwich variance over patients, and Satterthwaite's degrees of freedom for it.

    Those are few where a few patients carry most of the variance, as with costs or very frequent visitors.
    """
    if patients is not None:
        influences = np.bincount(np.unique(patients, return_inverse=True)[1], influences).astype(float)
    squares, count = influences**2, len(influences)
    spread = count * float(squares.var())
    freedom = min(2 * float(squares.sum()) ** 2 / spread if spread else np.inf, max(count - 1, 1))
    variance = max(float(squares.sum()) * count / max(count - 1, 1), least_variance)
    margin = float(stdtrit(freedom, 1 - alpha / 2) * np.sqrt(variance))
    return Estimate(value=value, low=value - margin, high=value + margin)
