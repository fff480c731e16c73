"""The file formats that a document can be written in.

A format is one module with a `render` function, and one entry in `FORMATS`. A renderer is given the finished
`Document` and never the record, so it cannot print a count that the report suppressed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePath

from equity_core.render.blocks import Document
from equity_core.render.names import shown

__all__ = ["FORMATS", "HTML", "PDF", "WORD", "DocumentFormat", "format_of"]


@dataclass(frozen=True)
class DocumentFormat:
    suffix: str
    title: str
    render: Callable[[Document], bytes]
    needs_browser: bool = False

    def check(self) -> None:
        """Refuse if this machine cannot write the format, so that no one learns it after a long audit."""
        if self.needs_browser:
            from equity_core.render.documents.browser import find_browser

            find_browser()


def _renderer(module: str) -> Callable[[Document], bytes]:
    """Return a module's `render`, without importing its libraries until a file is asked for."""

    def render(document: Document) -> bytes:
        content: bytes = import_module(f"{__name__}.{module}").render(shown(document))
        return content

    return render


HTML = DocumentFormat(".html", "HTML", _renderer("html"))
WORD = DocumentFormat(".docx", "Word", _renderer("word"), needs_browser=True)
PDF = DocumentFormat(".pdf", "PDF", _renderer("pdf"), needs_browser=True)
FORMATS = (HTML, WORD, PDF)


def format_of(path: str | PurePath) -> DocumentFormat:
    """Return the format that a file's suffix names, or HTML if it names none."""
    suffix = PurePath(path).suffix.lower()
    return next((known for known in FORMATS if known.suffix == suffix), HTML)
