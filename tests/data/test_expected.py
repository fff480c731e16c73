import pandas as pd
import pytest

from equity_core import AuditError, Settings
from equity_core.data.expected import changed_groups, refuse_absent_columns
from equity_core.reading import read_table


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
