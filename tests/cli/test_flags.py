"""Every setting reaches `Settings` from its flag, and is given back by the repeat command."""

import json
import os
import re
import shlex
import subprocess
import sys
from types import SimpleNamespace

import pytest

from equity_core import AuditError, Database
from equity_core.render.command import listed_settings, repeat_command
from equity_core.settings import SETTINGS
from equity_core.settings.changes import values_of

LINES = [
    """--group race --group age --bands age=40,65.5 --label died --positive yes --blank-label no
    --patient mrn --rename a=b --to c --leave-out d --min-cases 0 --expected-group e --reference c
    --exclude f --include g --code-set 'h,"i,j"' --no-group-predictor --models xgboost --sampling weights
    --cell-size 9 --seed 1 --split sequential --cross-fit --target-specificity 0.7 --equalize odds
    --threshold-rows training --tolerance 0 --sheet 1 --encoding cp1252 --delimiter ';' --decimal ,
    --header-row 0 --pad-short-rows --date-order day-first --not-missing NA --kind f=text""",
    """--checkboxes a,b --label stays --case-from 0 --patient mrn --group-from-patient --missing risk=-1
    --missing risk=999 --missing '"a=b"=>90' --where 'age>=18' --where unit= --trait sex --find-subgroups
    --need illnesses --alert-rate 0.05 --date day --period quarter --test-from 2024-01-31 --no-code-sets""",
    """--group race --label died --case-if-filled --score tier --score risk --threshold High --threshold -
    --score-levels Low,High --score-levels - --score-kind - --score-kind percent --riskier higher
    --riskier lower --group-threshold A=Low --target-sensitivity 0.8 --site clinic --test-site East""",
    """--group sex --score risk --lower-is-riskier --threshold -3 --encounter stay --time hour
    --encounter clinic --time-unit minutes
    --events events.csv --event-time at --event-type kind=sepsis --min-lead 1 --silence 0 --horizon 6""",
    """--group race --label status --weight w --stratum region --cluster clinic --follow-up days --within 30
    --competing moved --unknown-group X
    --aim equal-risk --outcome-name 'a fall' --unit visits --without-group""",
]


@pytest.fixture
def settings_from(command, monkeypatch):
    def parse(words):
        received = []

        def stop(source, settings, *others, **options):
            received.append(settings)
            raise AuditError("Stopped.")

        monkeypatch.setattr("equity_core.pipeline.audit.audit_with_training", stop)
        done = command(*words)
        assert received, done.err
        return received[0]

    return parse


def test_every_setting_is_given_by_a_flag_repeated_and_listed(settings_from):
    given = set()
    for line in LINES:
        settings = settings_from(["run", "visits.csv", *shlex.split(line)])
        overview = SimpleNamespace(settings=settings, source=SimpleNamespace(name="visits.csv", reading=()))
        assert settings_from(shlex.split(repeat_command(overview))[1:]) == settings
        changed = {name for name, value in values_of(settings).items() if value != SETTINGS[name].default}
        listed = dict(listed_settings(settings, trained=True))
        assert [name for name in changed if SETTINGS[name].title not in listed] == []
        given |= changed
    assert given == SETTINGS.keys()


def test_events_in_the_scores_database_are_named_and_repeated_as_a_table(settings_from):
    timed = "--group sex --score risk --encounter stay"
    settings = settings_from(f"run ehr.db --table scores --events-table icu.onsets {timed}".split())
    assert (settings.events, settings.events.source) == ("icu.onsets", Database("ehr.db", table="icu.onsets"))
    source = SimpleNamespace(name="scores", reading=Database("ehr.db", table="scores").reading)
    assert "--events-table icu.onsets" in repeat_command(SimpleNamespace(settings=settings, source=source))


def test_compound_flags_give_these_values(settings_from):
    settings = settings_from(["run", "visits.csv", *shlex.split(LINES[1])])
    assert settings.missing == {"risk": ("-1", "999"), "a=b": (">90",)}
    assert (settings.case_from, settings.where, settings.code_sets) == (0, ("age>=18", "unit="), ())


def test_help_survives_a_code_page_that_lacks_its_characters():
    words = [sys.executable, "-m", "equity_core", "run", "--help"]
    done = subprocess.run(words, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"--cell-size" in done.stdout


def test_a_flag_that_takes_one_value_keeps_the_last_and_says_so(command):
    flags = "--group race --label died --models xgboost --models naive-bayes --exclude risk --exclude ward"
    finished = command("run", "visits.csv", *flags.split(), "--cross-fit", "--cross-fit", "--json", "-")
    assert {result["model"] for result in json.loads(finished.out)["results"]} == {"naive-bayes"}
    assert re.findall(r"(\S+) was given 2 times", finished.err) == ["--models"]
