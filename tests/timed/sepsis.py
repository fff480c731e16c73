"""The sepsis files' settings, and their figures as an independent script worked them out."""

SEPSIS_ROLES = {
    "group": "sex",
    "score": "score",
    "threshold": 0.04,
    "encounter": "stay",
    "time": "score_time",
    "event_time": "event_time",
}
EXPECTED = {
    "Female": (580, 613, 3_040, 13_537, {"q1": 9, "median": 33.5, "q3": 82.25}, 9_380),
    "Male": (864, 875, 4_626, 16_201, {"q1": 10, "median": 34, "q3": 78.25}, 14_577),
}


def figures_of(audit):
    keys = ("tp", "fn", "fp", "tn", "lead_hours", "alerts")
    return {group["name"]: tuple(group[key] for key in keys) for group in audit["results"][0]["groups"]}
