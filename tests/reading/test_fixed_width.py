import pytest

from equity_core.reading.content import stored
from equity_core.reading.formats import delimited

HEADER = "race            age         risk score\n--------------- ----------- ----------\n"
BODY = "Métis, Québec            61 0.5\nBlack or Other         NULL 0.25\n"
TABLE = {"race": ["Métis, Québec", "Black or Other"], "age": [61, None], "risk score": [0.5, 0.25]}
SQL_SERVER = f"{HEADER}{BODY}\n(2 rows affected)\n\n\nCompletion time: 2023-04-19T14:30:05.1-05:00\n"
BOX = "+----------------+------+------------+\n"
MYSQL = (
    f"{BOX}| race           | age  | risk score |\n{BOX}"
    f"| Métis, Québec  |   61 |        0.5 |\n| Black or Other | NULL |       0.25 |\n{BOX}"
)
SAVED = {
    "MySQL": f"{MYSQL}2 rows in set (0.00 sec)\n",
    "SQL Server": SQL_SERVER.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": SQL_SERVER.encode("utf-16"),
    "Windows-1252": SQL_SERVER.encode("cp1252"),
    "SQL*Plus pages": "".join(f"\n{HEADER}{row}\n" for row in BODY.splitlines()) + "\n2 rows selected.\n",
    "tabs for spaces": HEADER + BODY.replace("Other         NULL", "Other\t       NULL"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_the_dashes_give_the_columns(read, values, monkeypatch, content):
    assert values(read(content, "results.rpt")) == TABLE
    monkeypatch.setattr(stored, "CHUNK_BYTES", 150)
    monkeypatch.setattr(delimited, "PIECE_BYTES", 100)
    assert values(read(content, "results.txt")) == TABLE


def test_a_line_that_does_not_fit_is_refused_by_its_number(read, refusal, values):
    assert "Line 5 does not line up" in str(refusal(f"{HEADER}{BODY}the second line of a long note\n"))
    assert "Line 5 does not line up" in str(refusal(MYSQL.partition("25 |")[0]))
    short = f"{HEADER}{BODY}White                    47\n"
    error = refusal(short)
    assert ("Line 5" in str(error), error.setting) == (True, "pad_short_rows")
    assert values(read(short, pad_short_rows=True))["risk score"] == [0.5, 0.25, None]


def test_an_underlined_title_does_not_make_a_file_fixed_width(read, values):
    assert values(read("Our visits\n--- ------\nrace,age\nBlack,61\nWhite,47\n"))["age"] == [61, 47]
