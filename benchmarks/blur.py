"""How many of the counts above the limit a report gives only as bounds, over 100 seeded random audits."""

from collections import Counter
from collections.abc import Iterator

from benchmarks.random_audits import random_audit
from benchmarks.section import Section
from equity_core.analyses.traits.measure import by_trait
from equity_core.common.counts import Count, least, most
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.record import Record
from equity_core.settings import DEFAULT_HIDE_UP_TO as LIMIT

AUDITS = 100


def counts(record: Record) -> Iterator[tuple[str, Count]]:
    """Yield the counts in the first model's table of every group, each with its kind of row."""
    model = record.models[0]
    traits = by_trait(model, model.baseline.arm).values()
    kinds = {
        "Main groups": model.baseline.groups,
        "Other traits' groups": [group for result in traits for group in result.groups],
        "All groups together": [model.baseline.pooled],
    }
    for kind, groups in kinds.items():
        yield from ((kind, count) for g in groups for count in (g.tp, g.fn, g.fp, g.tn))


def section() -> Section:
    large, blurred, widely = Counter[str](), Counter[str](), Counter[str]()
    for record in map(random_audit, range(AUDITS)):
        pairs = zip(counts(record), counts(suppress_small_counts(record, LIMIT)), strict=True)
        for (kind, true), (_, shown) in pairs:
            if most(true) > LIMIT:
                large[kind] += 1
                blurred[kind] += shown != true
                widely[kind] += most(shown) - least(shown) > 2 * LIMIT
    return Section(
        ["Counts of", f"Above {LIMIT}", "Given as bounds", f"Bounds over {2 * LIMIT} apart"],
        [
            [kind, f"{n:,}", f"{blurred[kind] / n:.0%}", f"{widely[kind] / n:.0%}"]
            for kind, n in large.items()
        ],
    )
