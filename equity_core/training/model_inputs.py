"""What a trained model must know of its table's columns to score another table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from equity_core.common.disclosure import Withheld
from equity_core.settings import Settings
from equity_core.settings.reading import Kind
from equity_core.table import Table
from equity_core.table.spelling import fold
from equity_core.training.encoding import Encoder
from equity_core.training.features import CodeSetFeature, NumberFeature


@dataclass(frozen=True)
class NumberColumn:
    """A column that a model takes as numbers: a predictor, or a group that is cut into bands."""

    name: Withheld[str]
    is_date: Withheld[bool]  # it then counts as days since 1970
    limits: Withheld[Mapping[str, float]]  # what each value such as "90+" counts as


def number_columns(encoder: Encoder, table: Table, settings: Settings) -> tuple[NumberColumn, ...]:
    """Describe how the table's numbers were read."""
    names = [feature.name for feature in encoder.features if isinstance(feature, NumberFeature)]
    names += [name for name in settings.group if settings.bands.get(name)]
    columns = (
        ((table.with_numbers(name) or table) if name in settings.group else table).column(name)
        for name in names
    )
    return tuple(
        NumberColumn(column.name, column.kind == "date", {each.written: each.value for each in column.limits})
        for column in columns
    )


def predictor_kinds(encoder: Encoder, table: Table) -> dict[str, Kind]:
    """Return the kind of each column that the encoder reads."""
    names = (
        name
        for feature in encoder.features
        for name in (feature.columns if isinstance(feature, CodeSetFeature) else [feature.name])
    )
    return {name: table.column(name).kind for name in names}


def names_for_groups(groups: Sequence[str], new_names: Mapping[str, str]) -> dict[str, str]:
    """Map each name that puts a row in one of these groups, before renaming, to that group."""
    by_key = {fold(group): group for group in groups}
    renamed = set(map(fold, new_names))
    kept = {group: group for group in groups if fold(group) not in renamed}
    return kept | {old: by_key[fold(new)] for old, new in new_names.items() if fold(new) in by_key}
