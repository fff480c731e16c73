"""Faults of accessibility and layout that any page can have."""

from axe_playwright_python.sync_playwright import Axe

OUR_PARTS = [
    *(".ea", ".st-key-menu", ".st-key-tabs"),
    *('[data-testid="stBidiComponentIsolated"]', '[data-testid="stPlotlyChart"]'),
]


def serious_axe_findings(tab):
    present = [[part] for part in OUR_PARTS if tab.page.locator(part).count()]
    # Loading axe again would discard its compiled code.
    axe = Axe(axe_script="null") if tab.page.evaluate("'axe' in window") else Axe()
    found = axe.run(tab.page, context={"include": present}).response["violations"]
    return [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")]


def parts_that_scroll_sideways(tab):
    return tab.page.locator('[data-testid="stMain"], .ea-table, .sliders').evaluate_all(
        "parts => parts.filter(p => p.scrollWidth > p.clientWidth + 1).map(p => p.ariaLabel ?? p.className)"
    )
