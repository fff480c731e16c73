"""That the command does repeat an audit is shown in tests/cli/test_commands.py."""

from dataclasses import replace

from equity_core.render.command import repeat_command
from equity_core.table import Source
from tests.audits import audit_of, scored_visits


def test_only_choices_and_the_defaults_that_may_change_are_given():
    overview = audit_of(scored_visits(), score="risk", rename={"A": "$5-$10"}).overview
    assert repeat_command(replace(overview, source=Source("-my visits.csv", ""))) == (
        "equity-audit run './-my visits.csv' --group race --label died --rename A --to '$5-$10' "
        "--score risk --cell-size 500 --seed 0"
    )
