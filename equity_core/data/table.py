"""The table seam: all that the rest of the product may ask of a source of rows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pyarrow as pa

from equity_core.arrays import Floats, Ints
from equity_core.errors import AuditError, Notice, suggest_nearest

Kind = Literal["number", "category", "date", "text"]
MISSING = -1
BATCH_ROWS = 131_072


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. What is left unset is detected, and refused where it is ambiguous."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: int | None = None  # counted from 1; 0 says that the file has no header
    pad_short_rows: bool = False
    date_order: Literal["day-first", "month-first"] | None = None
    not_missing: Sequence[str] = ()  # markers such as NA that are real answers in this file
    kinds: Mapping[str, Kind] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.not_missing, list):  # so that equal options compare equal, saved or not
            object.__setattr__(self, "not_missing", tuple(self.not_missing))


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    missing: int
    distinct: int
    unusable: str | None = None  # why it cannot be a predictor as it was read, and what would mend that


@dataclass(frozen=True)
class Levels:
    """A column as text: each row's index into `names`, or MISSING."""

    codes: Ints
    names: tuple[str, ...]


@dataclass(frozen=True)
class Source:
    """Where a table came from and how it was read."""

    name: str
    digest: str
    reading: tuple[tuple[str, str], ...] = ()  # such as ("Encoding", "UTF-8")
    notices: tuple[Notice, ...] = ()


class Table(ABC):
    """Typed rows in a fixed order. Safe to read from several threads at once."""

    source: Source
    rows: int
    columns: tuple[Column, ...]
    profiled_rows: int  # the rows behind each column's `missing` and `distinct`; fewer only in large tables

    def column(self, name: str) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        nearest = suggest_nearest(name, (column.name for column in self.columns))
        raise AuditError(
            f"The table has no column named “{name}”.{nearest or ' Check the name against its header.'}"
        )

    @abstractmethod
    def batches(self, names: Sequence[str], batch_rows: int = BATCH_ROWS) -> Iterator[pa.RecordBatch]:
        """Every row, in order, in batches of at most `batch_rows`.

        Numbers, and dates as days since 1970, are finite float64. Categories and text are
        dictionaries of strings, which may differ from batch to batch. Missing values are null.
        """

    @abstractmethod
    def levels(self, name: str) -> Levels:
        """Any column as text. Whole numbers have no decimal point, and every name occurs."""

    @abstractmethod
    def numbers(self, name: str) -> Floats:
        """A number or date column as float64, with NaN where missing."""

    @abstractmethod
    def identities(self, name: str) -> Ints:
        """Equal values as equal int32 codes, numbered by first appearance, or MISSING."""
