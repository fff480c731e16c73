"""What was understood of a table, in the few figures by which a reader would notice a misreading."""

from dataclasses import dataclass

import numpy as np

from equity_core.cohort.rows import LEFT_OUT, Cohort
from equity_core.common.disclosure import Public, Suppressed
from equity_core.table.dates import day_in_words
from equity_core.table.spelling import MISSING_GROUP


@dataclass(frozen=True)
class Cadence:
    """Medians over the encounters that have scores at several times."""

    step_hours: Public[float]  # from one score to the next
    span_hours: Public[float]  # from the first score that counts to the last


@dataclass(frozen=True)
class Account:
    """Of the rows used. Their number, and that of the cases, are in the cohort flow."""

    sites: Public[int] = 0
    dates: Public[tuple[str, ...]] = ()  # the first and the last month, or year
    time_unit: Public[str | None] = None  # in which plain numbers were read as times
    scores: Suppressed[int | None] = None  # that count, where an encounter has several
    cadence: Suppressed[Cadence | None] = None


def account_of(cohort: Cohort) -> Account:
    if cohort.sites is None and cohort.dated is None:
        return Account()
    used = cohort.cells != LEFT_OUT
    sites, dates = 0, tuple[str, ...]()
    if cohort.sites:
        present = np.flatnonzero(np.bincount(cohort.sites.codes[used]))
        sites = sum(cohort.sites.names[site] != MISSING_GROUP for site in present)
    if cohort.dated:
        ends = [end.reduce(cohort.dated.days, initial=np.nan, where=used) for end in (np.fmin, np.fmax)]
        length = len("2024" if cohort.dated.precision == "year" else "2024-01")
        dates = tuple(dict.fromkeys(day_in_words(day)[:length] for day in ends if not np.isnan(day)))
    return Account(sites, dates)
