from functools import partialmethod

import pandas as pd
import pytest

from equity_core.common.errors import AuditError
from equity_core.reading import Upload
from equity_core.reading.tables.typed_table import TypedTable
from equity_core.timed import scanning, series
from tests.timed.plain_loop import by_plain_loop, by_reduction, column, reduced, untidy_log

ORDERS = {"shuffled": None, "by stay": ["stay", "hour"], "by time": ["hour"], "by score": ["stay", "risk"]}


def log(*rows, columns="stay,hour,risk,race"):
    return Upload("scores.csv", "\n".join([columns, *rows]).encode())


def events(*rows, columns="stay,onset"):
    return Upload("events.csv", "\n".join([columns, *rows]).encode())


def notice(reduction, words):
    (found,) = (one for one in reduction.notices if words in one.text)
    return found


TWO_STAYS = log("1,1,0.2,A", "1,2,0.4,A", "1,3,0.9,A", "2,1,0.3,B", "2,2,0.1,B")


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("seed", range(4))
def test_the_reduction_agrees_with_a_plain_loop_in_any_order_of_rows(seed, order, monkeypatch):
    monkeypatch.setattr(TypedTable, "batches", partialmethod(TypedTable.batches, batch_rows=70))
    monkeypatch.setattr(series, "BLOCK_ROWS", 50)
    monkeypatch.setattr(scanning, "MERGE_ABOVE_STINTS", 100)
    scores, onsets = untidy_log(seed)
    rules = {"min_lead": seed % 2 * 1.5, "silence": [0, 2, 3.5, 8][seed], "horizon": 4}
    ordered = scores.sort_values(ORDERS[order]) if ORDERS[order] else scores
    reduction = reduced(ordered, onsets, **rules)
    assert by_reduction(reduction, 0.5) == by_plain_loop(scores, onsets, 0.5, **rules)
    assert column(reduction, "race") == column(reduced(scores[::-1], onsets, **rules), "race")


@pytest.mark.parametrize("seed", range(3))
def test_a_score_at_or_after_the_event_changes_nothing(seed):
    scores, onsets = untidy_log(seed)
    first = onsets[onsets.stay.isin(scores.stay)].groupby("stay", as_index=False).min()
    late = pd.concat(first.assign(hour=first.onset + delay, risk=1.0) for delay in (0, 0.5, 30))
    leaking = pd.concat([scores, late.drop(columns="onset")])
    assert by_reduction(reduced(leaking, onsets), 0.5) == by_reduction(reduced(scores, onsets), 0.5)


def test_a_case_with_no_score_in_time_stays_a_case_and_is_counted():
    reduction = reduced(TWO_STAYS, events("1,3", "2,1"))
    assert (column(reduction, "event"), column(reduction, "risk")) == ([1, 1], [0.4, None])
    assert reduction.encounters.no_score_in_time.tolist() == [False, True]
    assert notice(reduction, "at or after the event").rows == 3


def test_an_event_with_no_time_leaves_its_case_with_no_score_in_time():
    reduction = reduced(TWO_STAYS, events("1,3", "2,9", "2,"))
    assert reduction.encounters.no_score_in_time.tolist() == [False, True]
    assert notice(reduction, "Some cases have no “onset”")


def test_a_label_on_any_row_makes_a_case():
    rows = log(
        "1,1,0.2,A,no", "1,2,0.4,A,yes", "2,1,0.3,B,no", "3,1,0.5,B,", columns="stay,hour,risk,race,died"
    )
    reduction = reduced(rows, label="died", time=None)
    assert (column(reduction, "died"), column(reduction, "risk")) == ([1, 0, None], [0.4, 0.3, 0.5])
    assert reduction.encounters.positive == ("yes",)
    assert notice(reduction, "changes within").rows == 1
    assert notice(reduction, "scores issued after it count too")


def test_an_event_time_on_the_rows_is_the_outcome_unless_a_label_says_otherwise():
    rows = ["1,1,0.2,A,2,1", "1,2,0.9,A,2,1", "2,1,0.3,B,,0", "3,1,0.1,B,2,0", "3,2,0.7,B,2,0"]
    scores = log(*rows, columns="stay,hour,risk,race,end,died")
    alone, labelled = reduced(scores, event_time="end"), reduced(scores, event_time="end", label="died")
    assert (column(alone, "event"), column(alone, "risk")) == ([1, 0, 1], [0.2, 0.3, 0.1])
    assert (column(labelled, "died"), column(labelled, "risk")) == ([1, 0, 0], [0.2, 0.3, 0.7])


def test_an_unreadable_event_time_on_the_rows_never_becomes_a_non_case():
    rows = [f"{stay},1,0.2,A,{stay + 2 if stay % 4 else ''}" for stay in range(60)]
    scores = log(*rows, "60,1,0.3,B,soon", columns="stay,hour,risk,race,end")
    with pytest.raises(AuditError, match="are not times"):
        reduced(scores, event_time="end")
    assert column(reduced(scores, event_time="end", missing={"end": ["soon"]}), "event")[-1] == 0


def test_only_the_chosen_types_of_event_count():
    mixed = events("1,3,Sepsis", "2,2,discharge", "1,2,discharge", columns="stay,onset,type")
    reduction = reduced(TWO_STAYS, mixed, event_type={"type": ["sepsis"]})
    assert (column(reduction, "event"), column(reduction, "risk")) == ([1, 0], [0.4, 0.3])
    assert notice(reduced(TWO_STAYS, mixed), "Every event counts").serious
    with pytest.raises(AuditError, match="No event has “death” in “type”"):
        reduced(TWO_STAYS, mixed, event_type={"type": ["sepsis", "death"]})


def test_events_that_match_no_encounter_are_counted_by_group_where_they_have_one():
    grouped = events("1,3,A", "7,1,A", "8,1,b", "9,1,B", ",1,B", columns="stay,onset,race")
    reduction = reduced(TWO_STAYS, grouped)
    assert [notice(reduction, f"group “{name}”").rows for name in "AB"] == [1, 3]
    assert notice(reduction, "Over 10% of the events").serious
    assert notice(reduced(TWO_STAYS, events("1,3", "7,1")), "does not say whose").rows == 1
    with pytest.raises(AuditError, match="No event that counts matches"):
        reduced(TWO_STAYS, events("7,1"))


@pytest.mark.parametrize(
    ("in_scores", "in_events"),
    [
        ([12, 13], ["12"]),
        (["12", "X13"], [12]),
        ([12, 13], [12.0]),
        (["0012", "0013"], [12]),
        ([12, 13], [" 0012"]),
        (["ab12", "ab13"], ["AB12"]),
        ([2**60 + 1, 2**60 + 2], [str(2**60 + 1)]),
    ],
)
def test_keys_match_however_each_table_stores_them(in_scores, in_events):
    scores = pd.DataFrame({"stay": in_scores, "hour": 1, "risk": [0.2, 0.4], "race": ["A", "B"]})
    assert column(reduced(scores, pd.DataFrame({"stay": in_events, "onset": 5})), "event") == [1, 0]


def test_a_key_that_could_be_either_of_two_matches_neither():
    reduction = reduced(log("012,1,0.2,A", "0012,1,0.3,B", "5,1,0.3,B"), events("12,3", "5,3"))
    assert column(reduction, "event") == [0, 0, 1]


def test_a_group_that_changes_is_the_first_recorded_and_a_new_spelling_is_no_change():
    scores = log("1,3,0.2,A", "1,1,0.2,", "1,2,0.2,B", "1,4,0.2,A", "2,1,0.3,A", "2,2,0.3,a", "3,1,0.3,")
    reduction = reduced(scores, events("1,9"))
    assert [name and name.upper() for name in column(reduction, "race")] == ["B", "A", None]
    assert notice(reduction, "“race” changes").rows == 1
    assert column(reduced(scores, events("1,9"), time=None, event_time=None), "race")[0] == "A"


def test_rows_that_do_not_count_are_each_counted():
    scores = log(
        "1,1,0.2,A", "1,1,0.2,A", "1,1,0.6,A", ",1,0.9,A", "1,,0.9,A", "1,2,,A", "1,3,-1,A", "2,1,0.1,B"
    )
    reduction = reduced(scores, events("1,9"), missing={"risk": [-1]})
    assert column(reduction, "risk") == [0.6, 0.1]
    reasons = ("no “stay”", "no “hour”", "no score", "counts once")
    assert [notice(reduction, words).rows for words in reasons] == [1, 1, 2, 2]


def test_the_population_limits_the_scores_but_never_hides_the_outcome():
    rows = ["1,1,0.2,A,0", "1,30,0.9,A,1", "2,1,0.3,B,0", "3,40,0.5,B,1"]
    reduction = reduced(log(*rows, columns="stay,hour,risk,race,died"), label="died", where=["hour<24"])
    assert (column(reduction, "died"), column(reduction, "risk")) == ([1, 0], [0.2, 0.3])
    assert notice(reduction, "outside the chosen population").rows == 2


def test_each_of_several_scores_has_its_own_peak_and_direction():
    rows = ["1,1,0.2,A,90,Low", "1,2,0.4,A,95,high", "2,1,0.3,B,99,Medium", "2,2,,B,97,Low"]
    reduction = reduced(
        log(*rows, columns="stay,hour,risk,race,oxygen,tier"),
        events("1,9"),
        score=["risk", "oxygen", "tier"],
        lower_is_riskier=[False, True, False],
        score_levels=[[], [], ["Low", "Medium", "High"]],
    )
    peaks = [column(reduction, name) for name in ("risk", "oxygen", "tier")]
    assert peaks == [[0.4, 0.3], [90, 97], ["High", "Medium"]]
    assert [reduction.encounters.summary(index).scores.tolist() for index in (0, 1)] == [[2, 1], [2, 2]]


def test_an_age_written_as_a_limit_is_still_one():
    rows = [f"{age},1,0.2,A,{age}" for age in range(60, 80)]
    reduction = reduced(
        log(*rows, "1,1,0.3,B,90+", columns="stay,hour,risk,race,age"), events("1,9"), trait="age"
    )
    assert [limit.written for limit in reduction.table.column("age").limits] == ["90+"]


def test_times_keep_their_microseconds_and_an_encounter_takes_its_first_date():
    scores = log(
        "1,2024-03-01 10:00:00.000001,0.2,A", "1,2024-03-01 10:00:00.000002,0.9,A", "2,2024-04-01,0.3,B"
    )
    reduction = reduced(scores, events("1,2024-03-01 10:00:00.000002"), date="hour")
    assert column(reduction, "risk") == [0.2, 0.3]
    assert str(column(reduction, "hour")[0]) == "2024-03-01 10:00:00.000001"


def test_times_in_different_zones_are_compared_as_moments():
    scores = log("1,2024-03-01T10:30Z,0.2,A", "1,2024-03-01T11:30Z,0.9,A", "2,2024-03-01T10:30Z,0.3,B")
    assert column(reduced(scores, events("1,2024-03-01T12:00+01:00")), "risk") == [0.2, 0.3]


def test_an_event_with_only_a_day_gets_a_notice():
    scores = log("1,2024-03-01 10:30,0.2,A", "1,2024-03-02 09:00,0.9,A", "2,2024-03-01 10:30,0.3,B")
    assert notice(reduced(scores, events("1,2024-03-02")), "no time of day")


@pytest.mark.parametrize(
    ("score_times", "event_time", "message"),
    [
        (["2024-03-01T10:00Z"] * 2, "2024-03-02 10:00", "scores' “hour” has a time zone and the events'"),
        (["2024-03-01 10:00"] * 2, "2024-03-02T10:00Z", "events' “onset” has a time zone and the scores'"),
        (["2024-03-01T10:00Z", "2024-03-01 10:00"], "2024-03-02T10:00Z", "some have none"),
        (["1", "2"], "2024-03-02 10:00", "holds numbers, and the events' “onset” holds dates"),
        (["1709287200", "1709290800"], "1709297200", "too large to be hours"),
        (["early", "late"], "3", "was not read as times"),
        (["03/04/2024 10:00"] * 2, "2024-05-02 10:00", "Set the date order"),
        (["5", "6"], "3", "No case has a score before its event"),
    ],
)
def test_times_that_cannot_be_compared_are_refused(score_times, event_time, message):
    scores = log(*(f"{stay},{time},0.{stay},A" for stay, time in enumerate(score_times, 1)))
    with pytest.raises(AuditError, match=message):
        reduced(scores, events(f"1,{event_time}"))


def test_what_the_reader_noticed_in_the_events_is_passed_on():
    onsets = events(*(f"1,{hour}" for hour in range(3, 60)), "2,5", "2,soon")
    assert notice(reduced(TWO_STAYS, onsets), "In the events: ").rows == 1


def test_an_events_table_that_lacks_the_key_says_so():
    with pytest.raises(AuditError, match="events table has no column named “stay”"):
        reduced(TWO_STAYS, events("1,3", columns="visit,onset"))
