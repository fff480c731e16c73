"""Names from a table as they are shown: never very long, and never reordering the text around them.

Every page, chart, document and terminal line passes through here last. Data exports do not, and stay whole.
"""

import hashlib
import re
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from equity_core.render.blocks import Cell, CommandLine, Row, TextTable

Shown = TypeVar("Shown")

LONGEST_NAME = 200
_LONGEST_CLAUSE = 600
_KEPT_AT_START, _KEPT_AT_END = 40, 12
_DIRECTION_CONTROLS = re.compile("[\u061c\u200f\u202a-\u202e\u2066-\u2069]")
_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_LEFT_TO_RIGHT_MARK = "\u200e"
# Unless it is closed, a name in Arabic or Hebrew draws the figures after it to its left.
_OPEN_RIGHT_TO_LEFT = re.compile(f"([{_RIGHT_TO_LEFT}][^{_RIGHT_TO_LEFT}“”{_LEFT_TO_RIGHT_MARK}]*+)(?=”)")
_PUNCTUATION = "\n.,;:、。\uff0c“”"
# Where a sentence may hold a name: in quotes, as one word, or as a stretch with no punctuation.
_NAMES_IN_TEXT = (
    re.compile(f"(?<=“)[^“”]{{{LONGEST_NAME + 1},}}+(?=”)"),
    re.compile(f"(?<![^ {_PUNCTUATION}])[^ {_PUNCTUATION}]{{{LONGEST_NAME + 1},}}"),
    re.compile(f"(?<![^{_PUNCTUATION}])[^{_PUNCTUATION}]{{{_LONGEST_CLAUSE},}}"),
)


class Verbatim(str):
    """Text that is no name and is shown as it is, such as a reviewer's own paragraph."""

    __slots__ = ()


def shown_name(name: str) -> str:
    """Return a name with its direction controls spelled out. A long one keeps its ends, and gains a tag."""
    name = _spelled_out(name)
    if len(name) <= LONGEST_NAME:
        return name
    return f"{name[:_KEPT_AT_START]}…{name[-_KEPT_AT_END:]} {tag_of(name)}"


def tag_of(name: str) -> str:
    """Return a mark that tells a name from others that are alike where they are shortened."""
    return "#" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]


def shown(content: Shown) -> Shown:
    """Return text, blocks or a whole document with the names in them as `shown_name` gives them."""
    result: Shown = _shown(content)
    return result


def _shown(content: Any) -> Any:
    match content:
        case Verbatim():
            return content
        case str():
            return _shown_text(content)
        case CommandLine(command):  # shortened, it would not run
            return CommandLine(_spelled_out(command))
        case list() | tuple():
            return [*map(_shown, content)] if isinstance(content, list) else (*map(_shown, content),)
        case TextTable():
            content = replace(
                content,
                header=list(map(shown_name, content.header)),
                over_header=[(shown_name(title), span) for title, span in content.over_header],
                rows=list(map(_shown_row, content.rows)),
            )
    if is_dataclass(content) and not isinstance(content, type):
        return replace(
            content, **{each.name: _shown(getattr(content, each.name)) for each in fields(content)}
        )
    return content


def _shown_text(text: str) -> str:
    if not text.isascii():
        text = _spelled_out(text)
    for pattern in _NAMES_IN_TEXT if len(text) > LONGEST_NAME else ():
        text = pattern.sub(lambda name: shown_name(name[0]), text)
    return _OPEN_RIGHT_TO_LEFT.sub(rf"\1{_LEFT_TO_RIGHT_MARK}", text)


def _shown_row(row: Row) -> Row:
    """Take the first cell for a name, and any other that is too long to be a sentence of the report's."""
    return [_shown_cell(cell, _LONGEST_CLAUSE if column else 0) for column, cell in enumerate(row)]


def _shown_cell(cell: Cell | str, name_above: int) -> Cell | str:
    def as_name(text: str, above: int) -> str:
        return shown_name(text) if len(text) > above else text

    if isinstance(cell, str):
        return as_name(cell, name_above)
    return replace(cell, text=as_name(cell.text, name_above), detail=as_name(cell.detail, _LONGEST_CLAUSE))


def _spelled_out(text: str) -> str:
    return _DIRECTION_CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)
