"""What the brief and the appendix each hold, and what is left to the screen and the workbook."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plotly.graph_objects import Figure

from equity_core.analyses.contract import Printed
from equity_core.render import blocks as b
from equity_core.render import formats as f
from equity_core.render.documents import PDF
from equity_core.report import report_document
from equity_core.report.tidy import Tidier
from equity_core.stats.rates import Estimate
from tests.audits import audit_of, audit_of_flags, scored_visits
from tests.render.test_documents import blank_charts, poppler, tables_in  # noqa: F401


def table(names, note=""):
    return b.Table("Table", b.TextTable(["Group"], [[name] for name in names], note=note))


def names_in(content):
    return [b.as_cell(row[0]).text for row in content.rows]


def test_a_pages_headline_goes_to_the_brief_and_its_folded_detail_nowhere():
    finding, shown, wanted = b.Finding("Found."), table("A"), table("B")
    page = [b.Headline(finding), shown, b.OnRequest("More", [table("C")]), b.OnRequest("", [wanted], True)]
    printed = Printed.of_page(page)
    assert printed.brief == [b.Findings([finding])]
    assert Tidier([]).blocks(printed.appendix) == [shown, wanted]


def test_each_footnote_finding_and_chart_is_printed_once():
    chart, found = b.Chart("Rates", Figure(layout={"height": 99})), b.Findings([b.Finding("Found.")])
    first = table("A", "Bars are intervals. “St. Ann” is small.")
    later = [table("A", "“St. Ann” is large. Bars are intervals."), b.Titled("Again", [chart, found])]
    assert Tidier([]).blocks([first, chart, found, *later]) == [
        first,
        chart,
        found,
        table("A", "“St. Ann” is large."),
    ]


def test_an_empty_table_takes_its_headings_with_it():
    assert (
        Tidier([]).sections([b.Section("Nothing", [b.Titled("Here", [table([], "A note."), b.Note("")])])])
        == []
    )


def test_a_table_of_many_groups_keeps_the_gravest_and_any_other_its_own_order():
    names = list("ABCDEFGHIJKLMNO")
    of_groups, other = Tidier(names[::-1]).blocks([table(names), table([*names, "sex: F"])])
    assert names_in(of_groups.content) == names[:2:-1]
    assert of_groups.content.note == "The workbook has 3 less grave groups."
    assert names_in(other.content) == [*names, "sex: F"]


def test_bounds_are_never_written_as_an_interval_is():
    wide, narrow = Estimate(low=0.1, high=0.3, between=(0.12, 0.19)), Estimate(between=(0.461, 0.464))
    assert (f.rate(wide), f.shift(wide), f.interval(wide)) == ("12–19%†", "+12…+19†", "10 to 30")
    assert (f.rate(narrow), f.shift(narrow)) == ("about 46%", "about +46")


@pytest.fixture(scope="module")
def record():
    frame = scored_visits(3_000)
    scores = {"fair": frame.groupby("race").risk.rank(pct=True), "noise": np.linspace(0, 1, len(frame))}
    choices = {"score": ["fair", "noise", "risk"], "threshold": [0.5, 0.5, 0.3], "trait": ["ward"]}
    return audit_of(frame.assign(**scores), **choices)


def test_many_scores_are_ranked_and_only_the_first_is_given_in_full(record):
    document = report_document(record, 10)
    ranked = names_in(next(tables_in(document.brief)))
    assert len(ranked) == 3
    assert "risk" in ranked[0]
    assert sum(section.title.startswith("Scores and calibration") for section in document.appendix) == 1


def test_one_table_has_the_groups_of_every_trait(record):
    every_group = next(tables_in(report_document(record, 0).appendix))
    assert sorted(names_in(every_group)) == ["A", "B", "C", "ward: east", "ward: main", "ward: west"]
    group = record.models[0].baseline.group("A")
    assert [every_group.rows[0][at] for at in (1, 2, 6, 7)] == [
        str(n) for n in (group.tp, group.fn, group.fp, group.tn)
    ]


@pytest.mark.usefixtures("blank_charts")
def test_a_crowded_brief_is_four_pages_and_ends_with_the_signature(record):
    document = report_document(record, 10, brief=True)
    crowd = b.Findings([b.Finding(f"Finding {number}.", "word " * 50) for number in range(20)])
    crowded = [*(replace(section, blocks=[crowd]) for section in document.brief[:2]), document.brief[2]]
    pages = poppler("pdftotext", PDF.render(replace(document, brief=crowded))).split("\f")[:-1]
    assert len(pages) == 4
    assert "Limitations" in pages[3]
    assert "Signature" in pages[3]
    assert all("no confidence interval" in page for page in pages)


@pytest.mark.parametrize(("shift", "is_in_brief"), [(0, False), (-0.2, True)])
def test_the_remedies_tables_are_in_the_brief_only_where_there_is_something_to_remedy(shift, is_in_brief):
    visits = scored_visits(3_000).assign(race="A")
    copies = visits.assign(race="B", risk=(visits.risk + shift).clip(0.001))
    document = report_document(audit_of(pd.concat([visits, copies]), score="risk", threshold=0.3), 10)
    has_them = ["The remedies side by side" in repr(part) for part in (document.brief, document.appendix)]
    assert has_them == [is_in_brief, not is_in_brief]


def test_a_difference_that_the_rounded_rates_do_not_give_is_explained_beside_it():
    document = report_document(audit_of_flags(A=(246, 1_000), B=(304, 1_000)), 10)
    table = next(tables_in(document.appendix))
    rates = {row[0]: [b.as_cell(cell).text for cell in row[3:5]] for row in table.rows}
    assert rates == {"A": ["25%", ""], "B": ["30%", "+6"]}
    assert "before either is rounded" in table.note
