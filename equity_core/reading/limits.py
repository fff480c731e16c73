"""How much a file may hold. Each limit is well above what a review really brings."""

from equity_core.common import memory
from equity_core.common.errors import AuditError

MB = 1_000_000
MAX_UPLOAD_MB = 1000
MAX_UNPACKED_MB = 4000  # for packed uploads and what is unpacked into memory; text on disk has no limit
MAX_HELD_MB = 4000  # for the rows of a query or stream, once compressed
MAX_COLUMNS = 5000
MAX_LINE_MB = 16
MAX_LOADED_CELLS = 100_000_000  # for workbooks, SAS, Stata and SPSS, which are not streamed
LOADED_BYTES_A_CELL = 60
SPARSE_SHEET_CELLS = 8_000_000  # past it, a sheet's rectangle may not be mostly empty rows and columns
SHEET_ROWS = 1 << 24  # the most that any spreadsheet program allows
STREAM_ABOVE_CELLS = 30_000_000
PROFILE_CELLS = 16_000_000
PROFILE_ROWS = 200_000


def check_upload(size: int) -> None:
    if size > MAX_UPLOAD_MB * MB:
        raise AuditError(
            f"The upload is over the limit of {MAX_UPLOAD_MB:,} MB. "
            "Save it as Parquet, or open it from disk, where it is streamed."
        )


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_MB * MB:
        raise AuditError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_MB:,} MB. "
            "Save it as CSV or Parquet and open it from disk, where it is streamed."
        )


def check_held(size: int) -> None:
    if size > MAX_HELD_MB * MB:
        raise AuditError(
            f"The rows take more than the limit of {MAX_HELD_MB:,} MB of memory, even compressed. "
            "Read a view or query that gives only the rows and columns that the audit needs."
        )


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise AuditError(
            f"The table has {count:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Export only the columns that the audit needs."
        )


def check_loaded_cells(count: int) -> None:
    if count > MAX_LOADED_CELLS:
        raise AuditError(
            f"The table spans more than {MAX_LOADED_CELLS:,} cells, the limit for this format. "
            "Remove stray cells and unneeded columns, or save it as CSV or Parquet, which are streamed."
        )
    memory.require(count * LOADED_BYTES_A_CELL)


def profile_rows(columns: int) -> int:
    return min(PROFILE_ROWS, PROFILE_CELLS // max(columns, 1))
