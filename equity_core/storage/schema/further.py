"""The stored keys of scores compared, of hidden subgroups, and of the second measure of need."""

from equity_core.evidence import need, score_change, subgroups
from equity_core.storage.schema.keys import Keys, keys

SCHEMA: dict[type, Keys] = {
    score_change.ScoreChange: keys("by_group overall"),
    subgroups.Search: keys("arm kind columns confirmed reach"),
    subgroups.Subgroup: keys("conditions members others difference is_grave exceeds_predicted size patients"),
    subgroups.Condition: keys("column value is_trait"),
    subgroups.Share: keys("rows rate events"),
    subgroups.Reach: keys("size gap"),
    need.Need: keys("arm reference percentiles groups"),
    need.GroupNeed: keys("name unmeasured overall if_flagged by_score difference is_grave"),
    need.MeanNeed: keys("mean patients unusual"),
}
