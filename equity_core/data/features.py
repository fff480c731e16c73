"""How one predictor becomes numbers. Each feature is learned from training rows and takes any row."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa

from equity_core.arrays import Floats, Ints
from equity_core.data.predictors import Predictor
from equity_core.data.scan import as_codes, as_numbers

ABSENT = -1
MIN_LEVEL_ROWS = 11  # rarer levels are pooled, so no result names a value that only a few patients have
MAX_LEVELS = 300

TermKind = Literal["group", "number", "level", "code", "missing", "rare"]
# For each row, the term that it takes within the feature (or ABSENT) and the value there.
Entries = tuple[Ints, Floats | float]


@dataclass(frozen=True)
class Term:
    """One column of the encoded rows."""

    predictor: str
    kind: TermKind
    level: str | None = None


@dataclass(frozen=True)
class NumberFeature:
    """A standardised number. A missing value sits at the centre, with a term of its own."""

    name: str
    centre: float
    scale: float
    two_valued: bool  # then centre and scale map the two values to 0 and 1
    has_missing: bool

    @property
    def terms(self) -> list[Term]:
        return [Term(self.name, "number")] + [Term(self.name, "missing")] * self.has_missing

    def entries(self, batch: pa.RecordBatch) -> Entries:
        values = (as_numbers(batch[self.name]) - self.centre) / self.scale
        terms = (values != 0).astype(np.int16) - 1
        if batch[self.name].null_count:
            missing = np.isnan(values)
            terms[missing] = 1 if self.has_missing else ABSENT
            values[missing] = 1
        return terms[np.newaxis], np.clip(values, -1e6, 1e6)  # the clip keeps a wild value finite in float32


@dataclass(frozen=True)
class CategoryFeature:
    """One term for each common level but the commonest. None stands for a missing value."""

    name: str
    reference: str | None
    levels: tuple[str | None, ...]
    has_rare: bool

    @property
    def terms(self) -> list[Term]:
        common = [Term(self.name, "missing" if level is None else "level", level) for level in self.levels]
        return common + [Term(self.name, "rare")] * self.has_rare

    def entries(self, batch: pa.RecordBatch) -> Entries:
        known = {level: term for term, level in enumerate(self.levels)} | {self.reference: ABSENT}
        return _look_up(batch[self.name], known, len(self.levels) if self.has_rare else ABSENT)[
            np.newaxis
        ], 1.0


@dataclass(frozen=True)
class CodeSetFeature:
    """One term for each common code, set where any of the columns holds it."""

    name: str
    columns: tuple[str, ...]
    codes: tuple[str, ...]
    has_rare: bool

    @property
    def terms(self) -> list[Term]:
        return [Term(self.name, "code", code) for code in self.codes] + [
            Term(self.name, "rare")
        ] * self.has_rare

    def entries(self, batch: pa.RecordBatch) -> Entries:
        known: dict[str | None, int] = {None: ABSENT} | {code: term for term, code in enumerate(self.codes)}
        rare = len(self.codes) if self.has_rare else ABSENT
        terms = np.column_stack([_look_up(batch[column], known, rare) for column in self.columns])
        terms.sort(axis=1)
        terms[:, 1:][terms[:, 1:] == terms[:, :-1]] = ABSENT  # a code listed twice counts once
        return terms.T, 1.0


Feature = NumberFeature | CategoryFeature | CodeSetFeature


def learn_feature(predictor: Predictor, training: Sequence[pa.RecordBatch]) -> Feature:
    if len(predictor.columns) > 1:
        counts = _count_levels([batch[column] for batch in training for column in predictor.columns])
        del counts[None]
        codes = tuple(code for code in _common(counts) if code is not None)
        return CodeSetFeature(predictor.name, predictor.columns, codes, len(counts) > len(codes))
    chunks = [batch[predictor.name] for batch in training]
    if not pa.types.is_dictionary(chunks[0].type):
        return _learn_number(predictor.name, np.concatenate([as_numbers(chunk) for chunk in chunks]))
    counts = _count_levels(chunks)
    common = _common(counts)
    if not common:
        return _without_terms(predictor.name)
    return CategoryFeature(predictor.name, common[0], tuple(common[1:]), len(counts) > len(common))


def _without_terms(name: str) -> Feature:
    return CategoryFeature(name, None, (), has_rare=False)


def _learn_number(name: str, values: Floats) -> Feature:
    known = values[~np.isnan(values)]
    has_missing = len(known) < len(values)
    if not len(known) or (known.min() == known.max() and not has_missing):
        return _without_terms(name)
    low, high = float(known.min()), float(known.max())
    if np.all((known == low) | (known == high)):
        return NumberFeature(name, low, high - low or 1.0, True, has_missing)
    return NumberFeature(name, float(known.mean()), float(known.std()) or 1.0, False, has_missing)


def _count_levels(chunks: Sequence[pa.Array]) -> Counter[str | None]:
    counts: Counter[str | None] = Counter()
    for chunk in chunks:
        codes, names = as_codes(chunk)
        in_chunk = np.bincount(codes + 1, minlength=len(names) + 1).tolist()
        for level, count in zip([None, *names], in_chunk, strict=True):
            counts[level] += count
    return +counts


def _common(counts: Counter[str | None]) -> list[str | None]:
    ranked = sorted(counts, key=lambda level: (-counts[level], level or ""))
    return [level for level in ranked[:MAX_LEVELS] if counts[level] >= MIN_LEVEL_ROWS]


def _look_up(column: pa.Array, known: dict[str | None, int], otherwise: int) -> Ints:
    codes, names = as_codes(column)
    return np.array([known.get(level, otherwise) for level in (*names, None)], dtype=np.int16).take(codes)
