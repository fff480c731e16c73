"""A folder of Parquet files as one table."""

import re
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from equity_core.common.errors import AuditError
from equity_core.reading.cells import Cells
from equity_core.reading.content.stored import Stored, on_disk
from equity_core.reading.formats.parquet import EXTENSIONS, Part, open_part, read_parts

DELTA_LOG = "_delta_log"
# These keep superseded files beside current ones, so reading every file would count rows twice.
_VERSIONED = {"metadata/*.metadata.json": "an Iceberg", ".hoodie": "a Hudi"}


@dataclass(frozen=True)
class Folder:
    format_name: str
    cells: Cells
    files: dict[str, Stored]  # those that were read, by path within the folder


def read_parquet_folder(folder: Path) -> Folder:
    _check_unversioned(folder)
    found = [
        path
        for path in folder.rglob("*")
        if path.suffix[1:].lower() in EXTENSIONS
        and path.is_file()
        and not any(part.startswith(("_", ".")) for part in path.relative_to(folder).parts)
    ]
    if not found:
        raise AuditError(
            f"The folder “{folder.name}” holds no Parquet files. Choose a file, or a folder of them."
        )
    places = sorted((path.relative_to(folder).as_posix() for path in found), key=_natural_order)
    files = {place: file_within(folder, place) for place in places}
    parts = [_with_partitions(open_part(stored), place) for place, stored in files.items()]
    for part in parts:
        if differing := set(part.names) ^ set(parts[0].names):
            raise AuditError(
                f"“{parts[0].stored.name}” and “{part.stored.name}” do not have the same columns: only one "
                f"has “{min(differing)}”. Keep only the files of one table in the folder."
            )
    return Folder("Folder of Parquet files", read_parts(parts, parts[0].names), files)


def file_within(folder: Path, place: str) -> Stored:
    if "://" in place or not (folder / place).resolve().is_relative_to(folder):
        raise AuditError(f"The folder “{folder.name}” links to files outside it. Copy them into it.")
    return on_disk(folder / place)


def _natural_order(place: str) -> str:
    """Return a key that sorts part-2 before part-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), place)


def _with_partitions(part: Part, place: str) -> Part:
    pairs = (unquote(folder).partition("=") for folder in PurePosixPath(place).parent.parts)
    constants = {
        name: "" if value == "__HIVE_DEFAULT_PARTITION__" else value
        for name, equals, value in pairs
        if equals and name not in part.fields
    }
    return replace(part, constants=constants)


def _check_unversioned(folder: Path) -> None:
    around = (above / DELTA_LOG for above in folder.parents)
    if log := next((log for log in (*around, *folder.rglob(DELTA_LOG)) if log.is_dir()), None):
        raise AuditError(
            f"The files in “{folder.name}” belong to the Delta Lake table “{log.parent.name}”, and some may "
            "be superseded. Open that table’s own folder."
        )
    for pattern, kind in _VERSIONED.items():
        if any(folder.rglob(pattern)) or (folder.name == "data" and any(folder.parent.glob(pattern))):
            raise AuditError(
                f"“{folder.name}” holds {kind} table, whose current files cannot be told from superseded "
                "ones here. Export it as Parquet."
            )
