"""The words that SAS, Stata and SPSS attach to stored codes."""

import re
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from equity_core.common.errors import Notice, quoted_names
from equity_core.reading.cells import from_objects, spelled
from equity_core.reading.formats.statistical.display_formats import SAS_SCALES, find_scale, format_name

Labels = Mapping[Any, str]

_NAMES_SHOWN = 8
_BUILT_IN_SAS = re.compile(
    r"\$?(?:|F|CHAR|ASCII|EBCDIC|HEX|OCTAL|BINARY|QUOTE|UPCASE|VARYING|UTF8X)|BEST[DX]?|[DEZ]|COMMAX?|DOLLARX?"
    r"|EUROX?|YEN|PERCENTN?|PVALUE|ODDSR|NEGPAREN|NUMX|FRACT|FLOAT|ROMAN|SSN|WORD[FS]|NL(?:NUM|MN|PCT|BEST)\w*"
    r"|P?IBR?|PD|PK|RB|ZD"
)
_NON_ANSWER = re.compile(
    r"(?i)\b(?:refus\w*|declined?|missing|unknown|unsure|skip\w*|inapplicable|dk|n/a|prefer not"
    r"|(?:do not|don.?t) know|no (?:answer|response|data)"
    r"|not (?:known|sure|applicable|answered|asked|ascertained|assessed|available|done|measured|recorded"
    r"|reported|stated))\b"
)


def labelled(values: list[Any], labels: Labels) -> pa.Array:
    """Return the values as cells, with its label in place of each code that has one."""
    names = {value: labels.get(value) or spelled(value) for value in set(values) if value is not None}
    return from_objects([names.get(value) for value in values])


def non_answers(labels: Labels) -> Labels:
    """Return the labels such as “Refused”, whose codes are not quantities even in a column of numbers."""
    return {code: label for code, label in labels.items() if _NON_ANSWER.search(label)}


def catalog_labels(formats: Mapping[str, str], catalog: Mapping[str, Labels]) -> dict[str, Labels]:
    """Return the labels of each column whose SAS format is in the catalog."""
    by_name = {format_name(name): labels for name, labels in catalog.items()}
    return {column: by_name[name] for column, name in formats.items() if name and by_name.get(name)}


def absent_formats(
    formats: Mapping[str, str], labels: Mapping[str, Labels], catalog: str | None
) -> tuple[Notice, ...]:
    """Return a notice of the columns whose SAS formats are a user's own, and have no labels here."""
    columns = [
        column
        for column, name in formats.items()
        if column not in labels and not _BUILT_IN_SAS.fullmatch(name) and not find_scale(SAS_SCALES, name)
    ]
    if not columns:
        return ()
    more = len(columns) - _NAMES_SHOWN
    named = quoted_names(columns[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
    where = f"“{catalog}”" if catalog else "this file"
    return (
        Notice(
            f"The labels for the SAS formats of {named} are not in {where}, so the stored values are shown. "
            "To use the labels, put their formats.sas7bcat beside the table, or both in one zip file."
        ),
    )
