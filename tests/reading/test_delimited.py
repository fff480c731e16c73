import pytest

from equity_core.reading.content import stored
from equity_core.reading.formats import delimited

PLAIN = "race,age,lactate\nBlack,61,1.5\nWhite,47,2.25\nWhite,80,\nAsian,33,0.75\n"
TABLE = {
    "race": ["Black", "White", "White", "Asian"],
    "age": [61, 47, 80, 33],
    "lactate": [1.5, 2.25, None, 0.75],
}
HEADER, BODY = PLAIN.split("\n", 1)
HARMLESS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "padding": PLAIN.replace(",", " , "),
    "padded quotes": PLAIN.replace("White,", '"White" ,').replace(",61", ', "61"'),
    "declared delimiter": "sep=:\n" + PLAIN.replace(",", ":"),
    "empty rows": PLAIN.replace("\nAsian", "\n\n  \n,,\nAsian") + ",,\n",
    "empty columns": "".join(f",{line},,\n" for line in PLAIN.splitlines()),
    "a delimiter after each row": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "a delimiter after the header": HEADER + ",\n" + BODY,
    "database footer": PLAIN + "\n(4 rows affected)\n",
}
REPORTED = {
    "title": ("Visits, by race\n\n" + PLAIN, "line 3"),
    "export details": ("Site:,North,\nExported:,2024-01-31,\n" + PLAIN, "line 3"),
    "headings over the names": ("Patient,,Laboratory\n" + PLAIN, "line 2"),
    "units": (f"{HEADER}\n,years,mmol/L\n{BODY}", "units"),
    "units as dashes": (f"{HEADER}\n,-,-\n{BODY}", "units"),
    "totals": (PLAIN + "Total,221,4.5\n", "totals"),
    "notes": (PLAIN + ",,\nSource: the registry,,\n", "Notes"),
    "a footer of two cells": (PLAIN + "\nRun by:,Analyst\nRun date,2024-01-31\nPage 1 of 1\n", "Notes"),
    "a footer filled out": (PLAIN + "Run by:,Analyst,\nSource: the registry,,\n", "Notes"),
    "repeated header": (PLAIN.replace("Asian", f"{HEADER}\nAsian"), "repeat the header"),
}


@pytest.mark.parametrize("content", HARMLESS.values(), ids=HARMLESS)
def test_the_dialect_leaves_no_trace(read, values, content):
    table = read(content)
    assert values(table) == TABLE
    assert table.source.notices == ()


@pytest.mark.parametrize(("content", "said"), REPORTED.values(), ids=REPORTED)
def test_rows_that_are_not_records_are_skipped_with_a_notice(read, values, content, said):
    table = read(content)
    assert values(table) == TABLE
    assert [said in notice.text for notice in table.source.notices] == [True]


def test_the_reading_says_what_was_detected(read):
    reading = dict(read(("Title\n" + HARMLESS["decimal commas"]).encode("utf-16")).source.reading)
    detected = [reading[key] for key in ("Encoding", "Delimiter", "Header row", "Decimal mark")]
    assert detected == ["UTF-16", "Semicolon", "2", "Comma"]


@pytest.mark.parametrize(
    ("codec", "word"),
    [
        ("cp1252", "Métis – Québec"),
        ("cp1251", "Другая группа"),
        ("gbk", "其他少数民族"),
        ("cp932", "その他の民族"),
        ("cp949", "기타 민족"),
    ],
)
def test_code_pages_are_read_with_a_notice(read, codec, word):
    table = read(PLAIN.replace("Black", word).encode(codec))
    assert table.levels("race").names[0] == word
    assert "set the encoding" in table.source.notices[0].text


def test_a_chosen_encoding_is_used(read):
    assert (
        read(PLAIN.replace("Black", "Łódź").encode("cp1250"), encoding="cp1250").levels("race").names[0]
        == "Łódź"
    )


def test_a_stray_byte_in_utf8_is_refused_by_its_line(refusal):
    error = refusal(PLAIN.replace("White", "Métis").encode().replace(b"Asian", b"Asi\xe1n"))
    assert ("Line 5" in str(error), error.setting) == (True, "encoding")


@pytest.mark.parametrize("start", [",", "Unnamed: 0,", ""], ids=["pandas", "pandas twice", "R"])
def test_an_unnamed_index_is_kept_but_unusable(read, values, start):
    table = read(f"{start}{HEADER}\n" + "".join(f"{n},{line}\n" for n, line in enumerate(BODY.split(), 1)))
    assert values(table) == {"Column 1": [1, 2, 3, 4], **TABLE}
    assert [column.name for column in table.columns if column.unusable] == ["Column 1"]


@pytest.mark.parametrize("row", ['"{n}",{age},NA', "{n},{age},NA", '"{n}",{age},'])
def test_row_names_are_found_when_the_last_column_is_empty(read, values, row):
    ages = [60 - n % 7 for n in range(12)]
    rows = "".join(row.format(n=n, age=age) + "\n" for n, age in enumerate(ages, 1))
    found = values(read(f'"age","comment"\n{rows}'))
    assert (found["age"], found["comment"]) == (ages, [None] * 12)


@pytest.mark.parametrize(("first", "warned"), [("record_id", []), ("age", [True])])
def test_a_header_that_may_be_shifted_gets_a_serious_warning(read, first, warned):
    table = read(f"{first},dose\n" + "".join(f"{n},{n % 3},\n" for n in range(1, 13)))
    assert [notice.serious for notice in table.source.notices] == warned


def test_records_that_look_like_footers_are_kept(read):
    assert read("question,answer\n" + "Smoker:,1\nDrinker:,0\n" * 6).rows == 12
    assert read(PLAIN.replace("Black,61,1.5", "Other:,61,")).rows == 4


def test_a_short_header_over_repeating_values_is_refused(refusal):
    assert refusal("age,lactate\n" + BODY).setting == "header_row"


def test_the_first_of_repeated_names_keeps_its_name(read, values):
    table = read("age,age,age (2)\n1,2,3\n4,5,6\n")
    assert values(table) == {"age": [1, 4], "age (3)": [2, 5], "age (2)": [3, 6]}


@pytest.mark.parametrize("content", [BODY, "White,yes\nBlack,no\nWhite,no\nBlack,yes\n"])
def test_no_header_is_refused_until_it_is_declared(read, refusal, content):
    error = refusal(content)
    assert ("line 1" in str(error), error.setting) == (True, "header_row")
    table = read(content, header_row=0)
    assert (table.rows, table.columns[0].name) == (4, "Column 1")


def test_names_that_are_numbers_need_the_header_row(read, values):
    assert values(read("Rates\n2019,2020\n1,2\n", header_row=2)) == {"2019": [1], "2020": [2]}


def test_a_short_row_is_refused_by_its_line_until_padding_is_chosen(read, refusal, values):
    content = PLAIN.replace("80,", "80")
    error = refusal(content)
    assert ("Line 4" in str(error), "White" in str(error), error.setting) == (True, False, "pad_short_rows")
    assert values(read(content, pad_short_rows=True)) == TABLE


def test_a_long_row_is_refused_even_when_its_last_value_is_empty(refusal):
    assert "Line 4 has 4 values" in str(
        refusal(PLAIN.replace("White,80", "White, other,80"), pad_short_rows=True)
    )


@pytest.mark.parametrize(
    "content",
    [
        'age,note\n1,"open\n2,lost\n3,"kept"\n4,x\n',
        'age,note\n1,"cut short',
        'age,note,site\n1,"open,a\n2,x,b\n',
        'a,b,c,d,e,f\n1,2,3,4,5,"\n1,2,3,4,5,"\n1,2,3,4,5,x\n',
    ],
)
def test_a_stray_quote_never_swallows_rows(refusal, content):
    assert "opens on line 2" in str(refusal(content))


def test_inch_marks_are_values(read, values):
    assert values(read("age,height\n1,5'10\"\n2,6'1\"\n"))["height"] == ["5'10\"", "6'1\""]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_pieces_end_between_rows_and_keep_their_line_numbers(read, refusal, values, monkeypatch, line_end):
    monkeypatch.setattr(stored, "CHUNK_BYTES", 37)
    monkeypatch.setattr(delimited, "PIECE_BYTES", 100)
    content = ("age,note\n" + "".join(f'{age},"é,\nsecond line"\n' for age in range(50))).replace(
        "\n", line_end
    )
    assert values(read(content)) == {"age": list(range(50)), "note": ["é,\nsecond line"] * 50}
    assert "Line 102 " in str(refusal(content + "1,2,3"))


@pytest.mark.parametrize("inner", "|;")
def test_a_column_of_lists_does_not_set_the_delimiter(read, refusal, values, inner):
    content = f"age,codes\n1,x{inner}y\n2,z{inner}w\n3,x{inner}w\n"
    assert values(read(content))["age"] == [1, 2, 3]
    assert "Line 5" in str(refusal(content + f"4,5,x{inner}y\n"))


def test_an_unquoted_comma_in_every_row_is_not_taken_for_row_names(refusal):
    assert "put quotes" in str(refusal("name,age\nSmith, John,3\nDoe, Jane,4\n"))


def test_an_encoding_that_the_files_mark_contradicts_is_refused(refusal):
    assert "marks itself as UTF-8" in str(refusal(PLAIN.encode("utf-8-sig"), encoding="cp1252"))
