"""What the report leaves out of the blocks that it is given: repeats, empty parts and long tails."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from equity_core.render import blocks as b
from equity_core.render import formats as f

MOST_GROUPS, MOST_ROWS = 12, 40  # in a table of the groups, and in any other
MOST_PARTS = 2  # of a chart that is split over pages
# A full stop within quotes belongs to a name.
_SENTENCE = re.compile(r"(?:“[^“”]*”|.)+?(?:\.(?= [A-Z“★])|$)", re.DOTALL)

Heading = TypeVar("Heading", b.Section, b.Titled)


class Tidier:
    """Passes over a report once, in reading order, and remembers what it has printed."""

    def __init__(self, gravest_first: Sequence[str]) -> None:
        self._ranks = {name: rank for rank, name in enumerate(gravest_first)}
        self._printed: set[Hashable] = set()

    def sections(self, sections: Iterable[b.Section]) -> list[b.Section]:
        return [kept for section in sections for kept in self._unless_empty(section)]

    def blocks(self, blocks: Iterable[b.Block]) -> list[b.Block]:
        return [kept for block in blocks for kept in self._tidied(block)]

    def _tidied(self, block: b.Block) -> Iterator[b.Block]:
        match block:
            case b.OnRequest(_, inside, is_printed):
                yield from self.blocks(inside if is_printed else ())
            case b.Titled(part=part) if part > MOST_PARTS:
                yield from self._tidied(b.Note("Further charts of the same kind are in the dashboard."))
            case b.Titled():
                yield from self._unless_empty(block)
            case b.Section():
                yield from self._unless_empty(block)
            case b.Note(text):
                if unsaid := self._unsaid(text):
                    yield b.Note(unsaid)
            case b.Table(name, table):
                if table.rows:
                    yield b.Table(name, self._shortened(replace(table, note=self._unsaid(table.note))))
            case b.Chart(_, figure, caption):
                if self._is_new(figure.to_json()):
                    yield replace(block, caption=self._unsaid(caption))
            case b.Findings(findings):
                if new := list(filter(self._is_news, findings)):
                    yield b.Findings(new)
            case b.Headline(finding):
                if self._is_news(finding):
                    yield block
            case _:
                yield block

    def _unless_empty(self, heading: Heading) -> Iterator[Heading]:
        if inside := self.blocks(heading.blocks):
            yield replace(heading, blocks=inside)

    def _is_new(self, content: Hashable) -> bool:
        is_new = content not in self._printed
        self._printed.add(content)
        return is_new

    def _is_news(self, finding: b.Finding) -> bool:
        return self._is_new(str(finding)) and (not finding.subject or self._is_new(finding.subject))

    def _unsaid(self, note: str) -> str:
        return b.sentences(*filter(self._is_new, map(str.strip, _SENTENCE.findall(note))))

    def _shortened(self, table: b.TextTable) -> b.TextTable:
        """Keep the gravest of many groups, or the first of many other rows."""

        def rank(row: b.Row) -> int:
            return self._ranks.get(b.as_cell(row[0]).text, len(self._ranks))

        is_of_groups = all(rank(row) < len(self._ranks) for row in table.rows)
        most = MOST_GROUPS if is_of_groups else MOST_ROWS
        if len(table.rows) <= most:
            return table
        rows = sorted(table.rows, key=rank) if is_of_groups else table.rows
        rest = f.counted(len(rows) - most, "less grave groups" if is_of_groups else "more rows")
        return replace(table, rows=rows[:most], note=b.sentences(table.note, f"The workbook has {rest}."))
