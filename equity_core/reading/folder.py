"""The one folder of tables that a server may offer. Nothing outside it can be opened."""

import os
from pathlib import Path

from equity_core.common.errors import AuditError
from equity_core.reading import EXTENSIONS

FOLDER_VARIABLE = "EQUITY_AUDIT_DATA_FOLDER"


def offered_folder() -> Path | None:
    named = os.environ.get(FOLDER_VARIABLE)
    return Path(named).resolve() if named else None


def list_tables(folder: Path) -> list[str]:
    """Return its tables, and its subfolders of Parquet files."""
    try:
        return sorted(
            entry.name for entry in folder.iterdir() if _is_table(entry) and _stays_in(folder, entry)
        )
    except OSError:
        raise AuditError(
            "The server's folder of tables cannot be read. Tell whoever started the server."
        ) from None


def path_of(folder: Path, name: str) -> Path:
    if name not in list_tables(folder):
        raise AuditError("That table is not in the server's folder. Choose one from the list.")
    return folder / name


def _is_table(entry: Path) -> bool:
    if entry.name.startswith("."):
        return False
    if entry.is_dir():
        return any(entry.rglob("*.parquet"))
    return entry.is_file() and entry.suffix.lower().removeprefix(".") in EXTENSIONS


def _stays_in(folder: Path, entry: Path) -> bool:
    """Return whether nothing in the entry, at any depth, links to outside the folder."""
    inside = entry.rglob("*") if entry.is_dir() else ()
    return all(path.resolve().is_relative_to(folder.resolve()) for path in (entry, *inside))
