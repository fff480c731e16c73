"""One column of a typed table: its rule, what is known of it, and how to read it another way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa

from equity_core.common.errors import AuditError
from equity_core.reading.cells import is_text
from equity_core.reading.values.dates import have_zone, parse_moments
from equity_core.reading.values.kinds import Hints, decide, for_unseen_rows
from equity_core.reading.values.numerals import PLAIN
from equity_core.reading.values.rules import Rule, as_written, convert
from equity_core.reading.values.text import Tally, matches, tally
from equity_core.table import Column, Storage, Writing
from equity_core.table.spelling import value_key

_PLAIN_TEXT = r"(?:[!-~][ -~]*)?(?:[!-/1-~]|[1-9]0+)|0"  # unpadded ASCII, and no zero that may be idle


@dataclass(frozen=True)
class TypedColumn:
    rule: Rule
    position: int
    cells: pa.Array  # every row, or a streamed table's sample
    markers: pa.StringArray
    hints: Hints
    streamed_tally: Tally | None = None  # of a streamed column of text
    is_partly_seen: bool = False
    value_labels: Mapping[str, str] | None = None
    converted_by: Rule | None = None  # set where `cells` already hold this rule's values
    stored_as: Storage = "text"
    unplain: pa.StringArray | None = None  # what `compact` kept of the text as it was read

    @cached_property
    def values(self) -> pa.Array:
        if self.converted_by is self.rule:
            return self.cells
        return convert(self.cells, self.rule, self.markers)

    @cached_property
    def profile(self) -> Column:
        rule, values = self.rule, self.values
        # Sorting is several times quicker than hashing where most values differ.
        known = np.sort((values.indices if is_text(values) else values).drop_null().to_numpy())
        distinct = len(known) - int(np.count_nonzero(known[1:] == known[:-1]))
        return Column(
            *(rule.name, rule.kind, values.null_count, distinct, rule.unusable),
            limits=rule.limits,
            has_misfits=rule.drops_misfits,
            zoned=self._zoned(),
            is_duration=rule.is_duration,
            is_half_swapped=rule.is_half_swapped,
            value_labels=self.value_labels or {},
        )

    def compact(self) -> "TypedColumn":
        """Return the column without its cells as read, where its values say all that they did."""
        rule = self.rule
        if rule.kind == "date" or rule.limits or rule.drops_misfits or pa.types.is_integer(self.cells.type):
            return self
        if rule.is_age or self._has_trailing_zeros():
            return self
        return replace(self, cells=self.values, converted_by=rule, unplain=self._unplain())

    def writing(self) -> Writing:
        """Return how the cells were written."""
        if self.stored_as != "text":
            return Writing(self.stored_as)
        written = pa.concat_arrays([text for text in (self.unplain, self._unplain()) if text is not None])
        values = convert(written.dictionary_encode(), self.rule, self.markers)
        return Writing("text", dict(zip(written.to_pylist(), values.to_pylist(), strict=True)))

    def with_missing(self, codes: Sequence[str]) -> "TypedColumn":
        """Return the column with these codes as missing. What is left may prove to be numbers or dates."""
        keys = set(map(value_key, codes))
        labelled = [pair for pair in (self.value_labels or {}).items() if keys & set(map(value_key, pair))]
        spellings = (*self.rule.missing_codes, *codes, *(text for pair in labelled for text in pair))
        column = replace(self, rule=replace(self.rule, missing_codes=spellings))
        rule = column._decide_again(self.hints) if is_text(self.cells) else None
        return replace(column, rule=rule) if rule and rule.is_numeric else column

    def with_numbers(self) -> "TypedColumn | None":
        """Return the column as numbers, or None unless every value is a number or a limit."""
        rule = self._decide_again(replace(self.hints, kind="number"))
        return replace(self, rule=rule) if rule and not rule.drops_misfits else None

    def with_dates(self) -> "TypedColumn | None":
        """Return the column as dates, or None unless every value is one, as 20240131 is."""
        first = as_written(self.cells.drop_null()[:100], self.rule, self.markers).dictionary_decode()
        if parse_moments(first.drop_null(), self.hints.date_order or "day-first").null_count:
            return None
        hints = replace(self.hints, kind="date")
        rule = self._decide_again(hints)
        fits = rule and rule.kind == "date" and not rule.drops_misfits
        return replace(self, rule=rule, hints=hints) if rule and fits else None

    def with_spelling(self) -> "TypedColumn":
        """Return a column of numbers as codes, if reading them as numbers lost a zero, as in 1.10."""
        if not self._has_trailing_zeros() or self.hints.kind:
            return self
        rule = Rule(self.rule.name, "category", is_code=True, missing_codes=self.rule.missing_codes)
        return replace(self, rule=rule, hints=replace(self.hints, kind="category"))

    def _has_trailing_zeros(self) -> bool:
        if self.rule.kind != "number" or self.rule.is_whole or not is_text(self.cells):
            return False
        written = self.cells.dictionary if self.streamed_tally is None else self.streamed_tally.values
        return bool(matches(written, r" *\d+[.,]\d*0 *").any())

    def _unplain(self) -> pa.StringArray | None:
        """Return the different texts that may not be their own values, or None if the cells are not text."""
        if not is_text(self.cells):
            return None
        written = tally(self.cells).values.drop_null()
        if self.rule.kind != "number":
            return written.filter(~matches(written, _PLAIN_TEXT))
        return written.filter(~matches(written, PLAIN if self.rule.mark == "." else r"-?\d+"))

    def _decide_again(self, hints: Hints) -> Rule | None:
        try:
            rule = decide(self.rule.name, self._tally(), hints)
        except AuditError:
            return None
        if self.is_partly_seen:
            rule = for_unseen_rows(rule, is_chosen=self.hints.kind is not None)
        return replace(rule, missing_codes=self.rule.missing_codes)

    def _tally(self) -> Tally:
        if (whole := self.streamed_tally) is None:
            return tally(as_written(self.cells, self.rule, self.markers))
        distinct = as_written(whole.values.dictionary_encode(), self.rule, self.markers)
        return whole.only(distinct.is_valid().to_numpy(zero_copy_only=False))

    def _zoned(self) -> Literal["none", "some", "all"]:
        if self.rule.kind != "date" or not is_text(self.cells):
            return "all" if self.rule.stored_zone else "none"
        zoned = have_zone(self._tally().values)
        return "none" if not zoned.any() else "all" if zoned.all() else "some"
