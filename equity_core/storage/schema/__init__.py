"""The keys of a saved audit, and the attribute that each one fills.

A key never changes within a format, so classes and attributes can be renamed and moved: write
`key="attribute"` where the two differ. A new attribute needs a key here and a default. Any other change
needs a new format and an entry in `migrations.py`.
"""

from equity_core.record import Record, Review
from equity_core.storage.schema import breakdowns, further, inputs, models, results, timing
from equity_core.storage.schema.keys import Keys, keys

# Settings and ReadOptions are stored under their field names, which are public and so never change.
SCHEMA: dict[type, Keys] = {
    Record: keys("overview models versions proxies review run_on"),
    Review: keys("title intended_use population notes decision sign_off"),
    **inputs.SCHEMA,
    **results.SCHEMA,
    **models.SCHEMA,
    **breakdowns.SCHEMA,
    **further.SCHEMA,
    **timing.SCHEMA,
}
