"""Which pages the dashboard has, the question that each answers, and when each applies."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from equity_core.analyses.contract import Analysis, Question
from equity_core.analyses.explanations.view import ANALYSIS as EXPLAINING
from equity_core.analyses.registry import ANALYSES
from equity_core.record import Record
from equity_core.record.overview import is_supplied

_FOLDER = Path(__file__).parents[1]


@dataclass(frozen=True)
class Page:
    name: str  # its address
    title: str
    script: Path
    applies: Callable[[Record | None], bool]  # given the open audit, or None before there is one


@dataclass(frozen=True)
class Topic:
    """One entry of the menu: a reviewer's question, and the pages that answer it."""

    question: str
    pages: tuple[Page, ...]


def _own_page(name: str, applies: Callable[[Record], bool] = lambda record: True) -> Page:
    return Page(name, name.title(), _FOLDER / f"{name}.py", lambda record: record is None or applies(record))


def _analysis_page(analysis: Analysis[Any]) -> Page:
    def applies(record: Record | None) -> bool:
        return record is not None and analysis.applies(record)

    return Page(analysis.address, analysis.title, _FOLDER / "shell" / "analysis_page.py", applies)


def _can_be_explained(record: Record) -> bool:
    return not (all(map(is_supplied, record.overview.models)) or EXPLAINING.is_skipped(record.overview))


def _asking(question: Question) -> list[str]:
    return [analysis.address for analysis in ANALYSES if analysis.question == question]


# In the order of their tabs. So the rates, histograms, coefficients and sliders are each one click away.
PAGES = {
    page.name: page
    for page in (
        *map(_own_page, ("data", "findings", "scores", "performance", "thresholds", "report", "method")),
        _own_page("coefficients", lambda record: "logistic" in record.overview.models),
        _own_page("explanations", _can_be_explained),
        *(_analysis_page(analysis) for analysis in ANALYSES if analysis.question),
    )
}

_QUESTIONS = {
    "Which patients?": ("data",),
    "Is there a gap?": ("findings", *_asking("gap")),
    "How good is the score?": ("scores", "performance", *_asking("score")),
    "What lies behind it?": ("coefficients", "explanations", *_asking("cause")),
    "What would help?": ("thresholds", *_asking("remedy")),
    "What do we hand over?": ("report",),
    "How does it work?": ("method",),
}


def topics(record: Record | None, open_page: Page) -> list[Topic]:
    """Return the menu for an audit. It has the pages that apply, and the open one even if it does not."""
    menu: dict[str, list[Page]] = {question: [] for question in _QUESTIONS}
    for page in PAGES.values():
        if page == open_page or page.applies(record):
            menu[question_of(page.name)].append(page)
    return [Topic(question, tuple(pages)) for question, pages in menu.items() if pages]


def question_of(name: str) -> str:
    """Return the question that the page at this address answers."""
    return next(question for question, names in _QUESTIONS.items() if name in names)


def neighbours(record: Record | None, open_page: Page) -> tuple[Page, ...]:
    """Return the pages that answer the same question as the open one, itself among them."""
    return next(topic.pages for topic in topics(record, open_page) if open_page in topic.pages)


def following(record: Record | None, open_page: Page) -> Page:
    """Return the page to read next. From the last, that is the report, or else the start."""
    order = [page for topic in topics(record, open_page) for page in topic.pages]
    later = order[order.index(open_page) + 1 :]
    return later[0] if later else PAGES["report" if record else "data"]
