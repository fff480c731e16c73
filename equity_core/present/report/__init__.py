"""The committee's report: one HTML file that needs nothing else, and prints."""

import base64
import hashlib
from functools import cache

from markupsafe import Markup

from equity_core.present.markup import stylesheet, templates
from equity_core.present.report import closing, method, models, results, summary
from equity_core.record import Record
from equity_core.suppression import suppress_small_counts

__all__ = ["report_html"]


def report_html(record: Record, hide_up_to: int) -> str:
    """Counts from 1 to `hide_up_to` are hidden; 0 hides none."""
    return _render(suppress_small_counts(record, hide_up_to), hide_up_to)


def _render(shown: Record, limit: int) -> str:
    sections = [
        closing.review(shown.review),
        method.rows(shown.overview),
        method.method(shown),
        *results.sections(shown),
        models.coefficients(shown),
        models.explanations(shown),
        closing.limitations(shown, limit),
        closing.repeating(shown, limit),
    ]
    script, script_digest = _script()
    return (
        templates()
        .get_template("report.html")
        .render(
            title=shown.review.title.strip() or "Fairness audit",
            summary=summary.summary(shown, limit),
            sections=[section for section in sections if section.blocks],
            shared_style=Markup(stylesheet()),
            script=script,
            script_digest=script_digest,
        )
    )


@cache
def _script() -> tuple[Markup, str]:
    """The one script that the page's policy lets run, and the digest by which the policy names it."""
    from plotly.offline import get_plotlyjs

    script = "\n".join([get_plotlyjs(), templates().get_template("report.js").render()]).replace("\r\n", "\n")
    return Markup(script), base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
