"""What a session must not hand on: the server's rows to a user, or a signature to another audit."""

from dataclasses import replace

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from equity_core import Settings
from equity_core.reading import Upload
from pages.session.draft import Draft
from pages.session.samples import SAMPLES
from pages.session.state import Session

STAYS = pd.DataFrame(
    {"stay": f"S{stay}", "race": "AB"[stay % 2], "hour": hour, "risk": (stay + hour) % 10 / 10}
    for stay in range(120)
    for hour in (0, 1)
)
EVENTS = pd.DataFrame({"stay": STAYS["stay"].unique()[::3], "onset": 5})
SETTINGS = Settings(
    group="race",
    score="risk",
    threshold=0.5,
    encounter="stay",
    time="hour",
    event_time="onset",
    events=EVENTS,
)
TIMED_SAMPLE = next(sample for sample in SAMPLES if sample.settings.events)


def upload(table, name):
    return Upload(name, table.to_csv(index=False).encode())


def run(session, draft, settings):
    session.take(draft)
    session.run(draft.plan(draft.read(settings.reading), replace(settings, events=draft.events)))
    session.job.future.result()


def uploaded_draft():
    return Draft(upload(STAYS, "stays.csv"), events=upload(EVENTS, "events.csv"))


@pytest.fixture
def report_page(request):
    def open_for(session):
        app = AppTest.from_file(request.config.rootpath / "app.py", default_timeout=120)
        app.session_state.session = session
        app.switch_page("pages/report.py").run()
        assert not app.exception
        return app

    return open_for


@pytest.mark.parametrize("table", ["uploaded", "sample"])
def test_rows_are_not_offered_once_the_events_are_the_servers(table, report_page, tmp_path):
    """Which scores count depends on the events, so a user's own table could be made to reveal them."""

    def offers_rows():
        run(session, draft, settings)
        return any("Row scores" in button.label for button in report_page(session).button)

    session = Session()
    if table == "sample":
        draft, settings = TIMED_SAMPLE.draft(), TIMED_SAMPLE.settings
        events = draft.events.read_bytes()
    else:
        draft, settings = uploaded_draft(), SETTINGS
        events = draft.events.content
    assert offers_rows()
    (on_server := tmp_path / "events.csv").write_bytes(events)
    draft.take_events(on_server)
    assert not offers_rows()


def test_a_new_run_keeps_the_notes_but_must_be_decided_and_signed_again(report_page):
    def boxes(app):
        return {box.label: box for box in (*app.text_input, *app.text_area) if box.label in written}

    def read():
        return {label: box.value for label, box in boxes(report_page(session)).items()}

    session, written = Session(), {"Notes": "Seen", "Decision": "Approved", "Signed off by": "The committee"}
    run(session, uploaded_draft(), SETTINGS)
    app = report_page(session)
    for label, box in boxes(app).items():
        box.set_value(written[label])
    app.run()
    assert read() == written
    run(session, uploaded_draft(), replace(SETTINGS, threshold=0.3))
    assert read() == {"Notes": "Seen", "Decision": "", "Signed off by": ""}
