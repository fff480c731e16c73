"""Tables of a yes-or-no flag whose counts are given by hand, and audits of them."""

import pandas as pd

from tests.audits import audit_of


def flag_table(cases, column):
    """Build rows from {(group, part): (found, cases)}. Each has as many non-cases, a fifth flagged."""
    rows = [
        (group, part, label, int(at < flagged))
        for (group, part), (found, count) in cases.items()
        for label, flagged in ((1, found), (0, count // 5))
        for at in range(count)
    ]
    return pd.DataFrame(rows, columns=["race", column, "died", "flag"])


def audit_flags(table, **choices):
    return audit_of(table, score="flag", threshold=1, reference="A", **choices)
