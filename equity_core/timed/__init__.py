"""Scores that are issued many times in a stay, reduced to a table with one row for each encounter.

An engine touches every score and answers the three questions of `log`. All that needs judgement works on its
answers, which are about as long as the encounters, so files, databases and Spark share it.

    log         what an engine is asked, and what it answers
    scanning    the engine for a table on this machine; `series` holds its scores in order of time
    keys        encounters' identifiers, and how those of two tables are matched
    times       dates and numbers on one exact clock
    checks      signs of a wrong unit, a missing time of day, or a reused key
    outcomes    which encounters are cases, and when; `events` and `event_types` read a second table
    attributes  the one group, site or date of an encounter
    encounters  the reduction itself
"""
