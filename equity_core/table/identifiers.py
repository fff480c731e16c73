"""Identifiers that another program has rounded, so that different patients or stays share one."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.errors import Notice

VALUES_SEARCHED = 100_000
LAST_EXACT_FLOAT = 2**53
PLACEHOLDER = re.compile(r"-\d{1,4}|0+|9{3,}")  # what is written for no identifier
# From twelve digits on, a spreadsheet writes 3.11250E+11, which may since have become 311250000000.
_ROUNDED = r"(?:^| )(?:[1-9](?:[.,]\d{1,5})?[eE]\+(?:1[1-9]|[2-9]\d)|[1-9]\d{5}0{6,})(?: |$)"


def rounded_identifiers(values: pa.Array, column: str, setting: str) -> list[Notice]:
    """Warn where several of a column's first identifiers have kept only six of their digits."""
    written = values[:VALUES_SEARCHED].drop_null().unique().cast(pa.string())
    rounded = pc.match_substring_regex(written, _ROUNDED).true_count
    if not rounded or rounded < min(3, len(written)) or rounded < 0.01 * len(written):
        return floated_identifiers(values, column, setting)
    text = (
        f"A spreadsheet seems to have rounded the long identifiers in “{column}” to six digits, so different "
        "ones now count as one. Audit the original export, or import that column as text."
    )
    return [Notice(text, serious=True, setting=setting)]


def floated_identifiers(values: pa.Array, column: str, setting: str) -> list[Notice]:
    """Warn where identifiers were written as floats, such as 1.2345678901234568e+17, too long to be whole."""
    if not pa.types.is_floating(values.type):
        return []
    first = values[:VALUES_SEARCHED].drop_null().unique()
    if pc.greater(first, float(LAST_EXACT_FLOAT)).true_count < 2:
        return []
    text = (
        f"The long identifiers in “{column}” were written as floating-point numbers, which lose their last "
        "digits, so different ones may count as one. Export that column as text."
    )
    return [Notice(text, serious=True, setting=setting)]
