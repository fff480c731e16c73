"""The table seam: all that the rest of the product may ask of a source of rows."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from equity_core.arrays import Floats, Ints
from equity_core.disclosure import Public, Suppressed
from equity_core.errors import AuditError, Notice, suggest_nearest
from equity_core.settings.reading import Kind

MISSING = -1
BATCH_ROWS = 131_072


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

    name: Public[str]
    digest: Public[str]
    reading: Public[tuple[tuple[str, str], ...]] = ()  # such as ("Encoding", "UTF-8")
    notices: Suppressed[tuple[Notice, ...]] = ()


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
