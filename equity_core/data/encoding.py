"""From Arrow batches to the sparse rows that every model is fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
import pyarrow as pa
from scipy.sparse import csr_matrix

from equity_core.arrays import Ints
from equity_core.data.features import ABSENT, MIN_LEVEL_ROWS, Entries, Feature, Term, learn_feature
from equity_core.data.predictors import Predictor
from equity_core.errors import AuditError

MAX_TERMS = 20_000


@dataclass(frozen=True)
class Encoder:
    """The group's terms come first, one for each group, and then each feature's."""

    group_column: str
    groups: tuple[str, ...]  # empty where the group is not a predictor
    features: tuple[Feature, ...]

    @cached_property
    def terms(self) -> list[Term]:
        for_groups = [Term(self.group_column, "group", name) for name in self.groups]
        return for_groups + [term for feature in self.features for term in feature.terms]

    @cached_property
    def blocks(self) -> list[slice]:
        """Where each feature's terms stand."""
        ends = accumulate((len(feature.terms) for feature in self.features), initial=len(self.groups))
        return [slice(start, stop) for start, stop in pairwise(ends)]

    def encode(self, batch: pa.RecordBatch, groups: Ints) -> csr_matrix:
        parts: list[tuple[int, Entries]] = [(0, (groups[np.newaxis], 1.0))] if self.groups else []
        parts += [(b.start, f.entries(batch)) for f, b in zip(self.features, self.blocks, strict=True)]
        starts = np.concatenate([np.full(len(terms), start, np.int16) for start, (terms, _) in parts])
        terms = np.concatenate([terms for _, (terms, _) in parts], dtype=np.int16)
        values = np.concatenate(
            [np.broadcast_to(np.float32(values), terms.shape) for _, (terms, values) in parts]
        )
        present = terms != ABSENT
        terms += starts[:, np.newaxis]
        row_starts = np.concatenate([[0], np.cumsum(present.sum(axis=0, dtype=np.int16))])
        by_row = np.flatnonzero(present.T)
        return csr_matrix(
            (values.T.ravel()[by_row], terms.T.ravel()[by_row].astype(np.int32), row_starts.astype(np.int32)),
            shape=(batch.num_rows, len(self.terms)),
        )


def learn_encoder(
    predictors: Sequence[Predictor],
    training: Sequence[pa.RecordBatch],
    group_column: str,
    groups: Sequence[str],
) -> Encoder:
    features = (learn_feature(predictor, training) for predictor in predictors)
    encoder = Encoder(group_column, tuple(groups), tuple(feature for feature in features if feature.terms))
    if not encoder.features:
        raise AuditError(
            f"No predictor is usable: none has a value that {MIN_LEVEL_ROWS} training rows share and others "
            "lack. Bring more rows, or other predictors."
        )
    if len(encoder.terms) > MAX_TERMS:
        raise AuditError(
            f"The predictors make {len(encoder.terms):,} model inputs, and the limit is {MAX_TERMS:,}. "
            "Exclude some columns that have many categories.",
            setting="exclude",
        )
    return encoder
