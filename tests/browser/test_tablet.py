"""The Findings page on a tablet."""

import pytest

from equity_core.storage import saved
from tests.audits import audit_of, scored_visits
from tests.browser.checks import parts_that_scroll_sideways
from tests.browser.driver import Tab

# The chart's words that lie over others, or outside it. Their boxes are a little taller than their letters.
OVERPRINTED = """chart => {
    const edge = chart.getBoundingClientRect();
    const words = [...chart.querySelectorAll('text')]
        .map(text => [text.textContent, text.getBoundingClientRect()]);
    const cross = (a, b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom - 3 && b.top < a.bottom - 3;
    return words.filter(([, box], at) => box.width && (box.left < edge.left || box.right > edge.right
        || words.slice(at + 1).some(([, other]) => cross(box, other)))).map(([text]) => text);
}"""


@pytest.fixture(scope="module")
def findings(profile, server, tmp_path_factory):
    names = {"A": "White", "B": "Black or African American", "C": "Native Hawaiian or Other Pacific Islander"}
    visits = scored_visits(3_000).drop(columns="risk").replace({"race": names})
    path = tmp_path_factory.mktemp("tablet") / "visits.audit"
    path.write_bytes(saved.pack(audit_of(visits)))
    with Tab(profile, server) as tab:
        tab.upload(path)
        tab.go("Findings")
        yield tab


@pytest.mark.parametrize("width", [768, 900, 1_024, 1_120])
def test_the_main_chart_has_a_labelled_axis_and_does_not_overprint_itself(findings, width):
    findings.page.set_viewport_size({"width": width, "height": 1_024})
    chart = findings.main.get_by_test_id("stPlotlyChart").locator("visible=true").first
    findings.page.wait_for_function(
        "chart => Math.abs(chart.querySelector('.main-svg').clientWidth - chart.clientWidth) < 2",
        arg=chart.element_handle(),
    )
    findings.settle()
    assert chart.get_by_text("Difference, in points").count() == 2
    assert chart.get_by_text("Gap: lower").count()
    assert chart.evaluate(OVERPRINTED) == []
    assert parts_that_scroll_sideways(findings) == []
