"""The file formats that a document can be written in.

A format is one module with a `render` function, and one entry in `FORMATS`. A renderer is given the finished
`Document` and never the record, so it cannot print a count that the report suppressed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath

from equity_core.present.blocks import Document
from equity_core.present.documents import html

__all__ = ["FORMATS", "HTML", "DocumentFormat", "format_of"]


@dataclass(frozen=True)
class DocumentFormat:
    suffix: str
    title: str
    media_type: str
    render: Callable[[Document], bytes]


HTML = DocumentFormat(".html", "HTML", "text/html", html.render)
FORMATS = (HTML,)


def format_of(path: str | PurePath) -> DocumentFormat:
    """Return the format that a file's suffix names, or HTML if it names none."""
    suffix = PurePath(path).suffix.lower()
    return next((known for known in FORMATS if known.suffix == suffix), HTML)
