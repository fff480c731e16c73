"""Which columns a search may use, and their values for some of the table's rows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from equity_core.analyses.subgroups.conditions import (
    FEW_NUMBERS,
    BinnedColumn,
    Rule,
    Values,
    bin_levels,
    bin_numbers,
)
from equity_core.cohort import screening
from equity_core.cohort.checkboxes import checkbox_families
from equity_core.cohort.groups import group_title
from equity_core.cohort.predictors import other_columns
from equity_core.cohort.rows import Cohort
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.settings import Settings
from equity_core.table import Column, Levels, Table
from equity_core.table.scan import as_codes, as_numbers, joined, scan

_SMALL_AREA_WORDS = {"zip", "zipcode", "postcode", "postal", "tract"}
_DATE_WORDS = {"date", "datetime", "dt", "dttm", "timestamp"}


@dataclass(frozen=True)
class SearchColumns:
    """The columns of one audit. Every method takes `positions` in the table, in ascending order."""

    table: Table
    cohort: Cohort
    settings: Settings

    @cached_property
    def protected(self) -> list[str]:
        """The main group, or each column that is crossed to make it, and then the traits and the site."""
        settings = self.settings
        is_crossed = len(settings.group) > 1 and all(map(self._kinds.get, settings.group))
        main = settings.group if is_crossed else [group_title(settings)]
        return list(dict.fromkeys([*main, *self.cohort.traits, *filter(None, [settings.site])]))

    def others(self, positions: Ints, is_case: Flags) -> list[str]:
        """Name the columns with no role that identify nobody and do not give the outcome away."""
        table, settings = self.table, self.settings
        boxes = (box for name in self.protected for box in checkbox_families(table).get(name, ()))
        taken = {*self.protected, *boxes, settings.date, *settings.exclude}
        free = [table.column(name) for name in other_columns(table, settings) if name not in taken]
        columns = [column for column in free if _may_name(column, column.name in settings.include)]
        read = self._read([column.name for column in columns], positions)
        return [
            column.name
            for column in columns
            if not screening.is_personal(column, read[column.name])
            and not screening.is_identifier(column, read[column.name], table.profiled_rows)
            and not screening.gives_label_away(read[column.name], is_case)
        ]

    def binned(self, names: Sequence[str], positions: Ints, weights: Floats) -> dict[str, BinnedColumn]:
        """Sort these rows into each column's bins. A patient's `weights` add up to one."""
        bands = self.settings.bands
        return {
            name: bin_levels(name, values, weights)
            if isinstance(values, Levels)
            else bin_numbers(name, values, weights, bands.get(name, ()), self.table.column(name).limits)
            for name, values in self._values(names, positions).items()
        }

    def members(self, rules: Collection[Rule], positions: Ints) -> Flags:
        """Tell which of these rows meet every rule."""
        values = self._values([rule.column for rule in rules], positions)
        return np.asarray(np.all([rule.holds(values[rule.column]) for rule in rules], axis=0))

    @cached_property
    def _kinds(self) -> Mapping[str, str]:
        """Each column's kind. A group that comes from tick boxes is no column, and so has none."""
        return {column.name: column.kind for column in self.table.columns}

    @cached_property
    def _as_grouped(self) -> Mapping[str, Levels]:
        """The columns whose groups the audit has named already. A trait such as age stays a number."""
        settings, cohort = self.settings, self.cohort
        traits = {
            name: levels
            for name, levels in cohort.traits.items()
            if self._kinds.get(name) != "number"
            or (name not in settings.bands and len(levels.names) <= FEW_NUMBERS)
        }
        site = {settings.site: cohort.sites} if settings.site and cohort.sites else {}
        return traits | site | {group_title(settings): Levels(cohort.cells >> 1, cohort.groups)}

    def _values(self, names: Sequence[str], positions: Ints) -> dict[str, Values]:
        read = self._read([name for name in names if name not in self._as_grouped], positions)

        def values_of(name: str) -> Values:
            if levels := self._as_grouped.get(name):
                return Levels(levels.codes[positions], levels.names)
            if self._kinds[name] == "number":
                return as_numbers(read[name])
            codes, level_names = as_codes(read[name])
            return Levels(codes, tuple(level_names))

        return {name: values_of(name) for name in names}

    def _read(self, names: Sequence[str], positions: Ints) -> dict[str, pa.Array]:
        if not names:
            return {}
        wanted = np.zeros(positions[-1] + 1, dtype=bool)
        wanted[positions] = True
        return dict(zip(names, joined(list(scan(self.table, names, wanted))).batch.columns, strict=True))


def _may_name(column: Column, is_included: bool) -> bool:
    """Tell whether a column's kind and name let it describe a subgroup.

    Unless the user includes it, a clinician's or a small area's code is refused, though many patients share
    it. So is a date stored as a number, which often tells how long a patient lived.
    """
    if column.kind in ("text", "date") or column.unusable or not column.distinct:
        return False
    said = screening.words(column.name)
    is_date = column.kind == "number" and any(w in _DATE_WORDS or w.endswith("dte") for w in said)
    is_code = screening.is_named_as_identifier(column.name) or bool(_SMALL_AREA_WORDS & set(said))
    return is_included or not (is_date or is_code)
