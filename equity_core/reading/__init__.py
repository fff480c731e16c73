"""Files, uploads and data frames as typed tables.

Each format in `formats` gives untyped `cells`. From there all share one path: `first_pass` drops stray rows
and gathers each column's values, `schema` and `kinds` choose its rule, and `typed_table` applies the rules.
"""

from equity_core.reading.content.stored import Upload
from equity_core.reading.limits import MAX_UPLOAD_MB
from equity_core.reading.opening import EXTENSIONS, read_table, sheet_names

__all__ = ["EXTENSIONS", "MAX_UPLOAD_MB", "Upload", "read_table", "sheet_names"]
