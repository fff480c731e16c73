"""What a model leans on, in the user's own columns. None of it shows cause."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix, vstack

from equity_core.cohort.predictors import Selection
from equity_core.cohort.split import Part
from equity_core.common.arrays import Floats, Ints
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress
from equity_core.record import Record, Slot
from equity_core.table import Table
from equity_core.table.scan import scan
from equity_core.training.encoding import Encoder
from equity_core.training.features import MIN_LEVEL_ROWS
from equity_core.training.models.contract import Fitted
from equity_core.training.sampling import TRAINED_ARMS

ROWS_A_GROUP = 1_000
MAX_SAMPLE_ROWS = 12_000
FIRST_ROWS = 2_000_000
MIN_GROUP_PATIENTS = MIN_LEVEL_ROWS  # a mean over fewer says too much about each of them
Z_95 = 1.959964
_ROWS_AT_ONCE = 2_000
_VALUES_AT_ONCE = 2_000_000

ByColumn = tuple[float, ...]


@dataclass(frozen=True)
class Sample:
    """Encoded rows of every group. These are patients' rows: never save them."""

    matrix: csr_matrix
    groups: Ints
    patients: Ints
    group_sizes: Ints  # in the part that the rows were drawn from
    from_first_rows: int | None = None  # set where later rows of the table had no chance of being drawn

    @property
    def rows_by_group(self) -> Ints:
        return np.bincount(self.groups, minlength=len(self.group_sizes))


@dataclass(frozen=True)
class FeatureImportance:
    """On the model's own scale, measured from the average patient, with every group counted equally."""

    importance: Public[ByColumn]  # mean absolute contribution
    group_share: Public[float | None]  # the group column's share of all importance
    group_means: Withheld[tuple[ByColumn | None, ...]]  # None for a group with too few patients
    group_errors: Withheld[
        tuple[ByColumn | None, ...]
    ]  # standard errors, from the sampling of patients alone


@dataclass(frozen=True)
class ProxyAuc:
    """The chance of telling a patient of the group from a patient of any other, with a 95% interval.

    0.5 is a coin toss. A cleverer model might do better, so a low value does not rule a proxy out.
    """

    group: Public[str]
    auc: Public[float]
    low: Public[float]
    high: Public[float]


@dataclass(frozen=True)
class Proxy:
    column: Public[str]
    strength: Public[float]  # the mean of `by_group`
    by_group: Public[tuple[float, ...]]  # the AUC of this column alone, in the order of `Proxies.together`


@dataclass(frozen=True)
class Proxies:
    together: Public[tuple[ProxyAuc, ...]]
    columns: Public[tuple[Proxy, ...]]  # the strongest first
    too_small: Public[tuple[str, ...]]  # groups with too few patients to judge
    rows: Suppressed[int]
    from_first_rows: Public[int | None] = None


@dataclass(frozen=True)
class Explanation:
    blind: Suppressed[FeatureImportance]
    equity: Suppressed[FeatureImportance]
    columns: Public[tuple[str, ...]]  # the group column first, where it is a predictor
    rows: Suppressed[int]
    from_first_rows: Public[int | None] = None
    proxies: Suppressed[Proxies | None] = None  # they are the same for every model, so only one holds them


@dataclass(frozen=True)
class GapPart:
    """One column's part of a difference in mean output, and the half-width of its 95% interval."""

    column: str
    difference: float
    margin: float


EXPLANATIONS = Slot[Explanation | None]("explanations", None)


def draw_sample(
    table: Table,
    selection: Selection,
    encoder: Encoder,
    part: Part,
    seed: int,
    progress: Progress | None = None,
    *,
    rows_a_group: int = ROWS_A_GROUP,
    first_rows: int = FIRST_ROWS,
) -> Sample:
    """A random sample of each group, with cases in their natural share.

    A long table is read only as far as `first_rows`, or as far as it takes to find each cell's rows.
    """
    progress, cohort = progress or Progress(), part.cohort
    rng = np.random.default_rng([seed, 2])  # a stream apart from the split's and the training sets'
    quotas = _cell_quotas(part.sizes, min(rows_a_group, MAX_SAMPLE_ROWS // len(cohort.groups)), rng)
    drawn, cut_short = [], False
    for cell, quota in enumerate(quotas):
        pool = part.rows[part.cells == cell]
        early = pool[: max(int(np.searchsorted(pool, first_rows)), quota)]
        cut_short |= len(early) < len(pool)
        drawn.append(rng.choice(early, quota, replace=False))
    positions = np.sort(np.concatenate(drawn))
    wanted = np.zeros(positions[-1] + 1, dtype=bool)
    wanted[positions] = True
    pieces = []
    for rows in scan(table, selection.columns, wanted):
        progress.report(rows.positions[-1] / len(wanted), "Reading a sample of every group")
        pieces.append(encoder.encode(rows.batch, cohort.cells[rows.positions] // 2))
    return Sample(
        matrix=vstack(pieces, format="csr"),
        groups=cohort.cells[positions] // 2,
        patients=positions if cohort.patients is None else cohort.patients[positions],
        group_sizes=part.sizes.reshape(-1, 2).sum(axis=1),
        from_first_rows=first_rows if cut_short else None,
    )


def explain_model(
    encoder: Encoder, models: Mapping[str, Fitted], sample: Sample, progress: Progress
) -> Explanation:
    reliance = {}
    for index, arm in enumerate(TRAINED_ARMS):
        stretch = progress.part(index / 2, (index + 1) / 2)
        values = column_contributions(encoder, models[arm], sample.matrix, stretch)
        reliance[arm] = _summarise(values, sample, has_group_column=bool(encoder.groups))
    progress.report(1, "Explained both models")
    return Explanation(
        reliance["blind"],
        reliance["equity"],
        column_names(encoder),
        len(sample.groups),
        sample.from_first_rows,
    )


def split_gap(
    columns: tuple[str, ...], reliance: FeatureImportance, first: int, second: int
) -> tuple[GapPart, ...]:
    """The first group's mean output less the second's, by column, largest first.

    The parts add up to the difference. There are none where either group has too few patients.
    """
    means = [reliance.group_means[group] or () for group in (first, second)]
    errors = [reliance.group_errors[group] or () for group in (first, second)]
    if not all(means):
        return ()
    differences = np.subtract(means[0], means[1])
    margins = Z_95 * np.hypot(errors[0], errors[1]) * (first != second)
    parts = map(GapPart, columns, differences.tolist(), margins.tolist())
    return tuple(sorted(parts, key=lambda part: -abs(part.difference)))


def column_names(encoder: Encoder) -> tuple[str, ...]:
    names = tuple(feature.name for feature in encoder.features)
    return (encoder.group_column, *names) if encoder.groups else names


def column_contributions(encoder: Encoder, model: Fitted, matrix: csr_matrix, progress: Progress) -> Floats:
    """For each row and column, a part of that row's output less the first row's."""
    starts = ([0] if encoder.groups else []) + [block.start for block in encoder.blocks]
    row_count, term_count = matrix.shape
    at_once = min(_ROWS_AT_ONCE, _VALUES_AT_ONCE // term_count)
    pieces = []
    for start in range(0, row_count, at_once):
        progress.report(start / row_count, "Working out what each column contributes")
        # Some models measure from the mean of the rows given. The first row ties the batches together.
        batch = vstack([matrix[:1], matrix[start : start + at_once]], format="csr")
        by_column = np.add.reduceat(model.contributions(batch).values, starts, axis=1, dtype=float)
        pieces.append(by_column[1:] - by_column[0])
    return np.concatenate(pieces)


def clustered_error(influences: Floats, patients: Ints) -> Floats:
    """The standard error of a sum over rows, where one patient's rows rise and fall together."""
    distinct, patient_of_row = np.unique(patients, return_inverse=True)
    totals = np.zeros((len(distinct), *influences.shape[1:]))
    np.add.at(totals, patient_of_row, influences)
    errors: Floats = np.sqrt((totals**2).sum(axis=0) * len(distinct) / max(len(distinct) - 1, 1))
    return errors


def has_enough_patients(sample: Sample, group: int) -> bool:
    return len(np.unique(sample.patients[sample.groups == group])) >= MIN_GROUP_PATIENTS


def _cell_quotas(cell_sizes: Ints, rows_a_group: int, rng: np.random.Generator) -> list[int]:
    quotas: list[int] = []
    for sizes in cell_sizes.reshape(-1, 2):
        quotas += rng.multivariate_hypergeometric(sizes, min(rows_a_group, int(sizes.sum()))).tolist()
    return quotas


def _summarise(values: Floats, sample: Sample, *, has_group_column: bool) -> FeatureImportance:
    shown = np.array([has_enough_patients(sample, group) for group in range(len(sample.group_sizes))])
    if not shown.any():
        raise AuditError(
            f"No group has {MIN_GROUP_PATIENTS} patients to explain the model on. Bring more rows."
        )
    weights = shown[sample.groups] / sample.rows_by_group[sample.groups]
    # A tree measures from its own training set. One shared baseline makes the arms comparable.
    values = values - np.average(values, axis=0, weights=weights)
    importance = np.average(np.abs(values), axis=0, weights=weights)
    means: list[ByColumn | None] = [None] * len(shown)
    errors = means.copy()
    for group in np.flatnonzero(shown):
        rows = sample.groups == group
        mean = values[rows].mean(axis=0)
        error = clustered_error((values[rows] - mean) / rows.sum(), sample.patients[rows])
        means[group], errors[group] = tuple(mean.tolist()), tuple(error.tolist())
    share = float(importance[0] / importance.sum()) if has_group_column and importance.sum() > 1e-9 else None
    return FeatureImportance(tuple(importance.tolist()), share, tuple(means), tuple(errors))


def proxies_of(record: Record) -> Proxies | None:
    explained = filter(None, (model[EXPLANATIONS] for model in record.models))
    return next((each.proxies for each in explained if each.proxies), None)
