import pandas as pd
import pytest

from equity_core.cohort.groups import MAX_GROUPS, read_groups, rename_groups
from equity_core.common.errors import AuditError
from equity_core.reading import read_table
from equity_core.table.spelling import MISSING_GROUP


def groups_of(bands=None, **columns):
    table = read_table(pd.DataFrame(columns).assign(died=0))
    return read_groups(table, list(columns), bands or {})


def by_row(groups):
    return [groups.names[code] for code in groups.codes]


def test_spellings_that_differ_in_case_or_spaces_are_one_group_under_the_commonest():
    groups = groups_of(race=["Asian", "non hispanic", "Non Hispanic", " NON  HISPANIC", "Non Hispanic"])
    assert groups.names == ("Non Hispanic", "Asian")
    assert groups.codes.tolist() == [1, 0, 0, 0, 0]


def test_a_missing_value_is_a_group_of_its_own_listed_last():
    groups = groups_of(race=[None, None, "Black"])
    assert groups.names == ("Black", MISSING_GROUP)
    assert groups.codes.tolist() == [1, 1, 0]


def test_names_that_start_with_numbers_are_in_numeric_order():
    groups = groups_of(age=["100+", "100+", "18-64", "65-99", "<18"])
    assert groups.names == ("<18", "18-64", "65-99", "100+")
    assert by_row(groups) == ["100+", "100+", "18-64", "65-99", "<18"]


def test_crossing_keeps_only_the_combinations_that_occur():
    groups = groups_of(race=["Black", "Black", "Asian"], sex=["female", "male", None])
    assert by_row(groups) == ["Black × female", "Black × male", "Asian × (missing)"]
    assert len(groups.names) == 3


def test_a_value_on_a_cut_belongs_to_the_band_above():
    groups = groups_of({"age": [40, 65]}, age=[39.9, 40, 64.9, 65, None])
    assert by_row(groups) == ["under 40", "40 to under 65", "40 to under 65", "65 and over", MISSING_GROUP]


def test_a_band_is_named_by_its_cuts_in_full():
    groups = groups_of({"cost": [1_000_001, 1_000_003]}, cost=[1_000_002.5, 5.5])
    assert by_row(groups) == ["1000001 to under 1000003", "under 1000001"]


def test_groups_given_one_name_are_merged():
    groups = rename_groups(groups_of(race=["Asian", "Black", "Other"]), {"asian": "other"})
    assert len(groups.names) == 2
    assert groups.codes[0] == groups.codes[2] != groups.codes[1]


def test_two_groups_can_swap_names():
    groups = rename_groups(groups_of(race=["Asian", "Black"]), {"Asian": "Black", "Black": "Asian"})
    assert by_row(groups) == ["Black", "Asian"]


@pytest.mark.parametrize(
    ("new_names", "message"), [({"Blak": "B"}, "Did you mean “Black”"), ({"Black": " "}, "is blank")]
)
def test_a_bad_renaming_is_refused(new_names, message):
    with pytest.raises(AuditError, match=message):
        rename_groups(groups_of(race=["Asian", "Black"]), new_names)


def test_the_limit_on_groups_is_reachable():
    assert len(groups_of(ward=range(MAX_GROUPS)).names) == MAX_GROUPS


@pytest.mark.parametrize(
    ("columns", "setting"),
    [
        ({"age": [row + 0.5 for row in range(MAX_GROUPS + 1)]}, "bands"),
        ({"ward": [f"w{row}" for row in range(MAX_GROUPS + 1)]}, "group"),
        ({"ward": [row // 11 for row in range(121)], "bed": [row % 11 for row in range(121)]}, "group"),
        ({"race": ["Asian", "Black"], "bands": {"race": [1]}}, "bands"),
        ({"age": [1.5, 2.5], "bands": {"age": range(MAX_GROUPS)}}, "bands"),
    ],
)
def test_too_many_groups_or_bands_of_text_are_refused(columns, setting):
    with pytest.raises(AuditError) as refusal:
        groups_of(**columns)
    assert refusal.value.setting == setting
