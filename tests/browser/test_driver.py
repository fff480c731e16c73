"""The driver waits for the page's true state, however slow the server is to answer."""

import signal

from pages.session.samples import SAMPLES


def test_an_action_is_not_over_while_the_server_has_yet_to_begin_its_run(tab, server):
    tab.upload(SAMPLES[-1].path)
    server.process.send_signal(signal.SIGSTOP)
    try:
        tab.main.get_by_text("Open another").click()
        tab.page.wait_for_function("activity.pending().join() === 'a start'")
        tab.wait_until_drawn()  # which is all that Streamlit's own state can tell
        assert not tab.page.evaluate("activity.isOver()")
    finally:
        server.process.send_signal(signal.SIGCONT)
    tab.settle()
    assert tab.page.locator("input[type=file]").count() == 1
