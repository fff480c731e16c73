import pandas as pd
import pytest

from equity_core import AuditError, Settings
from equity_core.cohort.expected import changed_groups, refuse_absent_columns
from equity_core.reading import read_table
from tests.cohort.support import SOUND, plan_of, refusal_of


def table_of(*columns):
    return read_table(pd.DataFrame({name: [1, 2] for name in columns}))


def test_every_absent_column_is_named_at_once():
    settings = Settings(group="race", label="died", score="risk", where="age>=18", exclude="ward")
    refuse_absent_columns(settings, table_of("race", "died", "risk", "age", "ward"))
    with pytest.raises(AuditError, match=r"“risk”, “age”, “ward”\. Did you mean “risk2”") as refusal:
        refuse_absent_columns(settings, table_of("race", "died", "risk2"))
    assert refusal.value.setting == "score"


def test_new_and_vanished_groups_are_named_whatever_their_case():
    settings = Settings(group="race", label="died", expected_groups=["White", "Black", "Other"])
    new, gone = changed_groups(settings, ["WHITE", "Black", "Asian"])
    assert ("“Asian”" in new.text, "“Other”" in gone.text) == (True, True)
    assert changed_groups(settings, ["Other", "White", "Black"]) == []
    assert changed_groups(Settings(group="race", label="died"), ["Asian"]) == []


def test_a_later_table_may_lack_groups_that_the_earlier_settings_rename_or_leave_out():
    earlier = {"rename": {"a": "Alpha", "C": "Gamma"}, "leave_out": "D"}
    overview = plan_of(SOUND, expected_groups=["Alpha", "Gamma", "D"], **earlier).overview
    assert set(overview.groups) == {"Alpha", "B"}
    new, gone = (notice.text for notice in overview.notices)
    assert ("audit: “B”." in new, "table: “Gamma”, “D”." in gone) == (True, True)
    assert refusal_of(SOUND, **earlier).setting == "rename"


def test_adopted_thresholds_and_groups_that_do_not_match_are_named():
    absent, without = plan_of(SOUND, group_thresholds={"A": 0.2, "C": 0.4}).overview.notices
    assert ("given for “C”" in absent.text, "given for “B”, so the shared" in without.text) == (True, True)
