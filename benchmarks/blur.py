"""How many of the counts above the limit a report gives only as bounds, over seeded random audits.

python -m benchmarks.blur [AUDITS]
"""

import sys
from collections import Counter
from collections.abc import Iterator

from benchmarks.random_audits import random_audit
from equity_core.analyses.remedies.measure import by_arm
from equity_core.analyses.traits.measure import by_trait
from equity_core.common.counts import Count, least, most
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.record import Record
from equity_core.settings import DEFAULT_HIDE_UP_TO as LIMIT


def counts(record: Record) -> Iterator[tuple[str, Count]]:
    """Yield the first model's counts as it stands, each with the kind of table that holds it."""
    model = record.models[0]
    arm = model.baseline.arm
    tables = [("main groups", by_arm(model)[arm]), *(("traits", r) for r in by_trait(model, arm).values())]
    for kind, result in tables:
        for group in result.groups:
            yield from ((kind, count) for count in (group.tp, group.fn, group.fp, group.tn))


def main(audits: int = 60) -> None:
    large, blurred, widths = Counter[str](), Counter[str](), Counter[str]()
    for seed in range(audits):
        record = random_audit(seed)
        pairs = zip(counts(record), counts(suppress_small_counts(record, LIMIT)), strict=True)
        for (kind, true), (_, shown) in pairs:
            if most(true) > LIMIT:
                large[kind] += 1
                blurred[kind] += shown != true
                widths[kind] += most(shown) - least(shown) > 2 * LIMIT
    for kind, count in large.items():
        print(f"{kind}: of {count:,}, {blurred[kind] / count:.1%} blurred, {widths[kind] / count:.1%} widely")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
