"""The exported model and each row's scores, from the command and from Python."""

import pickle
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from equity_core import AuditError, open_audit, run_audit
from tests.audits import scored_visits, settings_for

RUN = ("run", "visits.csv", "--group", "race", "--label", "died", "--cell-size", "500")


def test_the_exported_query_gives_the_exported_scores_and_a_reopened_audit_writes_it_again(command):
    outputs = ("--model", "m.sql", "--model", "m.pmml", "--scores", "s.csv", "--save", "a.audit")
    finished = command(*RUN, "--models", "logistic", "--where", "age>=50", "--min-cases", "5", *outputs)
    assert finished.code == 0
    assert "patient-level data" in finished.err
    rows = pd.read_csv("s.csv")
    with closing(sqlite3.connect(":memory:")) as database:
        pd.read_csv("visits.csv").to_sql("model_input", database)
        queried = pd.read_sql(Path("m.sql").read_text("utf-8"), database).query("age >= 50")
    assert rows["row"].tolist() == (queried.index + 1).tolist()
    assert rows["logistic.equity.score"].tolist() == pytest.approx(queried["equity_score"].tolist(), abs=1e-6)
    assert rows["logistic.equity.flag"].tolist() == queried["equity_flag"].tolist()

    assert command("report", "a.audit", "--model", "again.pmml").code == 0
    open_audit("a.audit").write_model("again.sql")
    for suffix in ("sql", "pmml"):
        assert Path(f"again.{suffix}").read_bytes() == Path(f"m.{suffix}").read_bytes()


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        (("--model", "m.onnx"), "End it in .pmml or .sql"),
        (("--score", "risk", "--model", "m.sql"), "Only logistic regression"),
        (("--scores", "visits.csv"), "never overwritten"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_before_the_work(command, words, refusal):
    finished = command(*RUN, *words, "--save", "a.audit")
    assert finished.code == 2
    assert refusal in " ".join(finished.err.split())
    assert not Path("a.audit").exists()


def test_python_scores_a_new_table_and_keeps_rows_only_when_asked(tmp_path):
    visits, path = scored_visits(600), tmp_path / "scores.csv"
    audit = pickle.loads(pickle.dumps(run_audit(visits, settings_for())))
    with pytest.raises(AuditError, match="keep_rows=True"):
        audit.write_scores(path)
    run_audit(visits, settings_for(), keep_rows=True).write_scores(path)
    some = visits.drop(columns="died").iloc[[7, 3]]
    expected = pd.read_csv(path).loc[some.index, "logistic.equity.score"]
    pd.testing.assert_series_equal(audit.predict(some)["logistic.equity.score"], expected)
    with pytest.warns(UserWarning, match="group that the audit did not cover"):
        audit.predict(some.assign(race="Z"))
