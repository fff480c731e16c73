import pytest

from equity_core.analyses.registry import ANALYSES
from equity_core.storage import saved
from pages.shell.contents import PAGES, following, neighbours, question_of, topics
from tests.released.pinned import FIRST_RELEASE


def audit(name):
    return saved.load(FIRST_RELEASE / f"{name}.audit")


def menu(record, open_page="data"):
    return [topic.pages[0].name for topic in topics(record, PAGES[open_page])]


@pytest.mark.parametrize("record", [None, audit("explained")], ids=["no audit", "trained"])
def test_the_rates_histograms_coefficients_and_sliders_are_each_an_entry_of_seven(record):
    assert menu(record) == ["data", "findings", "scores", "coefficients", "thresholds", "report", "method"]


def test_a_page_that_does_not_apply_is_left_out_unless_it_is_open():
    score, trees = audit("score-alone"), audit("trees")
    assert menu(score) == ["data", "findings", "scores", "cause", "thresholds", "report", "method"]
    assert menu(trees)[3] == "explanations"
    assert neighbours(score, PAGES["coefficients"]) == (PAGES["coefficients"], PAGES["cause"])


def test_the_next_page_is_the_next_that_applies():
    assert following(audit("explained"), PAGES["performance"]).name == "coefficients"
    assert following(audit("score-alone"), PAGES["performance"]).name == "cause"
    assert following(audit("score-alone"), PAGES["method"]).name == "report"
    assert following(None, PAGES["method"]).name == "data"


def test_each_view_is_under_its_question():
    assert {each.address: question_of(each.address) for each in ANALYSES if each.question}.items() >= {
        "remedies": "What would help?",
        "timing": "How good is the score?",
        "scores-compared": "How good is the score?",
        "cause": "What lies behind it?",
        "need": "What lies behind it?",
    }.items()
