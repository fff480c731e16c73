"""The stored keys of the results by further traits, by period and by site."""

from equity_core.evidence import breakdown, periods, sites, traits
from equity_core.storage.schema.keys import Keys, keys

SCHEMA: dict[type, Keys] = {
    traits.Trait: keys("column results effects nesting"),
    traits.Nesting: keys("other own_sets other_sets"),
    breakdown.Breakdown: keys("names rows correct sizes"),
    periods.Periods: keys("length counts alarms joined_from"),
    periods.Alarm: keys("arm group measure period began ended"),
    sites.Sites: keys("counts within"),
    sites.WithinSites: keys("arm group measure difference unusual"),
}
