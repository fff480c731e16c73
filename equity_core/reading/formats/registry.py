"""The formats that can be read, and how each is recognised."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath

from equity_core.errors import AuditError
from equity_core.reading.cells import Cells
from equity_core.reading.content.stored import Stored, damaged
from equity_core.reading.formats import parquet
from equity_core.reading.formats.delimited import read_delimited
from equity_core.reading.formats.excel import read_excel
from equity_core.reading.formats.statistical import read_sas, read_sas_transport, read_spss, read_stata
from equity_core.settings.reading import ReadOptions


@dataclass(frozen=True)
class Format:
    name: str
    extensions: tuple[str, ...]
    signature: bytes | None  # a pattern for the first bytes
    read: Callable[[Stored, ReadOptions], Cells]


DELIMITED = Format("Delimited text", ("csv", "tsv", "txt", "tab", "psv", "dat"), None, read_delimited)
EXCEL = Format("Excel", ("xlsx", "xls", "xlsm"), rb"PK\x03\x04|\xd0\xcf\x11\xe0", read_excel)
FORMATS = (
    DELIMITED,
    EXCEL,
    Format("Parquet", parquet.EXTENSIONS, rb"PAR1[\x00-\x08\x15]", parquet.read_parquet),
    Format("SAS data", ("sas7bdat",), rb"\x00{12}\xc2\xea\x81\x60", read_sas),
    Format("SAS transport", ("xpt",), rb"HEADER RECORD\*{7}LIB", read_sas_transport),
    Format("Stata", ("dta",), rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", read_stata),
    Format("SPSS", ("sav", "zsav"), rb"\$FL[23]", read_spss),
)
TABLE_EXTENSIONS = tuple(extension for known in FORMATS for extension in known.extensions)

_NOT_TABLES = {
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"(?i)\s*<(\?xml|!doctype|html|table|head|body|meta)\b": "a web page or XML",
    rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[': "JSON",
    rb"\{\\rtf": "a text document",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|(?s:.{257})ustar[\x00 ]": "an archive",
    rb"SQLite format 3": "a database",
}


def recognise(stored: Stored) -> Format:
    """By content, because exports often carry the wrong extension."""
    head = stored.head(512)
    if not head:
        raise AuditError(f"“{stored.name}” is empty. Export the table again.")
    for known in FORMATS:
        if known.signature and re.match(known.signature, head):
            return known
    for signature, what in _NOT_TABLES.items():
        if re.match(signature, head.removeprefix(b"\xef\xbb\xbf")):
            raise AuditError(
                f"“{stored.name}” is {what}, which cannot be read. Save the table as CSV, Excel or Parquet."
            )
    extension = PurePath(stored.name).suffix[1:].lower()
    for known in FORMATS:
        # Many systems export text under an Excel extension.
        if extension in known.extensions and known not in (DELIMITED, EXCEL):
            raise damaged(stored.name, known.name)
    return DELIMITED
