"""The Data page says what it understood of timed scores, and its controls put a misreading right."""

import pandas as pd

from pages.session.draft import Draft
from tests.pages.test_form import Page
from tests.timed.test_understanding import EVENTS, SCORES, as_file, at_two_sites, rewritten, settings_for


def page_of(scores, events, **given):
    return Page(Draft(as_file(scores), settings_for(events, **given), as_file(events)))


def test_the_unit_and_a_second_column_of_the_key_can_be_given():
    page = page_of(*map(at_two_sites, rewritten(lambda times, hours: hours * 60)))
    assert "Give the unit of the times" in page.text
    page.set("selectbox", "Unit of the times", "minutes")
    page.set("multiselect", "Together with", ["site"])
    assert "in 80 encounters, about one every 4 hours" in page.text
    assert "Give the unit" not in page.text


def test_a_warnings_button_adds_a_second_condition_on_the_events():
    denied = EVENTS.assign(stay=EVENTS.stay + 1, Value=0)[:20]
    events = pd.concat([EVENTS.assign(Value=1), denied]).assign(kind="Sepsis")
    page = page_of(SCORES, events, event_type={"kind": "Sepsis"})
    assert "Unit of the times" not in page.labels("selectbox")
    page.click("Count “1”")
    assert page.settings.event_type == {"kind": ("Sepsis",), "Value": ("1",)}
    assert "40 cases" in page.text
