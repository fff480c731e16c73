"""Write a document as a Word file that a committee can edit."""

from equity_core.render.documents.word.writer import render

__all__ = ["render"]
