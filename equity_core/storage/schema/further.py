"""The stored keys of hidden subgroups, and of the second measure of need."""

from equity_core.evidence import need, subgroups
from equity_core.storage.schema.keys import Keys, keys

SCHEMA: dict[type, Keys] = {
    subgroups.Search: keys("arm kind columns confirmed reach"),
    subgroups.Subgroup: keys("conditions members others difference is_grave exceeds_predicted size patients"),
    subgroups.Condition: keys("column value is_trait"),
    subgroups.Share: keys("rows rate events"),
    subgroups.Reach: keys("size gap"),
    need.Need: keys("arm reference percentiles groups"),
    need.GroupNeed: keys("name unmeasured overall if_flagged by_score difference is_grave"),
    need.MeanNeed: keys("mean patients unusual"),
}
