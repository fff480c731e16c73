from dataclasses import replace

from streamlit.testing.v1 import AppTest

from equity_core.common.errors import Notice
from pages.session.state import Session
from tests.audits import audit_of, scored_visits


def test_a_serious_warning_stands_once_on_every_page_of_results(request):
    record = audit_of(scored_visits(600), score="risk", threshold=0.3)
    notices = (Notice("The scores look reversed.", serious=True), Notice("A minor remark."))
    session = Session()
    session.reopen(replace(record, overview=replace(record.overview, notices=notices)))
    app = AppTest.from_file(request.config.rootpath / "app.py", default_timeout=120)
    app.session_state.session = session
    for name in ("findings", "scores", "performance", "thresholds"):
        parts = [part.proto.body for part in app.switch_page(f"pages/{name}.py").run().get("html")]
        cautions = "".join(part for part in parts if 'class="ea-alert' in part)
        assert cautions.count("The scores look reversed.") == 1, name
        assert "A minor remark." not in cautions, name
