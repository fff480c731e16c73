"""From a path, an upload or a data frame to a table."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from equity_core.data.table import Table
from equity_core.errors import AuditError
from equity_core.reading.cells import Cells, scan_of
from equity_core.reading.content.archives import unpacked
from equity_core.reading.content.digest import digest_file, digest_folder, digest_values
from equity_core.reading.content.stored import Stored, Upload, in_memory, on_disk
from equity_core.reading.formats.excel import excel_sheets
from equity_core.reading.formats.frames import frame_columns
from equity_core.reading.formats.parquet import parquet_files, read_parquet_parts
from equity_core.reading.formats.registry import EXCEL, TABLE_EXTENSIONS, recognise
from equity_core.reading.options import check_options
from equity_core.reading.tables.building import build_table
from equity_core.settings.reading import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

EXTENSIONS = (*TABLE_EXTENSIONS, "gz", "zip")


def read_table(
    source: str | os.PathLike[str] | Upload | pd.DataFrame, options: ReadOptions | None = None
) -> Table:
    """Read a file, a folder of Parquet files, an upload or a data frame. Large files are streamed."""
    options = options or ReadOptions()
    check_options(options)
    if not isinstance(source, str | os.PathLike | Upload):
        names, columns = frame_columns(source)
        cells = Cells(names=names, scan=scan_of(columns), in_memory=True)
        return build_table(cells, "data frame", "Data frame", digest_values(names, columns), options)
    if folder := _folder(source):
        files = parquet_files(folder)
        return build_table(
            read_parquet_parts(files), folder.name, "Folder of Parquet files", digest_folder(files), options
        )
    stored = _stored(source)
    inside = unpacked(stored, TABLE_EXTENSIONS)
    known = recognise(inside)
    if options.sheet is not None and known is not EXCEL:
        raise AuditError(f"“{stored.name}” is not a workbook, so leave the sheet unset.", setting="sheet")
    described = f"{known.name}, in a {inside.packing} file" if inside.packing else known.name
    return build_table(known.read(inside, options), stored.name, described, digest_file(stored), options)


def sheet_names(source: str | os.PathLike[str] | Upload) -> tuple[str, ...]:
    """The sheets of a workbook. Other formats have none."""
    if _folder(source):
        return ()
    inside = unpacked(_stored(source), TABLE_EXTENSIONS)
    return excel_sheets(inside) if recognise(inside) is EXCEL else ()


def _folder(source: str | os.PathLike[str] | Upload) -> Path | None:
    if isinstance(source, Upload):
        return None
    if not os.fspath(source):
        raise AuditError("No file was named. Give the path of a table.")
    path = os.path.expanduser(source)  # noqa: PTH111 - pathlib raises on a name such as ~$visits.xlsx
    return Path(path).resolve() if os.path.isdir(path) else None  # noqa: PTH112 - and on an overlong one


def _stored(source: str | os.PathLike[str] | Upload) -> Stored:
    if isinstance(source, Upload):
        return in_memory(source)
    return on_disk(Path(os.path.expanduser(source)))  # noqa: PTH111
