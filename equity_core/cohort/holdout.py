"""Testing on later dates or at one site, and learning from the other rows."""

import numpy as np

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.errors import AuditError, suggest_nearest
from equity_core.settings import Settings
from equity_core.table import Levels
from equity_core.table.dates import day_in_words
from equity_core.table.spelling import listed_values, value_key


def held_out_rows(settings: Settings, dates: Floats | None, sites: Levels | None) -> Flags | None:
    """Return the rows that `test_from` or `test_site` keeps for the test, or None without either."""
    if settings.test_from and dates is not None:
        return _from_date(dates, settings.test_from)
    if settings.test_site and sites is not None:
        return _at_site(sites, settings.test_site)
    return None


def shares_a_patient(tested: Flags, patients: Ints) -> Flags:
    """Return the other rows of the patients who are tested. A model must not have learned from them."""
    is_tested = np.zeros(int(patients.max()) + 1, dtype=bool)
    is_tested[patients[tested]] = True
    return is_tested[patients] & ~tested


def refuse_one_sided(cells: Ints, held_out: Flags, settings: Settings) -> None:
    """Refuse a division that leaves either side without cases, non-cases or two groups."""
    for side, rows in (("to test on", held_out), ("to learn from", ~held_out)):
        sizes = np.bincount(cells[rows] + 1, minlength=2 * (int(cells.max()) // 2) + 3)[1:].reshape(-1, 2)
        if not sizes.any(axis=0).all() or sizes.any(axis=1).sum() < 2:
            raise AuditError(
                f"That leaves too few rows {side}: they need cases, non-cases and at least two groups. "
                f"Choose another {'date' if settings.test_from else 'site'}.",
                setting="test_from" if settings.test_from else "test_site",
            )


def _from_date(dates: Floats, first_day: str) -> Flags:
    later = dates >= np.datetime64(first_day, "D").astype(int)
    known = dates[~np.isnan(dates)]
    if 0 < np.count_nonzero(later) < len(known):
        return np.asarray(later)
    first, last = (day_in_words(day)[:7] for day in (known.min(), known.max()))
    raise AuditError(
        f"No row is dated {'before' if later.any() else 'on or after'} {first_day}. The dates run from "
        f"{first} to {last}, so choose a day between them.",
        setting="test_from",
    )


def _at_site(sites: Levels, wanted: str) -> Flags:
    for index, name in enumerate(sites.names):
        if value_key(name) == value_key(wanted):
            return np.asarray(sites.codes == index)
    remedy = suggest_nearest(wanted, sites.names) or listed_values(sites) or " Check the spelling."
    raise AuditError(f"There is no site named “{wanted}”.{remedy}", setting="test_site")
