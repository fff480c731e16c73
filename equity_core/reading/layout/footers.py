"""The lines with which reporting tools sign off a table, such as “Run by:” and a name."""

import re
from collections.abc import Sequence

from equity_core.reading.values.text import PADDING

FOOTER_ROWS = 10
_LABEL = (
    r"[^\W\d_][\w '’./()#-]{1,40}:|(?:report|export) date|date (?:run|printed|generated|exported)"
    r"|(?:report |last )?(?:run|printed|generated|exported|created|prepared|extracted|requested|refreshed)"
    r" (?:by|on|at|date|time)"
)
_IS_LABEL = re.compile(_LABEL, re.IGNORECASE).fullmatch
_IS_WHOLE_LINE = re.compile(rf"(?:{_LABEL}) .+|page \d+ of \d+|end of report", re.IGNORECASE).fullmatch


def find_footers(rows: Sequence[Sequence[str]]) -> int:
    """Count the footer rows at the end of these rows, with any empty ones among them.

    A long run of them, or one with nothing above it, is data.
    """
    filled = [index for index, cells in enumerate(rows) if any(cell.strip(PADDING) for cell in cells)]
    last_record = next((i for i in reversed(filled[-FOOTER_ROWS:]) if not _is_footer(rows[i])), None)
    return 0 if last_record is None else len(rows) - last_record - 1


def _is_footer(cells: Sequence[str]) -> bool:
    """Detect a row of labels, each with at most one value after it, or a lone “Source: the registry”."""
    filled = [text for cell in cells if (text := cell.strip(PADDING))]
    return all(map(_IS_LABEL, filled[::2])) or all(map(_IS_WHOLE_LINE, filled))
