import json
import shlex
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from equity_core import AuditError, Database, Settings, run_audit
from equity_core.render.command import repeat_command
from equity_core.storage import saved
from tests.audits import scored_visits

SCORE = ["--group", "race", "--label", "died", "--score", "risk", "--threshold", "0.3"]


@pytest.fixture(autouse=True)
def database(command):
    with closing(sqlite3.connect("ehr.db")) as connection:
        scored_visits(600).to_sql("visits", connection, index=False)


@pytest.mark.parametrize(
    "source", ["ehr.db --table visits", "sqlite:///ehr.db --query 'SELECT * FROM visits'"]
)
def test_a_database_gives_the_files_results_and_its_repeat_command_works(command, source):
    expected = json.loads(command("run", "visits.csv", *SCORE, "--json", "-").out)["results"]
    assert command("run", *shlex.split(source), *SCORE, "--save", "a.audit").code == 0
    again = shlex.split(repeat_command(saved.load(Path("a.audit")).overview))[1:]
    assert json.loads(command(*again, "--json", "-").out)["results"] == expected


def test_inspect_reads_a_table(command):
    assert json.loads(command("inspect", "ehr.db", "--table", "visits", "--json", "-").out)["rows"] == 600


def test_the_databases_file_is_never_overwritten(command):
    assert "is the input" in command("run", "ehr.db", "--table", "visits", *SCORE, "--save", "ehr.db").err
    audit = run_audit(Database("ehr.db", table="visits"), Settings(group="race", label="died", score="risk"))
    with pytest.raises(AuditError, match="is the input"):
        audit.save("ehr.db")


@pytest.mark.parametrize(
    "words",
    [
        "URL",
        "run URL --group race --label died",
        "run visits.csv URL",
        "run visits.csv --seed URL",
        "run visits.csv --group race --score risk --encounter stay --events URL",
        "run visits.csv --settings-from URL",
        "report URL",
    ],
)
def test_a_misplaced_address_is_refused_without_its_password(command, words):
    done = command(*words.replace("URL", "postgresql://me:Secret@127.0.0.1/ehr").split())
    assert done.code == 2
    assert "Secret" not in done.err + done.out
