"""Writing a file whole or not at all, and never over an input."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from equity_core.errors import AuditError


def check_outputs(outputs: Sequence[Path], source: Path | None) -> None:
    """Called before the work too, so that a long run does not end in a refusal."""
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise AuditError("Two outputs have the same path. Give each a path of its own.")
    inputs = [] if source is None else list(source.rglob("*.parquet")) if source.is_dir() else [source]
    for path in outputs:
        if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
            raise AuditError(f"“{path}” is the input, and is never overwritten. Choose another path.")
        if path.exists() and not path.is_file():
            raise AuditError(f"“{path}” is a folder or a device. Give the name of a file.")
        if not os.access(path.resolve().parent, os.W_OK):
            raise AuditError(
                f"The folder for “{path}” is missing or read-only. Create it, or choose another."
            )


def write_whole(path: Path, content: bytes, source: Path | None) -> None:
    """The new file is readable by its owner alone, since most outputs hold small counts."""
    check_outputs([path], source)
    target = path.resolve()
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".writing-") as folder:
            draft = Path(folder) / "draft"
            draft.touch(0o600)
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
    except OSError as error:
        raise AuditError(
            f"“{path}” could not be written: {error.strerror}. Free some space, close it in other programs, "
            "or choose another path."
        ) from None
