"""Files, uploads, data frames and databases as typed tables. `opening.read_table` is the way in.

A source becomes untyped `cells.Cells`, and from there all sources share one path.

    content/     a file's bytes: on disk, uploaded or in an archive; their encoding and digest
    formats/     a reader for each format, which gives cells; `registry` declares the file formats
    databases/   running a query once, for `formats.streams` to hold its rows
    layout/      where the table lies among the rows: header, column names, footers and other stray rows
    values/      what a column's cells mean: its kind, and the rule that converts them
    tables/      the first pass over the cells, and the `Table` that applies the rules

`folder` and `connections` are what a server offers its users, and `limits` is how much a source may hold.
"""

from equity_core.reading.content.stored import Upload
from equity_core.reading.databases.addresses import is_connection_url, without_password
from equity_core.reading.databases.database import Database, database_arguments
from equity_core.reading.limits import MAX_UPLOAD_MB
from equity_core.reading.opening import EXTENSIONS, TableSource, read_table, sheet_names

__all__ = [
    "EXTENSIONS",
    "MAX_UPLOAD_MB",
    "Database",
    "TableSource",
    "Upload",
    "database_arguments",
    "is_connection_url",
    "read_table",
    "sheet_names",
    "without_password",
]
