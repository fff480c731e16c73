"""Values written as limits, such as <18 or 90+, where a cut falls inside what they stand for."""

from collections.abc import Sequence

from equity_core.common.errors import Notice, each_of
from equity_core.table import Table


def straddled_limits(table: Table, column: str, cuts: Sequence[float], setting: str) -> list[Notice]:
    """Warn of limits that could lie on either side of a cut, as 90+ does at 95."""
    numeric = None if table.column(column).kind == "date" else table.with_numbers(column)
    limits = numeric.column(column).limits if numeric else ()
    unsure = [limit.written for limit in limits if any(map(limit.straddles, cuts))]
    if unsure:
        present = table.levels(column).names
        unsure = [written for written in unsure if written in present]
    if not unsure:
        return []
    text = (
        f"In “{column}”, {each_of(unsure[:5])} could lie on either side of a cut that you chose, and is "
        "counted as the nearest number on its own side. Move the cut, or declare the value as missing."
    )
    return [Notice(text, serious=True, setting=setting)]
