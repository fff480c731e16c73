import gzip
from pathlib import Path

import pytest

from tests.audits import scored_visits

COLUMNS = "--group race --label died"
VISITS = scored_visits(600).assign(name=[f"Secret{row}" for row in range(600)], site="x", none=0)
CSV = VISITS.to_csv(index=False).encode()
PARQUET = VISITS.to_parquet()


def assert_refused(done, cause):
    said = [line for line in done.err.splitlines() if not line.split()[0].endswith("%")]
    assert (done.code, done.out, len(said)) == (2, "", 1), done.err
    assert cause in said[0]
    assert "Secret" not in done.err


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.csv", b"", "empty"),
        ("header.csv", b"race,died\n", "no rows"),
        ("cut.csv.gz", gzip.compress(CSV)[:900], "cut short"),
        ("cut.parquet", PARQUET[:900], "cut short"),
        ("picture.csv", b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "table"),
        ("uneven.csv", CSV + b"A,1,Secret,1,2,3,4,5,6,7\n" + CSV.partition(b"\n")[2], "602"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(command, name, content, cause):
    Path(name).write_bytes(content)
    assert_refused(command("run", name, *COLUMNS.split(), "--json", "-"), cause)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--group rase --label died", "Did you mean “race”"),
        ("--group died --label died", "both the group and the label"),
        ("--group race --label none", "only one value"),
        ("--group site --label died", "only one group"),
        ("--group name --label died", "limit is 100 groups"),
        ("--group race --label name", "--positive"),
        (f"{COLUMNS} --positive 2", "never occurs"),
        (f"{COLUMNS} --exclude age --exclude ward --exclude risk", "predict"),
        (f"{COLUMNS} --score name", "not read as numbers"),
        (f"{COLUMNS} --score none", "same in every row"),
        (f"{COLUMNS} --score risk --threshold 30", "own scale"),
        (f"{COLUMNS} --score risk --threshold nan", "finite"),
        (f"{COLUMNS} --threshold 0.3", "--score"),
        (f"{COLUMNS} --models forest", "--models"),
        (f"{COLUMNS} --models=", "nothing to audit"),
        (f"{COLUMNS} --models=a\nb", "--models"),
        (f"{COLUMNS} --target-specificity 56", "0.56"),
        (f"{COLUMNS} --bands race", "age=40,65"),
        (f"{COLUMNS} --bands race=old", "age=40,65"),
        (f"{COLUMNS} --rename A", "--to"),
        (f"{COLUMNS} --kind age=integer", "--kind"),
        (f"{COLUMNS} --hide-up-to 2", "--hide-up-to"),
        (f"{COLUMNS} --json wide.csv", "is the input"),
        (f"{COLUMNS} --json=", "folder"),
        (f"{COLUMNS} --save nowhere/a.audit", "missing or read-only"),
        (f"{COLUMNS} --save a --report ./a", "same path"),
    ],
)
def test_a_bad_choice_is_refused(command, flags, cause):
    Path("wide.csv").write_bytes(CSV)
    assert_refused(command("run", "wide.csv", *flags.split(" ")), cause)
    assert Path("wide.csv").read_bytes() == CSV


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("inspect absent.csv", "absent.csv"),
        (f"inspect {'x' * 300}.csv --json visits.csv", "could not"),
        ("report absent.audit", "could not be opened"),
        ("report visits.csv", "not a saved audit"),
        ("simulate --repeats 0", "repeats"),
    ],
    ids=lambda value: value[:20],
)
def test_the_other_commands_refuse_alike(command, words, cause):
    assert_refused(command(*words.split()), cause)


def test_a_missing_flag_is_named(command):
    done = command("run", "visits.csv", "--group", "race")
    assert done.code == 2
    assert "--label" in done.err


def test_a_fault_of_the_programs_own_shows_no_value(command, monkeypatch):
    monkeypatch.setattr("equity_core.pipeline.audit.prepare", lambda *arguments: int("Secret"))
    done = command("run", "visits.csv", *COLUMNS.split())
    assert done.code == 1
    assert "ValueError" in done.err
    assert "Secret" not in done.err
