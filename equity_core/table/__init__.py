"""The table seam: all that the rest of the product may ask of a source of rows."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pyarrow as pa

from equity_core.common.arrays import Floats, Ints
from equity_core.common.disclosure import Public, Suppressed
from equity_core.common.errors import AuditError, Notice, suggest_nearest
from equity_core.common.progress import BATCH_ROWS
from equity_core.settings.reading import Kind

MISSING = -1


@dataclass(frozen=True)
class Limit:
    """A value written as a limit, such as <18 or 90+. It is read as the nearest number on its own side."""

    written: str
    value: float
    is_upper: bool  # the true values are `value` or less; otherwise they are `value` or more

    def straddles(self, cut: float) -> bool:
        """Tell whether the true values could be below the cut as well as at or above it."""
        if self.is_upper:
            return self.value >= cut and not cut <= 0 <= self.value  # "<1" is not taken to be negative
        return self.value < cut


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    missing: int
    distinct: int
    unusable: str | None = None  # why it cannot be a predictor as it was read, and what would fix that
    limits: tuple[Limit, ...] = ()
    has_misfits: bool = False  # some values are not of its kind, and count as missing
    zoned: Literal["none", "some", "all"] = "none"  # which of its times carried a zone
    is_duration: bool = False  # its numbers were stored as lengths of time, and are days
    is_half_swapped: bool = False  # a spreadsheet seems to have swapped its days up to 12 with their months
    value_labels: Mapping[str, str] = field(default_factory=dict, hash=False)  # by stored code, as in SPSS


@dataclass(frozen=True)
class Levels:
    """A column as text: each row's index into `names`, or MISSING."""

    codes: Ints
    names: tuple[str, ...]


Storage = Literal["text", "number", "other"]


@dataclass(frozen=True)
class Writing:
    """How a column's cells are written in the source, which is how another program would meet them."""

    stored_as: Storage = "text"  # "other" is a type whose text is not its value, such as money or a date
    # The value of each text that is not written plainly, such as " 45%". Plain ones may be here too.
    spellings: Mapping[str, str | float | None] = field(default_factory=dict)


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
        raise self.explain_absent(name) or AuditError(
            f"The table has no column named “{name}”.{nearest or ' Check the name against its header.'}"
        )

    def explain_absent(self, name: str) -> AuditError | None:
        """Return a refusal that says where else in the file a column is, such as on another sheet."""
        return None

    def writing(self, name: str) -> Writing:
        """Return how a column is written in the profiled rows."""
        return Writing()

    @abstractmethod
    def with_missing(self, codes: Mapping[str, Sequence[str]]) -> "Table":
        """Return this table with these codes of each column as missing. A column's kind may change."""

    @abstractmethod
    def with_numbers(self, name: str) -> "Table | None":
        """Return this table with a column as numbers, or None unless every value is a number or a limit."""

    @abstractmethod
    def with_dates(self, name: str) -> "Table | None":
        """Return this table with a column as dates, or None unless every value is one, as 20240131 is."""

    @abstractmethod
    def with_spelling(self, names: Iterable[str]) -> "Table":
        """Return this table with these columns as codes, where 1.1 and 1.10 would otherwise be one number."""

    @abstractmethod
    def batches(
        self, names: Sequence[str], batch_rows: int = BATCH_ROWS, *, exact: Collection[str] = ()
    ) -> Iterator[pa.RecordBatch]:
        """Yield every row, in order, in batches of at most `batch_rows`.

        Numbers, and local dates as days since 1970, are finite float64. Categories and text are
        dictionaries of strings, which may differ from batch to batch. Missing values are null.

        Of the columns named in `exact`, a date is a timestamp in microseconds, in UTC if it has a zone, and
        whole numbers that the source stores as integers stay integers, whatever their kind.
        """

    @abstractmethod
    def levels(self, name: str) -> Levels:
        """Return any column as text. Whole numbers have no decimal point, and every name occurs."""

    @abstractmethod
    def numbers(self, name: str) -> Floats:
        """Return a number or date column as float64, with NaN where missing."""

    @abstractmethod
    def identities(self, name: str) -> Ints:
        """Return equal values as equal int32 codes, numbered by first appearance, or MISSING."""
