"""How well the other predictors reveal the group, which is why dropping its column may not be enough."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix, hstack, vstack

from equity_core.analyses.explanations.measure import (
    MIN_GROUP_PATIENTS,
    Z_95,
    Proxies,
    Proxy,
    ProxyAuc,
    Sample,
    clustered_error,
    has_enough_patients,
)
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress
from equity_core.training.encoding import Encoder
from equity_core.training.features import Feature, NumberFeature

NUMBER_BANDS = 8
RIDGE_ROWS = 20  # a level is shrunk as if this many more rows had it and told nothing


def find_proxies(
    encoder: Encoder,
    fitting: Sample,
    testing: Sample,
    groups: Sequence[str],
    progress: Progress | None = None,
) -> Proxies:
    """Draw the two samples from different parts of the split, so that they share no patient."""
    progress = progress or Progress()
    evaluated = [j for j in range(len(groups)) if all(has_enough_patients(s, j) for s in (fitting, testing))]
    if len(evaluated) < 2:
        raise AuditError(
            f"Looking for proxies needs two groups with {MIN_GROUP_PATIENTS} held-out patients each. "
            "Merge small groups, or bring more rows."
        )
    fitting_rows, membership = len(fitting.groups), np.equal.outer(fitting.groups, evaluated).astype(float)
    both = vstack([fitting.matrix, testing.matrix], format="csc")
    designs = [
        _design(feature, both[:, block].tocsr(), fitting_rows)
        for feature, block in zip(encoder.features, encoder.blocks, strict=True)
    ]
    # Each row stands for its share of its group, so "any other group" has its real mix.
    weights = testing.group_sizes[testing.groups] / testing.rows_by_group[testing.groups]

    def placements_by_group(design: csr_matrix) -> list[tuple[Floats, Flags]]:
        guesses = _guess_groups(design[:fitting_rows], membership, design[fitting_rows:])
        members = [testing.groups == group for group in evaluated]
        return [
            (_placements(guess, own, weights), own) for guess, own in zip(guesses.T, members, strict=True)
        ]

    columns = []
    for index, (feature, design) in enumerate(zip(encoder.features, designs, strict=True)):
        progress.report(index / len(designs), "Checking how well each column reveals the group")
        aucs = tuple(float(placements[own].mean()) for placements, own in placements_by_group(design))
        columns.append(Proxy(feature.name, float(np.mean(aucs)), aucs))
    useful = _useful_together(designs, membership, fitting.patients)
    together = zip(evaluated, placements_by_group(useful), strict=True)
    return Proxies(
        together=tuple(_revealed(groups[j], *placed, weights, testing) for j, placed in together),
        columns=tuple(sorted(columns, key=lambda proxy: -proxy.strength)),
        too_small=tuple(name for group, name in enumerate(groups) if group not in evaluated),
        rows=len(testing.groups),
        from_first_rows=testing.from_first_rows,
    )


def _design(feature: Feature, terms: csr_matrix, fitting_rows: int) -> csr_matrix:
    """A number is also cut into bands: a group may sit in the middle of its range, or at both ends."""
    if not isinstance(feature, NumberFeature) or feature.two_valued:
        return terms.astype(float)
    values = terms.toarray().astype(float).clip(-4, 4)  # in standard deviations
    cuts = np.quantile(values[:fitting_rows, 0], np.arange(1, NUMBER_BANDS) / NUMBER_BANDS)
    return csr_matrix(np.hstack([values, np.eye(NUMBER_BANDS)[np.searchsorted(cuts, values[:, 0])]]))


def _guess_groups(fitting: csr_matrix, membership: Floats, testing: csr_matrix) -> Floats:
    """For each judging row, a score for each group. Only their order counts, so least squares will do."""
    from sklearn.linear_model import Ridge

    guesses: Floats = Ridge(alpha=RIDGE_ROWS, solver="lsqr").fit(fitting, membership).predict(testing)
    return guesses


def _useful_together(designs: list[csr_matrix], membership: Floats, patients: Ints) -> csr_matrix:
    """The strongest columns, as many as help. Hundreds of idle ones would drown a real proxy in noise.

    They are chosen on two halves of the fitting patients, so the judging rows stay unseen.
    """
    distinct, patient_of_row = np.unique(patients, return_inverse=True)
    half = np.random.default_rng(0).permutation(len(distinct))[patient_of_row] % 2
    learning, checking = np.flatnonzero(half == 0), np.flatnonzero(half == 1)

    def error(design: csr_matrix) -> float:
        guesses = _guess_groups(design[learning], membership[learning], design[checking])
        return float(np.mean((guesses - membership[checking]) ** 2))

    ranked = sorted(designs, key=error)
    counts = [2**power for power in range((len(ranked) - 1).bit_length() + 1)]
    return min((hstack(ranked[:count], format="csr") for count in counts), key=error)


def _placements(guesses: Floats, own: Flags, weights: Floats) -> Floats:
    """For each row, the share of the other side that it is rightly ordered with. A tie counts half."""
    rank = np.unique(guesses, return_inverse=True)[1]

    def share_below(side: Flags) -> Floats:
        at_rank = np.bincount(rank, weights * side) / weights[side].sum()
        shares: Floats = (np.cumsum(at_rank) - at_rank / 2)[rank]
        return shares

    return np.where(own, share_below(~own), 1 - share_below(own)).clip(0, 1)


def _revealed(group: str, placements: Floats, own: Flags, weights: Floats, testing: Sample) -> ProxyAuc:
    """DeLong's variance by patient, in Wilson's interval so that a perfect AUC is not taken as certain."""
    auc = float(placements[own].mean())
    shares = weights / np.where(own, weights[own].sum(), weights[~own].sum())
    variance = float(clustered_error(shares * (placements - auc), testing.patients)) ** 2
    fewer_patients = min(len(np.unique(testing.patients[side])) for side in (own, ~own))
    size = auc * (1 - auc) / variance if variance > 1e-18 else fewer_patients
    pull = Z_95**2 / size
    centre = (auc + pull / 2) / (1 + pull)
    margin = math.sqrt(auc * (1 - auc) * pull + pull**2 / 4) / (1 + pull)
    return ProxyAuc(group, auc, max(min(centre - margin, auc), 0.0), min(max(centre + margin, auc), 1.0))
