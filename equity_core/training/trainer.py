"""Training on one fold: from its draws to scores for its held-out rows."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix, vstack

from equity_core.cohort.groups import group_title
from equity_core.cohort.predictors import Selection
from equity_core.cohort.split import Part, Split
from equity_core.common import memory
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.progress import Progress, Resources, map_in_threads
from equity_core.settings import Settings
from equity_core.stats.scored_rows import ScoredRows
from equity_core.table import Table
from equity_core.table.packed import PackedRows
from equity_core.table.scan import Rows, joined, scan
from equity_core.training.draws import draw_both_arms
from equity_core.training.encoding import Encoder, learn_encoder
from equity_core.training.models import Model
from equity_core.training.models.contract import Contributions, Fitted, Learner, Task, Tuned, WeightedRows
from equity_core.training.sampling import TRAINED_ARMS, TrainedArm, sampling_rates, thin
from equity_core.training.search import fit_best

TUNING_ROWS_A_CELL = 5_000
MAX_ROWS_KEPT_ENCODED = 1_000_000


@dataclass(frozen=True)
class Fit:
    """How an arm trains its own model."""

    draw: TrainedArm  # the training set that it learns from
    sees_group: bool = True  # where the settings make the group a predictor at all
    wanted: Callable[[Settings], bool] = lambda settings: True
    for_every_model: bool = True  # or else only for the audit's first


PAPERS_FITS: Mapping[str, Fit] = {draw: Fit(draw) for draw in TRAINED_ARMS}


@dataclass(frozen=True)
class _WithoutGroup:
    """A model fitted without the group's terms, which takes the same encoded rows as the others."""

    model: Fitted
    group_terms: int

    def scores(self, matrix: csr_matrix) -> Floats:
        return self.model.scores(matrix[:, self.group_terms :])

    def contributions(self, matrix: csr_matrix) -> Contributions:
        own = self.model.contributions(matrix[:, self.group_terms :])
        return replace(own, values=np.pad(own.values, ((0, 0), (self.group_terms, 0))))


@dataclass(frozen=True)
class TrainedModel:
    """One arm's model, with its scores on the tuning and test rows."""

    tuned: Tuned
    training: WeightedRows
    training_patients: Ints  # a number for each training row, shared by one patient's rows
    sampling_rates: Floats
    tuning: ScoredRows
    test: ScoredRows
    training_clusters: Ints | None = None  # of the training rows, where a survey sampled whole clusters


def fits_in_memory(table: Table) -> bool:
    """Return whether every fold's held-out rows can be kept encoded."""
    return table.rows <= MAX_ROWS_KEPT_ENCODED


class Trainer:
    """Trains models on one fold. A large table's held-out rows are encoded again for each model to score."""

    def __init__(
        self,
        table: Table,
        selection: Selection,
        split: Split,
        settings: Settings,
        resources: Resources,
        progress: Progress,
    ) -> None:
        self._table, self._selection, self._split = table, selection, split
        self._settings, self._resources = settings, resources
        self._cohort = split.training.cohort
        self._held_out = split.tuning.member | split.test.member
        self._draws = draw_both_arms(split.training, settings)
        self._packed = None if fits_in_memory(table) else PackedRows()
        self.encoder, self._training, self._tuning = self._collect(progress.part(0, 0.6))
        self._kept_encoded: list[csr_matrix] = []
        if fits_in_memory(table):
            batches = self._held_out_rows("Reading the held-out rows", progress.part(0.6, 1))
            self._kept_encoded = [self._encode(self.encoder, rows) for rows in batches]

    def train(
        self, model: Model, progress: Progress, fits: Mapping[str, Fit] = PAPERS_FITS
    ) -> dict[str, TrainedModel]:
        """Fit and score the arms side by side."""
        progress.report(0, f"{model.title}: training the blind and equity models")
        learner, threads = model.learner(), self._resources.threads
        self._release_unused()
        tuned = list(
            map_in_threads(lambda fit: self._fit(learner, fit, progress), fits.values(), threads, progress)
        )

        def score(rows: Rows | csr_matrix) -> list[Floats]:
            matrix = self._encode(self.encoder, rows) if isinstance(rows, Rows) else rows
            return [fitted.model.scores(matrix) for fitted in tuned]

        self._release_unused()
        message = f"{model.title}: scoring the held-out rows"
        batches = self._kept_encoded or self._held_out_rows(message, progress.part(0.7, 1))
        scores = zip(*map_in_threads(score, batches, threads, progress), strict=True)
        return {
            name: self._with_scores(fit.draw, fitted, np.concatenate(parts))
            for (name, fit), fitted, parts in zip(fits.items(), tuned, scores, strict=True)
        }

    def train_arm(self, learner: Learner, fit: Fit, progress: Progress) -> TrainedModel:
        """Fit and score one arm in the calling thread. The table must fit in memory."""
        tuned, scores = self._fit(learner, fit, progress), []
        for matrix in self._kept_encoded:
            progress.checkpoint()
            scores.append(tuned.model.scores(matrix))
        return self._with_scores(fit.draw, tuned, np.concatenate(scores))

    def _release_unused(self) -> None:
        """Reading and fitting use different allocators, and neither can reuse what the other has freed."""
        if not fits_in_memory(self._table):
            memory.release_unused()

    def _fit(self, learner: Learner, fit: Fit, progress: Progress) -> Tuned:
        rows, encoder = (self._training[fit.draw], self._tuning[fit.draw]), self.encoder
        hidden = 0 if fit.sees_group else len(encoder.groups)
        if not hidden:
            return fit_best(learner, Task(*rows, encoder, self._settings.seed, progress.checkpoint))
        training, tuning = (replace(each, matrix=each.matrix[:, hidden:]) for each in rows)
        task = Task(training, tuning, replace(encoder, groups=()), self._settings.seed, progress.checkpoint)
        tuned = fit_best(learner, task)
        return replace(tuned, model=_WithoutGroup(tuned.model, hidden))

    def _with_scores(self, arm: TrainedArm, tuned: Tuned, held_out_scores: Floats) -> TrainedModel:
        split, patients, design = self._split, self._cohort.patients, self._cohort.design
        drawn, is_test = split.training.rows[self._draws[arm].rows], split.test.member[self._held_out]
        return TrainedModel(
            tuned,
            self._training[arm],
            drawn if patients is None else patients[drawn],
            sampling_rates(arm, split.training.totals, self._settings.cell_size),
            scored_part(split.tuning, held_out_scores[~is_test]),
            scored_part(split.test, held_out_scores[is_test]),
            design.units[drawn] if design and design.has_clusters else None,
        )

    def _collect(
        self, progress: Progress
    ) -> tuple[Encoder, dict[TrainedArm, WeightedRows], dict[TrainedArm, WeightedRows]]:
        """Read the drawn rows, learn the encoder, and encode each arm's training and tuning rows."""
        settings, split, cells, draws = self._settings, self._split, self._cohort.cells, self._draws
        searched = thin(split.tuning.cells, TUNING_ROWS_A_CELL, np.random.default_rng(settings.seed))
        rows_of = [split.training.rows[draws[arm].rows] for arm in TRAINED_ARMS]
        rows_of.append(split.tuning.rows[searched.rows])
        members = [self._mask(rows) for rows in rows_of]

        drawn, tuning_rows, wanted = [], [], np.logical_or.reduce(members)
        # Separated as they are read: separating them afterwards would hold every drawn row twice.
        for every in self._reported(self._scan(np.ones_like(wanted)), "Reading the training rows", progress):
            if self._packed and self._packed.is_whole:
                self._packed.add(every.only(self._held_out[every.positions]))
            found = every.only(wanted[every.positions])
            is_training = split.training.member[found.positions]
            drawn.append(found.only(is_training))
            tuning_rows.append(found.only(~is_training))
        encoder = learn_encoder(
            self._selection.predictors,
            [rows.batch for rows in drawn],
            group_title(settings),
            self._cohort.groups if settings.group_as_predictor else (),
        )

        def encode(rows: Rows) -> list[csr_matrix]:
            matrix = self._encode(encoder, rows)
            return [matrix[member[rows.positions]] for member in members[:-1]]

        pieces = list(map_in_threads(encode, _drain(drawn), self._resources.threads, progress))
        matrices = [vstack(parts, format="csr") for parts in zip(*pieces, strict=True)]
        tuning_matrix = self._encode(encoder, joined(tuning_rows))
        tuning_cells = cells[rows_of[-1]]
        stands_for = searched.weights
        if split.tuning.weights is not None:
            stands_for = stands_for * split.tuning.weights[searched.rows]
        training, tuning = {}, {}
        for arm, matrix, rows in zip(TRAINED_ARMS, matrices, rows_of, strict=False):
            training[arm] = WeightedRows(matrix, cells[rows], draws[arm].weights)
            balance = sampling_rates(arm, split.tuning.totals, settings.cell_size)[tuning_cells]
            tuning[arm] = WeightedRows(tuning_matrix, tuning_cells, stands_for * balance)
        return encoder, training, tuning

    def _encode(self, encoder: Encoder, rows: Rows) -> csr_matrix:
        return encoder.encode(rows.batch, self._cohort.cells[rows.positions] // 2)

    def _held_out_rows(self, message: str, progress: Progress) -> Iterator[Rows]:
        batches = self._packed if self._packed and self._packed.is_whole else self._scan(self._held_out)
        return self._reported(batches, message, progress)

    def _scan(self, wanted: Flags) -> Iterator[Rows]:
        return scan(self._table, self._selection.columns, wanted, self._resources.batch_rows)

    def _reported(self, batches: Iterable[Rows], message: str, progress: Progress) -> Iterator[Rows]:
        for rows in batches:
            progress.report(rows.positions[-1] / self._table.rows, message)
            yield rows

    def _mask(self, rows: Ints) -> Flags:
        mask = np.zeros(self._table.rows, dtype=bool)
        mask[rows] = True
        return mask


def _drain(collected: list[Rows]) -> Iterator[Rows]:
    """Yield and release each batch, so that raw and encoded rows are never both held whole."""
    while collected:
        yield collected.pop(0)


def scored_part(part: Part, scores: Floats, fold_number: int = 0) -> ScoredRows:
    """Pair a part of the split with one score for each of its rows."""
    cohort = part.cohort
    return ScoredRows(
        scores=scores,
        labels=(part.cells & 1).astype(bool),
        groups=part.cells >> 1,
        group_names=cohort.groups,
        positions=part.rows,
        folds=np.full(len(scores), fold_number, dtype=np.int8),
        patients=None if cohort.patients is None else cohort.patients[part.member],
        weights=part.weights,
        design=cohort.design,
    )
