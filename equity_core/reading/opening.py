"""From a path, an upload or a data frame to a table."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from equity_core.data.table import Table
from equity_core.errors import AuditError
from equity_core.reading.content.archives import ARCHIVE_EXTENSIONS, check_unpacked_size, unpacked
from equity_core.reading.content.digest import digest_file, digest_folder, digest_values
from equity_core.reading.content.stored import Stored, Upload, in_memory, on_disk
from equity_core.reading.formats.delta import read_delta_table
from equity_core.reading.formats.frames import read_frame
from equity_core.reading.formats.parquet_folder import DELTA_LOG, read_parquet_folder
from equity_core.reading.formats.registry import TABLE_EXTENSIONS, recognise
from equity_core.reading.formats.workbooks.workbook import is_workbook
from equity_core.reading.options import check_options
from equity_core.reading.tables.building import build_table
from equity_core.settings.reading import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

EXTENSIONS = (*TABLE_EXTENSIONS, *ARCHIVE_EXTENSIONS)


def read_table(
    source: str | os.PathLike[str] | Upload | pd.DataFrame, options: ReadOptions | None = None
) -> Table:
    """Read a file, a folder of Parquet files, an upload or a data frame. Large files are streamed."""
    options = options or ReadOptions()
    check_options(options)
    if not isinstance(source, str | os.PathLike | Upload):
        cells = read_frame(source)
        digest = digest_values(list(cells.names), next(cells.scan(range(len(cells.names)))))
        return build_table(cells, "data frame", "Data frame", digest, options)
    if path := _folder(source):
        folder = read_delta_table(path) if (path / DELTA_LOG).is_dir() else read_parquet_folder(path)
        return build_table(folder.cells, path.name, folder.format_name, digest_folder(folder.files), options)
    return _read_file(_stored(source), options)


def sheet_names(source: str | os.PathLike[str] | Upload) -> tuple[str, ...]:
    """Return the sheets of a workbook. Other formats have none."""
    if _folder(source):
        return ()
    inside = unpacked(_stored(source), TABLE_EXTENSIONS, is_workbook)
    known = recognise(inside, ReadOptions())
    return known.list_sheets(inside) if known.list_sheets else ()


def _read_file(stored: Stored, options: ReadOptions) -> Table:
    check_unpacked_size(stored)
    inside = unpacked(stored, TABLE_EXTENSIONS, is_workbook)
    known = recognise(inside, options)
    if options.sheet is not None and not known.list_sheets:
        raise AuditError(f"“{stored.name}” is not a workbook, so leave the sheet unset.", setting="sheet")
    described = f"{known.name}, in a {inside.packing} file" if inside.packing else known.name
    return build_table(known.read(inside, options), stored.name, described, digest_file(stored), options)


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
