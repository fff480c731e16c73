from streamlit.testing.v1 import AppTest

from pages.session.state import Session
from tests.audits import audit_of, scored_visits


def test_the_remedies_address_shows_the_advice(request):
    session = Session()
    session.reopen(audit_of(scored_visits(), score="risk", threshold=0.3))
    app = AppTest.from_file(request.config.rootpath / "app.py", default_timeout=120)
    app.session_state.session = session
    app.run()
    app._page_hash = next(
        key for key, page in app._registered_pages.items() if page["url_pathname"] == "remedies"
    )
    shown = "".join(part.proto.body for part in app.run().get("html"))
    assert "depends on the committee" in shown
