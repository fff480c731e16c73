from dataclasses import replace

import pytest

from equity_core import AuditError, ReadOptions, Settings
from equity_core.settings.changes import with_changes

EARLIER = Settings(
    group="age",
    bands={"age": [65]},
    label="died",
    positive="yes",
    score="risk",
    threshold=0.3,
    reading=ReadOptions(delimiter=";"),
)
TIMED = Settings(group="sex", score="risk", encounter="stay", time="hour", events="a.csv", event_time="at")


@pytest.mark.parametrize(
    ("changes", "follows"),
    [
        ({}, {}),
        ({"seed": 2}, {}),
        ({"score": "risk_v2"}, {}),
        ({"case_from": 0}, {"positive": ()}),
        ({"alert_rate": 0.1}, {"threshold": None}),
        ({"group": "sex"}, {"bands": {}}),
        ({"checkboxes": ["a", "b"]}, {"group": (), "bands": {}}),
        ({"score": None}, {"threshold": None}),
        ({"reading": ReadOptions()}, {}),
    ],
)
def test_a_change_keeps_the_rest_and_drops_only_what_it_replaces(changes, follows):
    assert with_changes(EARLIER, changes) == replace(EARLIER, **changes, **follows)


def test_a_way_to_read_the_file_is_changed_by_its_own_name():
    assert with_changes(EARLIER, {"decimal": ","}).reading == ReadOptions(delimiter=";", decimal=",")


def test_the_earlier_events_are_never_read_again_unasked():
    with pytest.raises(AuditError, match=r"a\.csv"):
        with_changes(TIMED, {})
    assert with_changes(TIMED, {"events": "b.csv"}) == replace(TIMED, events="b.csv")
    assert with_changes(TIMED, {"label": "died"}) == replace(
        TIMED, label="died", events=None, event_time=None
    )


def test_an_unknown_setting_is_refused():
    with pytest.raises(AuditError, match="Did you mean “tolerance”"):
        with_changes(EARLIER, {"tolerence": 0.05})


def test_a_threshold_takes_the_place_of_the_target_that_set_the_earlier_one():
    earlier = Settings(group="race", label="died", score="risk", alert_rate=0.2)
    assert with_changes(earlier, {"threshold": 0.15}) == Settings(
        group="race", label="died", score="risk", threshold=0.15
    )
