"""The file formats that can be read. To add one, write its reader and give it an entry in `FORMATS`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath

from equity_core.common.errors import AuditError
from equity_core.reading.cells import Cells
from equity_core.reading.content.stored import Stored, has_password
from equity_core.reading.formats import parquet
from equity_core.reading.formats.delimited import read_delimited
from equity_core.reading.formats.fixed_width import is_fixed_width, read_fixed_width
from equity_core.reading.formats.statistical.files import read_sas, read_sas_transport, read_spss, read_stata
from equity_core.reading.formats.workbooks.sheets import list_sheets, read_sheet
from equity_core.settings.reading import ReadOptions

_SIGNATURE_BYTES = 512


@dataclass(frozen=True)
class Format:
    name: str
    extensions: tuple[str, ...]
    read: Callable[[Stored, ReadOptions], Cells]
    signature: bytes | None = None  # a pattern for the first bytes; text formats have none
    fits_text: Callable[[Stored, ReadOptions], bool] = lambda stored, options: False
    list_sheets: Callable[[Stored], tuple[str, ...]] | None = None


FORMATS = (
    Format(
        "OpenDocument",
        ("ods",),
        read_sheet,
        rb"(?s)PK\x03\x04.{26}mimetype",
        list_sheets=list_sheets,
    ),
    Format(
        "Excel",
        ("xlsx", "xls", "xlsm", "xlsb"),
        read_sheet,
        rb"PK\x03\x04|\xd0\xcf\x11\xe0",
        list_sheets=list_sheets,
    ),
    Format("Parquet", parquet.EXTENSIONS, parquet.read_parquet, rb"PAR1[\x00-\x08\x15]"),
    Format("SAS data", ("sas7bdat",), read_sas, rb"\x00{12}\xc2\xea\x81\x60"),
    Format("SAS transport", ("xpt",), read_sas_transport, rb"HEADER RECORD\*{7}LIB"),
    Format("Stata", ("dta",), read_stata, rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01"),
    Format("SPSS", ("sav", "zsav"), read_spss, rb"\$FL[23]"),
    Format("Fixed-width text", ("rpt",), read_fixed_width, fits_text=is_fixed_width),
    Format(
        "Delimited text",
        ("csv", "tsv", "txt", "tab", "psv", "dat"),
        read_delimited,
        fits_text=lambda stored, options: True,
    ),
)
TABLE_EXTENSIONS = tuple(extension for known in FORMATS for extension in known.extensions)

_ENCRYPTED = rb"(?s)PARE.{0,3}[\x00-\x08\x15]|\x1c\x00{7}ENCRYPTED"  # Parquet and SPSS
_SAVE_AGAIN = "which cannot be read. Save the table as CSV, Excel or Parquet."
_NOT_TABLES = {
    rb"%PDF-": f"a PDF document, {_SAVE_AGAIN}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": f"a picture, {_SAVE_AGAIN}",
    rb"(?i)\s*<(\?xml|!doctype|html|table|head|body|meta)\b": f"a web page or XML, {_SAVE_AGAIN}",
    rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[': f"JSON, {_SAVE_AGAIN}",
    rb"\{\\rtf": f"a text document, {_SAVE_AGAIN}",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|(?s:.{257})ustar[\x00 ]": (
        f"an archive, {_SAVE_AGAIN}"
    ),
    rb"RD[AXB][23]\n|X\n\x00\x00\x00[\x02\x03]": f"R data, {_SAVE_AGAIN}",
    rb"ARROW1\x00|FEA1\x00": f"an Arrow or Feather file, {_SAVE_AGAIN}",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": f"an Access database, {_SAVE_AGAIN}",
    rb"(?s).{40}ASCII SPSS PORT FILE": f"an SPSS portable file, {_SAVE_AGAIN}",
    rb"\x09[\x00\x02\x04][\x04\x06]\x00": f"a worksheet of Excel 4 or earlier, {_SAVE_AGAIN}",
    rb"\*\*COMPRESSED\*\*|LIB CONTROL": (
        "a SAS CPORT file, which only SAS can open. Save the table as .sas7bdat, or with the XPORT engine."
    ),
    rb"\x00{12}\xc2\xea\x81\x63": (
        "a SAS catalog, which holds labels but no rows. Open the table, with the catalog beside it or both "
        "in one zip file."
    ),
    rb"SQLite format 3\x00": (
        "a SQLite database. Name its table with --table, or in Python with Database(path, table=...). For "
        "the dashboard, export the table as CSV."
    ),
    rb"version https://git-lfs": "a Git LFS pointer, not the table itself. Fetch it with git lfs pull.",
}


def recognise(stored: Stored, options: ReadOptions) -> Format:
    """Detect a file's format from its first bytes, since extensions are often wrong."""
    head = stored.head(_SIGNATURE_BYTES)
    if not head:
        raise AuditError(f"“{stored.name}” is empty. Export the table again.")
    for known in FORMATS:
        if known.signature and re.match(known.signature, head):
            return known
    if re.match(_ENCRYPTED, head):
        raise has_password(stored.name)
    for signature, what in _NOT_TABLES.items():
        if re.match(signature, head.removeprefix(b"\xef\xbb\xbf")):
            raise AuditError(f"“{stored.name}” is {what}")
    extension = PurePath(stored.name).suffix[1:].lower()
    for known in FORMATS:
        # Many systems export text under a workbook's extension.
        if extension in known.extensions and known.signature and not known.list_sheets:
            raise AuditError(
                f"“{stored.name}” cannot be read as {known.name}, because it does not begin as such a file "
                "does. If it is text, rename it to end in .csv. Otherwise copy or export it again."
            )
    return next(known for known in FORMATS if known.fits_text(stored, options))
