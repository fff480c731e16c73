"""One rotation of the split, from its draws to scores for its held-out rows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix, vstack

from equity_core.arrays import Flags, Floats, Ints
from equity_core.data.encoding import Encoder, learn_encoder
from equity_core.data.predictors import Selection
from equity_core.data.scan import Rows, joined, scan
from equity_core.data.split import Split
from equity_core.data.table import Table
from equity_core.methods.draws import draw_both_arms
from equity_core.methods.models import Model
from equity_core.methods.models.contract import Task, WeightedRows
from equity_core.methods.sampling import TRAINED_ARMS, TrainedArm, sampling_rates, thin
from equity_core.methods.scored_rows import ScoredRows, scored_part
from equity_core.methods.search import Tuned, fit_best
from equity_core.progress import Progress, Resources, map_in_threads
from equity_core.settings import Settings

TUNING_ROWS_A_CELL = 5_000
MAX_ROWS_KEPT_ENCODED = 1_000_000


@dataclass(frozen=True)
class TrainedModel:
    """One arm's model, with its scores on the tuning and test rows."""

    tuned: Tuned
    training: WeightedRows
    sampling_rates: Floats
    tuning: ScoredRows
    test: ScoredRows


class Trainer:
    """Reads the predictors once to collect the drawn rows, and again for each model to score."""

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
        self._kept_encoded: list[csr_matrix] | None = None
        self.encoder, self._training, self._tuning = self._collect(progress)

    def train(self, model: Model, progress: Progress) -> dict[TrainedArm, TrainedModel]:
        progress.report(0, f"{model.title}: training the blind and equity models")
        learner = model.learner()

        def fit(arm: TrainedArm) -> Tuned:
            seed = self._settings.seed
            task = Task(self._training[arm], self._tuning[arm], self.encoder, seed, progress.checkpoint)
            return fit_best(learner, task)

        tuned = list(map_in_threads(fit, TRAINED_ARMS, self._resources.threads, progress))
        scores = self._score(tuned, f"{model.title}: scoring the held-out rows", progress.part(0.7, 1))
        is_test = self._split.test.member[self._held_out]
        return {
            arm: TrainedModel(
                tuned[index],
                self._training[arm],
                sampling_rates(arm, self._split.training.sizes, self._settings.cell_size),
                scored_part(self._split.tuning, scores[index][~is_test]),
                scored_part(self._split.test, scores[index][is_test]),
            )
            for index, arm in enumerate(TRAINED_ARMS)
        }

    def _collect(
        self, progress: Progress
    ) -> tuple[Encoder, dict[TrainedArm, WeightedRows], dict[TrainedArm, WeightedRows]]:
        settings, split, cells = self._settings, self._split, self._cohort.cells
        draws = draw_both_arms(split.training, settings)
        searched = thin(split.tuning.cells, TUNING_ROWS_A_CELL, np.random.default_rng(settings.seed))
        rows_of = [split.training.rows[draws[arm].rows] for arm in TRAINED_ARMS]
        rows_of.append(split.tuning.rows[searched.rows])
        members = [self._mask(rows) for rows in rows_of]

        drawn, tuning_rows = [], []
        # Parted as they are read: parting them afterwards would hold every drawn row twice.
        for found in self._scan(np.logical_or.reduce(members), "Reading the training rows", progress):
            is_training = split.training.member[found.positions]
            drawn.append(found.only(is_training))
            tuning_rows.append(found.only(~is_training))
        encoder = learn_encoder(
            self._selection.predictors,
            [rows.batch for rows in drawn],
            " × ".join(settings.group),
            self._cohort.groups if settings.group_as_predictor else (),
        )

        def encode(rows: Rows) -> list[csr_matrix]:
            matrix = self._encode(encoder, rows)
            return [matrix[member[rows.positions]] for member in members[:-1]]

        pieces = list(map_in_threads(encode, _drain(drawn), self._resources.threads, progress))
        matrices = [vstack(parts, format="csr") for parts in zip(*pieces, strict=True)]
        tuning_matrix = self._encode(encoder, joined(tuning_rows))
        tuning_cells = cells[rows_of[-1]]
        training, tuning = {}, {}
        for arm, matrix, rows in zip(TRAINED_ARMS, matrices, rows_of, strict=False):
            training[arm] = WeightedRows(matrix, cells[rows], draws[arm].weights)
            balance = sampling_rates(arm, split.tuning.sizes, settings.cell_size)[tuning_cells]
            tuning[arm] = WeightedRows(tuning_matrix, tuning_cells, searched.weights * balance)
        return encoder, training, tuning

    def _score(self, models: list[Tuned], message: str, progress: Progress) -> list[Floats]:
        def encoded(rows: Rows | csr_matrix) -> csr_matrix:
            return self._encode(self.encoder, rows) if isinstance(rows, Rows) else rows

        def score(rows: Rows | csr_matrix) -> list[Floats]:
            matrix = encoded(rows)
            return [tuned.model.scores(matrix) for tuned in models]

        stream: Iterable[Rows | csr_matrix] = self._kept_encoded or self._scan(
            self._held_out, message, progress
        )
        if self._kept_encoded is None and self._table.rows <= MAX_ROWS_KEPT_ENCODED:
            stream = self._kept_encoded = [encoded(rows) for rows in stream]
        pieces = map_in_threads(score, stream, self._resources.threads, progress)
        return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]

    def _encode(self, encoder: Encoder, rows: Rows) -> csr_matrix:
        return encoder.encode(rows.batch, self._cohort.cells[rows.positions] // 2)

    def _scan(self, wanted: Flags, message: str, progress: Progress) -> Iterator[Rows]:
        for rows in scan(self._table, self._selection.columns, wanted, self._resources.batch_rows):
            progress.report(rows.positions[-1] / self._table.rows, message)
            yield rows

    def _mask(self, rows: Ints) -> Flags:
        mask = np.zeros(self._table.rows, dtype=bool)
        mask[rows] = True
        return mask


def _drain(collected: list[Rows]) -> Iterator[Rows]:
    """Let go of each batch as it is encoded, so that raw and encoded rows are never both held whole."""
    while collected:
        yield collected.pop(0)
