"""Write blocks as Markdown, for a model card. Text is never taken for markup. Charts are left out."""

import re
from collections.abc import Iterable, Iterator
from typing import assert_never

from equity_core.render import blocks as b
from equity_core.render.blocks import Row, TextTable, as_cell
from equity_core.render.documents.characters import writable
from equity_core.render.names import shown

# An underscore within a word is no markup, and neither is a hyphen or a full stop after a line's start.
_MARKUP = re.compile(r"[\\`*\[\]<>&~|$#]|(?<![^\W_])_|_(?![^\W_])|^[-+=]|^\d+[.)](?= |$)")


def literal(text: str) -> str:
    """Return one line of Markdown that shows as this text."""
    line = " ".join(writable(shown(text)).split())
    return _MARKUP.sub(lambda found: f"{found[0][:-1]}\\{found[0][-1]}", line)


def markdown(blocks: Iterable[b.Block]) -> str:
    return "\n\n".join(filter(None, _paragraphs(shown(list(blocks)))))


def _paragraphs(blocks: Iterable[b.Block]) -> Iterator[str]:
    for block in blocks:
        match block:
            case b.Paragraph(text) | b.Note(text) | b.CommandLine(text):
                yield literal(text)
            case b.Bullets(items):
                yield "\n".join(f"- {literal(item)}" for item in items if item)
            case b.Facts(pairs):
                yield from (_led(f"{term}:", text) for term, text in pairs)
            case b.Table(_, content):
                yield from (_table(content), literal(content.note))
            case b.Chart():
                pass
            case b.Findings(findings):
                yield from (_led(finding.headline, finding.detail) for finding in findings)
            case b.Headline(finding):
                yield _led(finding.headline, finding.detail)
            case b.Titled(title, inside) | b.Section(title, inside):
                if body := markdown(inside):
                    yield from (f"#### {literal(title)}", body)
            case b.OnRequest(_, inside):
                yield markdown(inside)
            case _:
                assert_never(block)


def _led(lead: str, text: str) -> str:
    return b.sentences(f"**{literal(lead)}**", literal(text))


def _table(table: TextTable) -> str:
    rows = [*table.rows, *table.footer]
    width = max(map(len, [table.header, *rows]))
    above = [title for title, span in table.over_header for _ in range(span)]

    def filled(texts: Iterable[str]) -> list[str]:
        return [*texts, *[""] * width][:width]

    def texts(row: Row) -> list[str]:
        return filled(b.sentences(c.text, c.detail and f"({c.detail})") for c in map(as_cell, row))

    header = [": ".join(filter(None, pair)) for pair in zip(filled(above), filled(table.header), strict=True)]
    lines = [map(literal, header), ["---"] * width, *(map(literal, texts(row)) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
