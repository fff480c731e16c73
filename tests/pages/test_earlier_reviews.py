"""Saved audits that are uploaded bring a comparison with them, or together make one table."""

from equity_core.analyses.since.measure import SINCE
from equity_core.storage import saved
from pages.session.draft import Draft
from tests.audits import audit_of
from tests.pages.test_form import VISITS, Page, upload


def saved_audit(name, **choices):
    return name, saved.pack(audit_of(VISITS, **choices)), "application/gzip"


def test_earlier_settings_bring_the_comparison_and_a_what_if_keeps_it():
    page = Page(Draft(upload(VISITS[:400])))
    page.app.file_uploader[0].set_value(saved_audit("last.audit", score="risk", threshold=0.3)).run()
    session = page.session
    session.run(session.draft.latest_plan)
    session.job.future.result()
    assert session.record.models[0][SINCE].flags_alike

    session.draft = None
    session.what_if({"threshold": 0.6}, "score")
    session.job.future.result()
    since = session.record.models[0][SINCE]
    assert (since.threshold, since.flags_alike, since.rows) == (0.3, False, 600)


def test_several_saved_audits_make_one_table_until_it_is_closed():
    page = Page()
    files = [saved_audit(f"{score}.audit", score=score) for score in ("risk", "age")]
    page.app.file_uploader[0].set_value([*files, ("cut.audit", b"\x1f", "application/gzip")]).run()
    assert "“cut.audit”: This is not a saved audit" in page.text

    page.app.file_uploader[0].set_value(files).run()
    assert "Score “risk”" in page.text
    assert "Score “age”" in page.text
    page.click("Close the table")
    assert not page.session.has_work
