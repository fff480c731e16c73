"""Hourly scores and their events, brought as two uploads."""

from tests.timed.test_timing import LATE_FOR_B, stays


def test_two_uploads_lead_to_each_groups_hours_of_warning(tab, tmp_path):
    scores, events = stays(*LATE_FOR_B)
    scores.rename(columns={"stay": "stay_id"}).to_csv(tmp_path / "scores.csv", index=False)
    events.rename(columns={"stay": "stay_id"}).to_csv(tmp_path / "events.csv", index=False)
    tab.upload(tmp_path / "scores.csv")
    tab.upload(tmp_path / "events.csv")
    tab.choose("Time of the event", "onset")
    tab.sees("A score counts if it comes before the encounter's first event")
    tab.type("Threshold in use", "0.5")
    tab.run()
    tab.go("Timing")
    assert [cells[:2] for cells in tab.table("Timing").values()] == [["19", "reference"], ["3", "−16"]]
