"""Inverse probability of censoring weights: those still followed stand for those like them who were lost."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.stats.comparisons import critical_value

FEWEST_FOLLOWED = 20  # to the horizon, for a band to have a censoring curve of its own
HALVINGS = 3  # so a group's flagged rows, and its unflagged, fall into at most eight bands of the score
LARGEST_SHORTFALL = 0.05
SHORTFALL_ALPHA = 0.01


@dataclass(frozen=True)
class Censoring:
    """Parallel arrays, with the rows in order of time. At one time, events come before censorings."""

    censored: Flags
    followed: Flags  # to the horizon
    weights: Floats  # from sampling

    def inverse_weights(self, strata: Ints) -> Floats:
        """Return each row's weight over its Kaplan-Meier chance of still being followed; 0 if censored.

        Weighted so, the cases in a stratum add up to Kaplan-Meier's risk, or with competing events to Aalen
        and Johansen's.
        """
        weights = np.zeros(len(strata))
        order = np.argsort(strata.astype(np.min_scalar_type(strata.max())), kind="stable")
        for rows in np.split(order, np.cumsum(np.bincount(strata))[:-1]):
            own, censored = self.weights[rows], self.censored[rows]
            later = np.append(np.cumsum(own[::-1])[-2::-1], np.inf)[: len(rows)]
            weights[rows] = own * ~censored * np.cumprod(1 + censored * own / later)
        return weights

    def stand_for(self, parts: Ints, inverse_weights: Floats) -> bool:
        """Tell whether each part's followed rows stand for all its rows, as far as can be seen.

        They add up to too little in a part that is lost sooner than the rows whose curve it shares.
        """
        excess = inverse_weights - self.weights
        shortfall, totals = -np.bincount(parts, excess), np.bincount(parts, self.weights)
        # A small part's own variance is too low when, by chance, it has no heavy row.
        usual = np.mean((excess / self.weights) ** 2) * np.bincount(parts, self.weights**2)
        error = np.sqrt(np.maximum(np.bincount(parts, excess**2), usual))
        z = critical_value(int(np.count_nonzero(totals)), SHORTFALL_ALPHA)
        return not (shortfall > np.maximum(LARGEST_SHORTFALL * totals, z * error)).any()

    def split(self, strata: Ints, by: Ints | Flags, fewest: int = FEWEST_FOLLOWED) -> Ints:
        """Split the strata by another column, except where a piece would have too few followed rows."""
        width = int(by.max()) + 1
        pieces, size = strata * width + by, (int(strata.max()) + 1) * width
        censored, followed = (
            np.bincount(pieces[rows], minlength=size) for rows in (self.censored, self.followed)
        )
        is_thin = ((censored > 0) & (followed < fewest)).reshape(-1, width)
        kept = np.where(is_thin.any(axis=1, keepdims=True), 0, np.arange(width))
        kept = (kept + width * np.arange(len(kept))[:, np.newaxis]).ravel()
        in_use = np.bincount(kept, np.bincount(pieces, minlength=size), size) > 0
        numbered: Ints = (np.cumsum(in_use) - 1)[kept][pieces]
        return numbered

    def strata(self, groups: Ints, flags: Iterable[Flags], traits: Iterable[Ints], scores: Floats) -> Ints:
        """Return the sets of rows that share a censoring curve.

        Rates are badly biased unless flagged and unflagged rows have their own, so that split comes first.
        """
        strata: Ints = groups.astype(np.int64)
        for flagged in flags:
            strata = self.split(strata, flagged, fewest=1)
        for trait in traits:
            strata = self.split(strata, trait)
        for _ in range(HALVINGS):
            means = np.bincount(strata, scores) / np.maximum(np.bincount(strata), 1)
            strata = self.split(strata, scores > means[strata])
        return strata
