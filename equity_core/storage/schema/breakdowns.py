"""The stored keys of the results by further traits, by period and by site."""

from equity_core.evidence import breakdown, nesting, periods, sites, traits
from equity_core.storage.schema.keys import Keys, keys

SCHEMA: dict[type, Keys] = {
    traits.Trait: keys("column results effects nestings"),
    nesting.Nesting: keys("other own_sets other_sets"),
    breakdown.Breakdown: keys("names rows correct sizes nestings"),
    periods.Periods: keys("length counts alarms design_effects joined_from"),
    periods.Alarm: keys("arm group measure period began ended is_new"),
    sites.Sites: keys("counts within is_suppressed"),
    sites.WithinSites: keys("arm group measure difference unusual"),
}
