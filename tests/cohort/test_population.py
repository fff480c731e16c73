import numpy as np
import pandas as pd
import pytest

from equity_core import ReadOptions, Settings, open_audit, run_audit
from equity_core.cohort.flow import Filter
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.render.data_tables import cohort_flow, left_out_by_group
from tests.audits import all_counts, audit_of
from tests.cohort.support import IN_B, ROWS, SOME, SOUND, plan_of, refusal_of, serious

_RNG = np.random.default_rng(1)
VISITS = SOUND.assign(
    age=pd.Series(_RNG.integers(5, 95, ROWS)).mask(SOME),
    ward=_RNG.choice(["ICU", "Emergency", "Ward 3", None], ROWS),
    seen=pd.Timestamp("2023-01-01") + pd.to_timedelta(_RNG.integers(0, 730 * 24, ROWS), "h"),
    urgent=_RNG.random(ROWS) < 0.5,
    postcode=_RNG.choice(["02134", "10001"], ROWS),
)
AGE, WARD, SEEN = VISITS["age"], VISITS["ward"], VISITS["seen"]


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        (["age>=18"], AGE >= 18),
        (["age>18", "age<=65"], (AGE > 18) & (AGE <= 65)),
        (["age!=40"], AGE != 40),
        (["ward=icu", "age<65", "ward=Ward 3"], WARD.isin(["ICU", "Ward 3"]) & (AGE < 65)),
        (["ward!=ICU", "ward!=Emergency"], ~WARD.isin(["ICU", "Emergency"])),
        (["ward="], WARD.isna()),
        (["ward!="], WARD.notna()),
        (["seen=2024"], SEEN.dt.year == 2024),
        (["seen>2023-Q2", "seen<=2024-01-31"], (SEEN >= "2023-07-01") & (SEEN < "2024-02-01")),
        (["seen<2024-03-01 12:00"], SEEN < "2024-03-01 12:00"),
        (["urgent=yes"], VISITS["urgent"]),
        (["postcode=02134"], VISITS["postcode"] == "02134"),
    ],
)
def test_conditions_keep_the_rows_that_pandas_keeps(where, rows):
    plan = plan_of(VISITS, where=where)
    assert np.array_equal(plan.source_positions(np.arange(plan.table.rows)), np.flatnonzero(rows))
    assert plan.overview.flow.read == ROWS


def test_an_audit_of_a_population_equals_one_of_those_rows_alone():
    frame = VISITS.assign(mrn=_RNG.integers(900, size=ROWS), race=np.where(AGE < 18, "Child", VISITS["race"]))
    chosen, cut_out = (
        audit_of(frame, patient="mrn", where="age>=18"),
        audit_of(frame[AGE >= 18], patient="mrn"),
    )
    assert all_counts(chosen) == all_counts(cut_out)
    assert chosen.overview.groups == cut_out.overview.groups


@pytest.mark.parametrize(
    ("where", "said"),
    [
        ("ward=emergncy", "Did you mean “Emergency”?"),
        ("ward=ED", "Its values include"),
        ("ward=ICU,Emergency", "a condition for each"),
        ("ward=__import__('os')", "No row meets"),
        ("age>200", "The nearest value is 94."),
        ("age=>18", "write >="),
        ("age>=adult", "“adult” is not one"),
        ("ward>3", "Use = or !="),
        ("seen=2030", "from 2023-01 to 2024-12"),
        ("seen>=01/02/2024", "Give the year first"),
        ("Age>=18", "Did you mean “age”?"),
        (["age<18", "age>65"], "as well as “age < 18”"),
    ],
)
def test_a_condition_that_keeps_nothing_says_what_to_try(where, said):
    refusal = refusal_of(VISITS, where=where)
    assert (refusal.setting, said in str(refusal)) == ("where", True)


@pytest.mark.parametrize("where", [["ward!=Emergncy"], ["ward=ICU", "ward=Emergncy"]])
def test_a_misspelt_value_that_changes_nothing_is_serious(where):
    assert "Did you mean “Emergency”?" in serious(VISITS, where=where)[0].text


def test_the_flow_accounts_for_every_row_by_step_group_and_reason():
    frame = VISITS.assign(risk=VISITS["risk"].mask(IN_B & (VISITS.index % 7 == 0)))
    flow = plan_of(frame, where="age>=18").overview.flow
    adults = frame[AGE >= 18]
    children, unscored = int((AGE < 18).sum()), int(adults["risk"].isna().sum())
    assert flow.filters == (Filter("age ≥ 18", "age", children, 150),)
    assert [row[1:] for row in cohort_flow(flow).rows] == [
        ["", "1,200"],
        ["150", "1,050"],
        [str(children), str(len(adults))],
        [str(unscored), str(len(adults) - unscored)],
    ]
    assert {row[0]: row[2] for row in left_out_by_group(flow).rows} == {"A": "0", "B": str(unscored)}


def test_no_total_gives_back_the_few_rows_that_a_step_or_a_group_loses():
    def shown(children, unscored):
        frame = SOUND.assign(age=40)
        extra = [frame[:children].assign(age=9), frame[IN_B][:unscored].assign(risk=None)]
        record = audit_of(pd.concat([frame, *extra]), score="risk", threshold=0.3, where="age>=18")
        overview = suppress_small_counts(record, 10).overview
        return overview.flow, overview.notices, overview.missingness

    assert shown(3, 7) == shown(8, 4)


def test_the_conditions_reach_the_report_and_its_command_after_reopening(tmp_path):
    settings = Settings(
        group="race", label="died", score="risk", where=["age>=18", "ward=ICU", "ward=Ward 3"]
    )
    run_audit(VISITS, settings).save(tmp_path / "saved.audit")
    open_audit(tmp_path / "saved.audit").write_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text()
    assert "Does not meet “ward = ICU or ward = Ward 3”" in report
    assert "Only rows that meet “age ≥ 18”" in report
    assert report.count("--where") == 3


@pytest.mark.parametrize(
    ("operator", "rows"), [("<", 101), ("<=", 102), (">", ROWS - 102), (">=", ROWS - 101)]
)
def test_long_identifiers_are_compared_by_their_digits(operator, rows):
    frame = SOUND.assign(visit=10**18 + SOUND.index)
    assert plan_of(frame, where=[f"visit{operator}{10**18 + 101}"]).table.rows == rows


def test_a_condition_tells_codes_apart_by_their_spelling_or_says_that_it_did_not():
    frame = SOUND.assign(clinic=np.resize(["1.1", "1.10", "2"], ROWS))
    assert plan_of(frame, site="clinic", where=["clinic=1.10"]).table.rows == ROWS / 3
    assert plan_of(frame, trait="clinic", where=["clinic!=1.1"]).table.rows == 2 * ROWS / 3
    assert [one.setting for one in serious(frame, where=["clinic=1.10"])] == ["kinds"]
    assert serious(frame, where=["clinic=2"]) == []
    assert serious(frame, where=["clinic=1.10"], reading=ReadOptions(kinds={"clinic": "number"})) == []


@pytest.mark.parametrize("where", ["seen>=2024", "seen<=20231231"])
@pytest.mark.parametrize("seen", [SEEN.dt.strftime("%m%d%Y"), (SEEN - pd.Timestamp("1899-12-30")).dt.days])
def test_a_date_that_every_number_meets_is_a_serious_warning(seen, where):
    (warning,) = serious(SOUND.assign(seen=seen), where=[where])
    assert "If they are dates" in warning.text


def test_amounts_and_real_dates_may_all_meet_a_condition():
    frame = SOUND.assign(grams=2_500 + SOUND.index, seen=SEEN.dt.strftime("%Y%m%d"))
    assert serious(frame, where=["grams>=2000", "seen>=2020", "seen<=20250101"]) == []
