"""A Delta Lake table: the Parquet files that its log says are current."""

import json
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from equity_core.common.errors import AuditError
from equity_core.reading.cells import spelled
from equity_core.reading.content.stored import unsupported
from equity_core.reading.extras import import_extra
from equity_core.reading.formats.parquet import Part, open_part, read_parts
from equity_core.reading.formats.parquet_folder import Folder, file_within

# Features that either leave the files' rows as they are, or are applied below.
_KNOWN_FEATURES = {
    *("columnMapping", "deletionVectors", "timestampNtz", "typeWidening"),
    *("v2Checkpoint", "vacuumProtocolCheck", "variantType"),
}


def read_delta_table(folder: Path) -> Folder:
    """Read the latest version. The library reads the log, and the files are streamed like any Parquet."""
    deltalake = import_extra("deltalake", "delta", f"“{folder.name}” is a Delta Lake table")
    try:
        table = deltalake.DeltaTable(folder)
        features = set(table.protocol().reader_features or ())
        if unknown := features - _KNOWN_FEATURES:
            raise unsupported(folder.name, f"the Delta Lake feature {min(unknown)}")
        added = pa.table(table.get_add_actions()).to_pylist()
        added.sort(key=lambda file: (file["modification_time"], file["path"]))
        files = {unquote(file["path"]): file_within(folder, unquote(file["path"])) for file in added}
        vectors = pa.table(table.deletion_vectors()) if "deletionVectors" in features else None
        stored_names = {
            column["name"]: column["metadata"].get("delta.columnMapping.physicalName", column["name"])
            for column in json.loads(table.schema().to_json())["fields"]
        }
    except deltalake.exceptions.DeltaError:
        raise AuditError(
            f"The log of the Delta Lake table “{folder.name}” cannot be read. Copy the whole folder again, "
            "or export the table as Parquet."
        ) from None
    parts = []
    for file, (place, stored) in zip(added, files.items(), strict=True):
        part = _as_logged(open_part(stored), stored_names, file.get("partition") or {})
        if vectors is not None and file.get("deletion_vector"):
            part = replace(part, kept=_kept_rows(vectors, place, part.metadata.num_rows))
        parts.append(part)
    cells = read_parts(parts, list(stored_names))
    reading = (("Version", str(table.version())), *cells.reading)
    return Folder("Delta Lake table", replace(cells, reading=reading), files)


def _as_logged(part: Part, stored_names: dict[str, str], partition: dict[str, Any]) -> Part:
    """Give a file's columns their present names, leave out dropped ones, and add its partition values."""
    constants = {name: "" if value is None else spelled(value) for name, value in partition.items()}
    fields = {
        name: part.fields[stored]
        for name, stored in stored_names.items()
        if stored in part.fields and name not in constants
    }
    return replace(part, fields=fields, constants=constants)


def _kept_rows(vectors: pa.Table, place: str, rows: int) -> pa.BooleanArray:
    paths = vectors["filepath"].to_pylist()
    (index,) = (i for i, path in enumerate(paths) if unquote(path).endswith(f"/{PurePosixPath(place)}"))
    kept = vectors["selection_vector"][index].values
    return pa.concat_arrays([kept, pa.repeat(True, rows - len(kept))])  # it may end at the last deleted row
