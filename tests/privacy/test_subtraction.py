"""Several tables of the same patients must not give a suppressed count back between them."""

from dataclasses import replace

import numpy as np
import pytest

from equity_core.analyses.periods.measure import PERIODS
from equity_core.analyses.sites import measure as sites
from equity_core.analyses.subgroups.measure import SUBGROUPS
from equity_core.analyses.traits.measure import TRAITS, by_trait, gravest_verdict
from equity_core.common.counts import least, most
from equity_core.common.progress import Progress
from equity_core.pipeline.audit import audit_source
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.privacy.counts import Limits
from equity_core.privacy.results import suppress_result
from equity_core.settings import Settings
from tests.privacy.subtraction import Reader, every_kind

LIMIT = 10
MONTHS = ["2023-11", "2023-12", "2024-01", "2024-02"]
SITES = ["n1", "n2", "n3", "s1", "s2"]
# Each column's values with their shares, or the column that it follows from and how.
FREE = {
    "g": {"A": 50, "B": 35, "C": 15},
    "sex": {"F": 50, "M": 49, "X": 1},
    "language": {"en": 85, "es": 12, "vi": 3},
    "month": dict(zip(MONTHS, [5, 40, 35, 20], strict=True)),
    "site": dict(zip(SITES, [45, 20, 3, 28, 4], strict=True)),
    "y": {0: 60, 1: 40},
    "old": {0: 50, 1: 50},
    "new": {0: 25, 1: 75},
    "kept": {0: 0.3, 1: 99.7},
}
NESTED = {
    "region": ("site", lambda site: site[0]),
    "hospital": ("site", str),
    "year": ("month", lambda month: f"y{month[:4]}"),
    "minority": ("g", lambda group: "no" if group == "A" else "yes"),
    "binary": ("sex", lambda sex: "no" if sex == "X" else "yes"),
}
REVIEWS = {
    "traits and scores": {"trait": ["sex", "language"], "score": ["old", "new"], "threshold": [1, 1]},
    "nested traits": {"trait": ["minority", "sex", "binary"]},
    "periods and sites": {"trait": ["sex"], "date": "month", "site": "site"},
    "a trait of whole sites": {"trait": ["region"], "site": "site"},
    "the site as a trait": {"trait": ["hospital"], "site": "site"},
    "a trait of whole periods": {"trait": ["year"], "date": "month"},
}


def review(name, seed, rows, tiny_group=False):
    """Audit random patients, and return the record, a reader who knows nothing yet, and the small counts."""
    choices = {"score": ["old"], "threshold": [1]} | REVIEWS[name]
    named = [*choices["trait"], *choices["score"], choices.get("date"), choices.get("site"), "g", "y", "kept"]
    named += [NESTED[column][0] for column in named if column in NESTED]
    shares = {column: FREE[column] for column in FREE if column in named}
    if tiny_group:
        shares["g"] = shares["g"] | {"C": 4}
    kinds = every_kind(**shares)
    for column in NESTED.keys() & named:
        kinds[column] = kinds[NESTED[column][0]].map(NESTED[column][1])
    weights = np.prod([kinds[column].map(shares[column]) for column in shares], axis=0, dtype=float)
    table = kinds.sample(rows, replace=True, weights=weights, random_state=seed, ignore_index=True)
    record = audit_source(table, Settings(group="g", label="y", where=["kept=1"], **choices), Progress())
    reader = Reader(kinds, table)
    tables = [[column] for column in ("g", *choices["trait"])]
    tables += [["g", choices[part]] for part in ("date", "site") if part in choices]
    return record, reader, [*reader.small_counts(tables, choices["score"], LIMIT)]


@pytest.mark.parametrize("name", REVIEWS)
@pytest.mark.parametrize(("seed", "rows", "tiny_group"), [(0, 2_000, False), (1, 700, True)])
def test_adding_and_subtracting_every_table_leaves_room_for_each_small_count(name, seed, rows, tiny_group):
    record, reader, small = review(name, seed, rows, tiny_group)
    reader.read(suppress_small_counts(record, LIMIT))
    assert small
    assert [cell for cell in small[:: len(small) // 15 + 1] if reader.room(cell) < LIMIT // 2] == []


def test_a_subgroup_that_is_all_but_a_few_of_a_group_does_not_give_those_few_back():
    kinds = every_kind(g=["A", "B"], sex=["F", "M"], language=["en", "es"], y=[0, 1], old=[0, 1], kept=[1])
    rows = np.where(kinds.y == kinds.old, 300, 100)
    spanish = kinds.language == "es"
    rows = np.where(spanish, np.where(kinds.sex == "M", 2, np.where(kinds.old, 60, 240)), rows)
    table = kinds.loc[kinds.index.repeat(rows)].reset_index(drop=True)
    choices = {"score": "old", "threshold": 1, "trait": ["sex", "language"], "find_subgroups": True}
    shown = suppress_small_counts(
        audit_source(table, Settings(group="g", label="y", **choices), Progress()), LIMIT
    )
    subgroup = shown.models[0][SUBGROUPS][0].confirmed[0]
    assert ("language", "es") in [(each.column, each.value) for each in subgroup.conditions]
    assert most(subgroup.members.rows) - least(subgroup.members.rows) > 2 * LIMIT
    reader = Reader(kinds, table)
    reader.read(shown)
    few = [*reader.small_counts([["sex", "language"]], ["old"], LIMIT)]
    assert len(few) == 6
    assert min(map(reader.room, few)) > LIMIT


def test_groups_with_no_small_count_keep_their_exact_answers_by_every_trait():
    """But for one large group of a trait, which stands between a small group and the exact total."""
    record = review("traits and scores", 0, 6_000)[0]
    true, shown = record.models[0], suppress_small_counts(record, LIMIT).models[0]
    assert shown.baseline.comparisons == true.baseline.comparisons
    assert (
        by_trait(shown, "supplied")["language"].comparisons
        == by_trait(true, "supplied")["language"].comparisons
    )
    assert gravest_verdict(shown) == gravest_verdict(true)
    before, after = (by_trait(model, "supplied")["sex"] for model in (true, shown))
    assert [c.verdict for c in after.comparisons] == [c.verdict for c in before.comparisons]
    assert [g.name for g in after.groups if g.tp != before.group(g.name).tp] == [before.groups[1].name, "X"]
    low, high = after.comparison(before.groups[1].name, "sensitivity").difference.between
    assert high - low < 0.02


@pytest.mark.parametrize("name", ["periods and sites", "a trait of whole sites", "a trait of whole periods"])
def test_with_ample_counts_every_period_and_site_is_shown(name):
    record = review(name, 0, 60_000)[0]
    true, shown = record.models[0], suppress_small_counts(record, LIMIT).models[0]
    for before, after in ((true[slot], shown[slot]) for slot in (PERIODS, sites.SITES)):
        assert before is None or (after.counts.rows, after.counts.correct) == (
            before.counts.rows,
            before.counts.correct,
        )


def test_the_same_reader_recovers_a_count_from_tables_that_are_each_suppressed_alone():
    record, reader, small = review("nested traits", 0, 2_000)
    model, limits = record.models[0], Limits(LIMIT, LIMIT)
    alone = [replace(t, results=(suppress_result(t.results[0], limits, 0.1),)) for t in model[TRAITS]]
    shown = suppress_small_counts(record, LIMIT)
    reader.read(shown.with_model(shown.models[0].holding(TRAITS, tuple(alone))))
    assert min(map(reader.room, small)) == 1
