import csv
import gzip
import io
from dataclasses import dataclass
from datetime import date

import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from equity_core.reading import read_table

seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))

WORDS = st.text("abé ,;|\t\"'\n", max_size=6).map(lambda middle: f"x{middle}z") | st.just("None")
CELLS = {
    "word": WORDS,
    "code": st.integers(0, 99).map("{:03}".format),
    "whole": st.integers(-999, 999),
    "amount": st.integers(-(10**9), 10**9).map(lambda cents: cents / 100),
    "day": st.dates(date(1900, 1, 1), date(2100, 1, 1)),
}


@st.composite
def tables(draw):
    """A word and a number lead, so that no row is empty and the header can be told from the data."""
    rows = draw(st.integers(1, 12))
    kinds = draw(st.permutations(["word", "whole"])) + draw(
        st.lists(st.sampled_from(list(CELLS)), max_size=4)
    )
    return {
        f"{kind} {'abcdef'[place]}": draw(
            st.lists(CELLS[kind] | st.none() if place > 1 else CELLS[kind], min_size=rows, max_size=rows)
        )
        for place, kind in enumerate(kinds)
    }


@dataclass
class Dialect:
    encoding: str
    delimiter: str
    line_end: str
    amount: str
    missing: str
    padding: str
    title: str
    quote_all: bool
    packed: bool

    def spell(self, cell):
        if isinstance(cell, float):
            thousands, mark = self.amount[:-1], self.amount[-1]
            cell = f"{cell:,.2f}".translate({ord(","): thousands, ord("."): mark})
        return f"{self.padding}{self.missing if cell is None else cell}{self.padding}"

    def write(self, table):
        text = io.StringIO()
        quoting = csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL
        writer = csv.writer(text, delimiter=self.delimiter, lineterminator="\n", quoting=quoting)
        writer.writerows(map(self.spell, row) for row in [table, *zip(*table.values(), strict=True)])
        content = (self.title + text.getvalue()).replace("\n", self.line_end).encode(self.encoding)
        return gzip.compress(content) if self.packed else content


DIALECTS = st.builds(
    Dialect,
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    delimiter=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    amount=st.sampled_from([".", ",", ",.", ".,", " ,"]),
    missing=st.sampled_from(["", "?", "NA", "NULL", "."]),
    padding=st.sampled_from(["", " "]),
    title=st.sampled_from(["", "\n", "Visits in March\n", "Visits\nMade by the registry\n\n"]),
)


def as_read(table):
    def days(cell):
        return (cell - date(1970, 1, 1)).days if isinstance(cell, date) else cell

    return {name: [days(cell) for cell in cells] for name, cells in table.items()}


@settings(seeded, max_examples=150)
@given(tables(), DIALECTS)
def test_any_table_in_any_dialect_comes_back_unchanged(read, values, table, dialect):
    assert values(read(dialect.write(table))) == as_read(table)


@settings(seeded, max_examples=25)
@given(tables())
def test_any_table_comes_back_from_a_frame_a_workbook_and_parquet(read, values, table):
    frame = pd.DataFrame(table)
    workbook = io.BytesIO()
    frame.to_excel(workbook, index=False, engine="xlsxwriter")
    tables_read = [read_table(frame), read(frame.to_parquet()), read(workbook.getvalue())]
    assert [values(found) for found in tables_read] == [as_read(table)] * 3
    assert len({found.columns for found in tables_read}) == 1
