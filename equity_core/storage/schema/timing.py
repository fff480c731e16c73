"""The stored keys of when a timed score alerts."""

from equity_core.evidence import timing
from equity_core.storage.schema.keys import Keys, keys

SCHEMA: dict[type, Keys] = {
    timing.Timing: keys("arm reference groups"),
    timing.GroupTiming: keys(
        "name hours_scored alerts alerts_per_100_days lead_hours lead_difference by_score"
    ),
    timing.Quartiles: keys("q1 median q3"),
    timing.ScoreRate: keys("estimate fewest_encounters"),
}
