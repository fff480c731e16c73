"""How one predictor becomes numbers. Each feature is learned from training rows and takes any row."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from equity_core.cohort.predictors import Predictor
from equity_core.common.arrays import Floats, Ints
from equity_core.table.scan import as_codes, as_numbers, present_codes

ABSENT = -1
MIN_LEVEL_ROWS = 11  # rarer levels are pooled, so no result names a value that only a few patients have
MAX_LEVELS = 300

TermKind = Literal["group", "number", "level", "code", "missing", "rare"]


class Entries(NamedTuple):
    """A feature's values that are not zero. A row's terms ascend, and count from the feature's first."""

    rows: Ints
    terms: Ints | int
    values: Floats | float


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
        number = Term(self.name, "number")
        return [number, Term(self.name, "missing")] if self.has_missing else [number]

    def entries(self, batch: pa.RecordBatch) -> Entries:
        column = batch[self.name]
        numbers = as_numbers(column)
        rows = np.flatnonzero(numbers != self.centre)
        # The clip keeps a wild value finite in float32.
        values = np.clip((numbers[rows] - self.centre) / self.scale, -1e6, 1e6)
        if not column.null_count:
            return Entries(rows, 0, values)
        missing = np.isnan(values)
        if self.has_missing:
            return Entries(rows, missing.astype(np.int16), np.where(missing, 1, values))
        return Entries(rows[~missing], 0, values[~missing])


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
        return [*common, Term(self.name, "rare")] if self.has_rare else common

    def entries(self, batch: pa.RecordBatch) -> Entries:
        known = {level: term for term, level in enumerate(self.levels)} | {self.reference: ABSENT}
        codes, names = as_codes(batch[self.name])
        terms = _look_up(codes, names, known, len(self.levels) if self.has_rare else ABSENT)
        rows = np.flatnonzero(terms != ABSENT)
        return Entries(rows, terms[rows], 1.0)


@dataclass(frozen=True)
class CodeSetFeature:
    """One term for each common code, set where any of the columns holds it."""

    name: str
    columns: tuple[str, ...]
    codes: tuple[str, ...]
    has_rare: bool

    @property
    def terms(self) -> list[Term]:
        common = [Term(self.name, "code", code) for code in self.codes]
        return [*common, Term(self.name, "rare")] if self.has_rare else common

    def entries(self, batch: pa.RecordBatch) -> Entries:
        known: dict[str | None, int] = {code: term for term, code in enumerate(self.codes)}
        rare = len(self.codes) if self.has_rare else ABSENT
        listed = []
        for column in self.columns:
            rows, codes, names = present_codes(batch[column])  # most of a code list's columns are blank
            terms = _look_up(codes, names, known, rare)
            listed.append((rows << 16 | terms)[terms != ABSENT])
        pairs = np.sort(np.concatenate(listed), kind="stable")  # it merges the columns' sorted runs
        pairs = pairs[np.diff(pairs, prepend=-1) != 0]  # a code listed twice counts once
        return Entries(pairs >> 16, pairs.astype(np.int16), 1.0)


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
    with np.errstate(over="ignore"):  # a value so wild has been warned of
        return NumberFeature(name, float(known.mean()), float(known.std()) or 1.0, False, has_missing)


def _count_levels(chunks: Sequence[pa.Array]) -> Counter[str | None]:
    counts: Counter[str | None] = Counter()
    for chunk in chunks:
        _, codes, names = present_codes(chunk)
        counts[None] += chunk.null_count
        for level, count in zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True):
            counts[level] += count
    return +counts


def _common(counts: Counter[str | None]) -> list[str | None]:
    ranked = sorted(counts, key=lambda level: (-counts[level], level or ""))
    return [level for level in ranked[:MAX_LEVELS] if counts[level] >= MIN_LEVEL_ROWS]


def _look_up(codes: Ints, names: list[str], known: dict[str | None, int], otherwise: int) -> Ints:
    return np.array([known.get(level, otherwise) for level in (*names, None)], dtype=np.int16).take(codes)
