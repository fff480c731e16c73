from unittest.mock import Mock

import pytest

from pages.session.state import Session
from pages.session.store import SessionStore
from pages.widgets.review import stamped

IDLE = 1_800


def connection(*, is_open, **choices):
    return Mock(id=object(), is_open=Mock(return_value=is_open), choices=lambda: choices)


@pytest.fixture
def clock():
    return Mock(return_value=0)


@pytest.fixture
def store(clock):
    return SessionStore(IDLE, clock)


def add(store, session, connection):
    store.add(session, connection)
    return session.key


def sweep_at(store, clock, seconds):
    clock.return_value = seconds
    store.expire()


def test_the_key_brings_back_the_session_and_its_choices_and_the_old_connection_keeps_nothing(store):
    session, old = Mock(user=None), connection(is_open=False, group="race")
    key = add(store, session, old)
    assert store.resume(key, None, connection(is_open=True)) == (session, {"group": "race"})
    old.forget_everything.assert_called_once()


def test_it_takes_both_the_key_and_the_name(store):
    key = add(store, Session("first"), connection(is_open=False))
    other_key = add(store, Session("second"), connection(is_open=False))
    assert len(key) >= 43  # 256 bits
    for offered, user in [(key, "second"), (key, None), (other_key, "first"), ("", "first")]:
        assert store.resume(offered, user, connection(is_open=True)) is None
    assert store.resume(key, "first", connection(is_open=True)) is not None


def test_only_an_unbroken_absence_of_the_idle_time_clears_a_session(store, clock):
    session, tab = Mock(user=None), connection(is_open=True)
    key = add(store, session, tab)
    for is_open, seconds in [(True, 5 * IDLE), (False, 6 * IDLE), (True, 7 * IDLE), (False, 8 * IDLE)]:
        tab.is_open.return_value = is_open
        sweep_at(store, clock, seconds)
    session.clear.assert_not_called()
    sweep_at(store, clock, 8 * IDLE + 1)
    session.clear.assert_called_once_with("expired")
    tab.forget_everything.assert_called_once()
    assert store.resume(key, None, tab) is None


def test_a_tab_that_now_has_another_user_does_not_keep_the_first_ones_work_alive(store, clock):
    session = Mock(user="first")
    store.release(add(store, session, connection(is_open=True)))
    sweep_at(store, clock, IDLE + 1)
    session.clear.assert_called_once()


@pytest.mark.parametrize(
    ("typed", "user", "recorded"),
    [
        ("The chair", "auditor", "The chair (signed in as auditor)"),
        ("The chair (signed in as chair)", "auditor", "The chair (signed in as auditor)"),
        ("The chair (signed in as chair)", None, "The chair"),
        ("The chair (acting)", None, "The chair (acting)"),
        ("", "auditor", ""),
    ],
)
def test_a_sign_off_records_only_the_name_that_the_proxy_gave(typed, user, recorded):
    assert stamped(typed, user) == recorded
