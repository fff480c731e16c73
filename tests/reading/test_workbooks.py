import io
import re
import struct
import zipfile
from datetime import timedelta

import pytest
import xlsxwriter
import xlwt

from equity_core.reading import Upload, sheet_names
from equity_core.reading.content.stored import in_memory
from equity_core.reading.formats.workbooks.sheets import read_sheet
from equity_core.settings.reading import ReadOptions

ROWS = [["race", "age", "died"], ["Black", 61, "no"], [None, 47, "yes"], ["White", 80, "no"]]
MERGED = {"race": ["Black", "Black", "White"], "age": [61, 47, 80], "died": ["no", "yes", "no"]}


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def cells_of(rows):
    return {(r, c): value for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None}


def xlsx(cells, merged=(), **other_sheets):
    """Each merged range is its top, bottom, left and right."""
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"in_memory": True}) as book:
        hours = book.add_format({"num_format": "[h]:mm"})
        for name, filled in {"Visits": cells, **other_sheets}.items():
            sheet = book.add_worksheet(name)
            for top, bottom, left, right in merged:
                sheet.merge_range(top, left, bottom, right, "")
            for place, value in filled.items():
                sheet.write(*place, value, *[hours] * isinstance(value, timedelta))
    return saved.getvalue()


def xls(cells, merged=()):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Visits", cell_overwrite_ok=True)
    for bounds in merged:
        sheet.merge(*bounds)
    for place, value in cells.items():
        sheet.write(*place, value)
    book.save(saved)
    return saved.getvalue()


def xlsb(cells, merged=()):
    def record(kind, content=b""):
        return (
            bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + bytes([len(content)]) + content
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for (row, column), value in sorted(cells.items()):
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        place = struct.pack("<2I", column, 0)
        sheet += (
            record(6, place + text(value))
            if isinstance(value, str)
            else record(5, place + struct.pack("<d", value))
        )
    sheet += (
        record(146) + b"".join(record(176, struct.pack("<4I", *bounds)) for bounds in merged) + record(130)
    )
    listed = record(156, struct.pack("<2I", 0, 1) + text("rId1") + text("Visits"))
    link = '<Relationships><Relationship Id="{}" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    return zipped(
        {
            "_rels/.rels": link.format("rId1", f"{kinds}officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": record(131) + record(143) + listed + record(144) + record(157) + record(132),
            "xl/_rels/workbook.bin.rels": link.format("rId1", f"{kinds}worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


def ods(cells, merged=(), manifest="<manifest:manifest/>"):
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, bottom, left, right in merged}
    xml, next_row = "", 0
    for row in sorted({row for row, _ in cells}):
        if row > next_row:
            xml += f'<table:table-row table:number-rows-repeated="{row - next_row}">'
            xml += "<table:table-cell/></table:table-row>"
        xml, next_row = xml + "<table:table-row>", row + 1
        for column in range(max(c for r, c in cells if r == row) + 1):
            value, (height, width) = cells.get((row, column)), spans.get((row, column), (1, 1))
            kind = 'string" office:string-value' if isinstance(value, str) else 'float" office:value'
            span = f'table:number-rows-spanned="{height}" table:number-columns-spanned="{width}"'
            filled = f'<table:table-cell office:value-type="{kind}="{value}" {span}/>'
            xml += "<table:covered-table-cell/>" if value is None else filled
        xml += "</table:table-row>"
    content = f'<office:spreadsheet><table:table table:name="Visits">{xml}</table:table></office:spreadsheet>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": manifest, "content.xml": content})


@pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods])
def test_merged_cells_fill_their_rows_with_a_notice(read, values, write):
    content = write(cells_of(ROWS), [(1, 2, 0, 0)])
    table = read(content)
    assert (values(table), sheet_names(Upload("visits", content))) == (MERGED, ("Visits",))
    assert [("Merged" in notice.text, notice.rows) for notice in table.source.notices] == [(True, 1)]
    assert values(read(write(cells_of(ROWS))))["race"] == ["Black", None, "White"]


def test_merged_titles_notes_and_tall_rows_add_no_record(read, values):
    rows = [
        ["Visits by race"],
        ["race", "Patient"],
        [None, "sex", "ethnicity", "age"],
        ["Black", "F", "Other", 61],
        [],
        ["White", "Not asked", None, 80],
        ["Asian", "F", "Other", 33],
        [],
        ["Counted by the registry"],
    ]
    tall = [(3, 4, column, column) for column in range(4)]
    merged = [(0, 0, 0, 3), (1, 2, 0, 0), (1, 1, 1, 3), *tall, (5, 5, 1, 2), (8, 9, 0, 3)]
    assert values(read(xlsx(cells_of(rows), merged))) == {
        "race": ["Black", "White", "Asian"],
        "sex": ["F", "Not asked", "F"],
        "ethnicity": ["Other", "Not asked", "Other"],
        "age": [61, 80, 33],
    }


@pytest.mark.parametrize("write", [xlsx, xlsb, ods])
def test_a_far_off_cell_is_refused_by_its_place(refusal, write):
    message = str(refusal(write({**cells_of(ROWS), (49_999, 199): "x"})))
    assert "row 50,000 and column GR" in message


def test_a_far_off_cell_on_another_sheet_does_no_harm(read):
    assert read(xlsx(cells_of(ROWS), Scratch={(0, 0): 1, (49_999, 199): 1})).rows == 3


def test_a_duration_is_a_number_of_days(read, values):
    rows = [["race", "stay"], ["Black", timedelta(hours=6)], ["White", timedelta(hours=36)]]
    assert values(read(xlsx(cells_of(rows))))["stay"] == [0.25, 1.5]


def test_a_footer_of_two_cells_is_skipped(read, values):
    table = read(xlsx(cells_of([*ROWS, [], ["Run by:", "Analyst"], ["Run date", 45000]])))
    assert values(table)["age"] == [61, 47, 80]
    assert [notice.rows for notice in table.source.notices] == [2]


def test_a_column_on_another_sheet_is_pointed_to():
    content = xlsx(cells_of([["Setting", "Value"], ["Year", 2023]]), Data=cells_of(ROWS))
    cells = read_sheet(in_memory(Upload("visits.xlsx", content)), ReadOptions())
    error = cells.explain_absent("race")
    assert re.search("sheet “Visits” was read.*“race”.* on “Data”", str(error))
    assert (error.setting, cells.explain_absent("sex")) == ("sheet", None)


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_harmless_flaws_in_the_zip_container_are_overlooked(read):
    content = xlsx(cells_of(ROWS))
    backslashes = zipped({name.replace("/", "\\"): part for name, part in parts_of(content).items()})
    other_time = content[:10] + b"\x21\x08" + content[12:]
    assert read(backslashes).rows == read(other_time).rows == 3


def test_damaged_is_said_only_of_a_damaged_workbook(refusal):
    plain = xls(cells_of(ROWS))
    after_first_record = plain.index(b"\x09\x08\x10\x00\x00\x06\x05\x00") + 20
    parts = parts_of(xlsx(cells_of(ROWS)))
    causes = {
        plain[:512] + "EncryptedPackage\0".encode("utf-16-le"): "password",
        plain[:after_first_record] + b"\x2f\x00" + plain[after_first_record + 2 :]: "password",
        ods(cells_of(ROWS), manifest="<manifest:encryption-data/>"): "password",
        plain[:512] + "WordDocument\0".encode("utf-16-le"): "Word document",
        zipped({**parts, "xl/workbook.xml": b"<workbook><sheets><sheet"}): "written in a way",
        zipped(parts).replace(b"<sheetData>", b"<sheetDat_>"): "damaged",
    }
    for content, cause in causes.items():
        message = str(refusal(content))
        assert (cause in message, "damaged" in message) == (True, cause == "damaged")
