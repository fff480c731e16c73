"""From Arrow batches to the sparse rows that every model is fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
import pyarrow as pa
from scipy.sparse import coo_matrix, csr_matrix

from equity_core.cohort.predictors import Predictor
from equity_core.common.arrays import Ints
from equity_core.common.errors import AuditError
from equity_core.training.features import MIN_LEVEL_ROWS, Entries, Feature, Term, learn_feature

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
        parts = [(0, Entries(np.arange(batch.num_rows), groups, 1.0))] if self.groups else []
        parts += [(b.start, f.entries(batch)) for f, b in zip(self.features, self.blocks, strict=True)]
        ends = list(accumulate((len(entries.rows) for _, entries in parts), initial=0))
        rows, terms = np.empty((2, ends[-1]), np.int32)
        values = np.empty(ends[-1], np.float32)
        for (first_term, entries), (start, stop) in zip(parts, pairwise(ends), strict=True):
            rows[start:stop], values[start:stop] = entries.rows, entries.values
            terms[start:stop] = entries.terms + first_term
        matrix = coo_matrix((values, (rows, terms)), shape=(batch.num_rows, len(self.terms)))
        matrix.has_canonical_format = True  # no entry repeats, so there is nothing to sort or sum
        return matrix.tocsr()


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
