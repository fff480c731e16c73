"""From a path, an upload, a data frame, a stream or a database to a table."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress
from equity_core.reading.content.archives import ARCHIVE_EXTENSIONS, check_unpacked_size, unpacked
from equity_core.reading.content.digest import digest_file, digest_folder, digest_values
from equity_core.reading.content.stored import Stored, Upload, in_memory, on_disk
from equity_core.reading.databases.addresses import is_connection_url
from equity_core.reading.databases.database import Database
from equity_core.reading.databases.fetching import check_address, fetch
from equity_core.reading.databases.spark import SparkTable, is_spark_frame, is_spark_url, open_in_spark
from equity_core.reading.formats.delta import read_delta_table
from equity_core.reading.formats.frames import is_pandas, read_frame
from equity_core.reading.formats.parquet_folder import DELTA_LOG, read_parquet_folder
from equity_core.reading.formats.registry import TABLE_EXTENSIONS, recognise
from equity_core.reading.formats.streams import ArrowStream, Held, read_arrow_stream
from equity_core.reading.formats.workbooks.workbook import is_workbook
from equity_core.reading.options import check_options
from equity_core.reading.tables.building import build_table
from equity_core.settings.reading import ReadOptions
from equity_core.table import Table

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | Upload | Database | pd.DataFrame | ArrowStream"
EXTENSIONS = (*TABLE_EXTENSIONS, *ARCHIVE_EXTENSIONS)


def read_table(
    source: TableSource, options: ReadOptions | None = None, progress: Progress | None = None
) -> Table:
    """Read a source as a typed table. Large files are streamed, and cancelling `progress` stops a query."""
    options, progress = options or ReadOptions(), progress or Progress()
    check_options(options)
    if is_spark_frame(source):
        return SparkTable(source, "Spark data frame", (), options)
    if isinstance(source, Database):
        if is_spark_url(source.address):
            return open_in_spark(source, options)
        return _from_held(fetch(source, progress), source.name, options)
    if not isinstance(source, str | os.PathLike | Upload):
        if hasattr(source, "__arrow_c_stream__") and not is_pandas(source):
            return _from_held(read_arrow_stream(source, progress), "Arrow stream", options)
        cells = read_frame(source)
        digest = digest_values(list(cells.names), next(cells.scan(range(len(cells.names)))))
        return build_table(cells, "data frame", "Data frame", digest, options)
    if path := _folder(source):
        folder = read_delta_table(path) if (path / DELTA_LOG).is_dir() else read_parquet_folder(path)
        return build_table(folder.cells, path.name, folder.format_name, digest_folder(folder.files), options)
    return _read_file(_stored(source), options)


def sheet_names(source: TableSource) -> tuple[str, ...]:
    """Return the sheets of a workbook. Other formats have none."""
    if not isinstance(source, str | os.PathLike | Upload) or _folder(source):
        return ()
    inside = unpacked(_stored(source), TABLE_EXTENSIONS, is_workbook)
    known = recognise(inside, ReadOptions())
    return known.list_sheets(inside) if known.list_sheets else ()


def _from_held(held: Held, name: str, options: ReadOptions) -> Table:
    return build_table(held.cells, name, held.format_name, held.digest, options)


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
    if is_connection_url(os.fspath(source)) and not os.path.lexists(source):
        check_address(os.fspath(source))
        raise AuditError("That is a database. Name the table or query to read from it.", setting="table")
    path = os.path.expanduser(source)  # noqa: PTH111 - pathlib raises on a name such as ~$visits.xlsx
    return Path(path).resolve() if os.path.isdir(path) else None  # noqa: PTH112 - and on an overlong one


def _stored(source: str | os.PathLike[str] | Upload) -> Stored:
    if isinstance(source, Upload):
        return in_memory(source)
    return on_disk(Path(os.path.expanduser(source)))  # noqa: PTH111
