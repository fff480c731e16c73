"""The files that an audit reads, which its outputs must never overwrite."""

import os
from pathlib import Path

from equity_core.reading import Database
from equity_core.settings.events import NamedTable
from equity_core.storage.output_files import real_path


def files_behind(*sources: object) -> list[Path]:
    """Return the file or folder behind each source that has one."""
    found = []
    for source in sources:
        if isinstance(source, NamedTable):
            source = source.source
        if isinstance(source, Database):
            source = source.path
        if isinstance(source, str | os.PathLike):
            found.append(real_path(source))
    return found
