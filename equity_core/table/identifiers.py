"""Identifiers that a spreadsheet has rounded, so that different patients or stays share one."""

import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.errors import Notice

VALUES_SEARCHED = 100_000
# From twelve digits on, a spreadsheet writes 3.11250E+11, which may since have become 311250000000.
_ROUNDED = r"(?:^| )(?:[1-9](?:[.,]\d{1,5})?[eE]\+(?:1[1-9]|[2-9]\d)|[1-9]\d{5}0{6,})(?: |$)"


def rounded_identifiers(values: pa.Array, column: str, setting: str) -> list[Notice]:
    """Warn where several of a column's first identifiers have kept only six of their digits."""
    written = values[:VALUES_SEARCHED].drop_null().unique().cast(pa.string())
    rounded = pc.match_substring_regex(written, _ROUNDED).true_count
    if not rounded or rounded < min(3, len(written)) or rounded < 0.01 * len(written):
        return []
    text = (
        f"A spreadsheet seems to have rounded the long identifiers in “{column}” to six digits, so different "
        "ones now count as one. Audit the original export, or import that column as text."
    )
    return [Notice(text, serious=True, setting=setting)]
