"""Writing a file whole or not at all, and never over an input."""

import os
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from equity_core.common.errors import AuditError
from equity_core.common.termination import unwinding_on_sigterm
from equity_core.reading import Database
from equity_core.reading.formats.parquet import EXTENSIONS as PARQUET_EXTENSIONS
from equity_core.settings.events import NamedTable


def real_path(path: str | os.PathLike[str]) -> Path:
    """As the readers take it: ~ is the home folder, and links are followed."""
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 - pathlib raises on ~$visits.xlsx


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


def check_outputs(outputs: Sequence[Path], source: Path | None) -> None:
    """Called before the work too, so that a long run does not end in a refusal."""
    try:
        targets = [real_path(path) for path in outputs]
        # Windows and macOS take names that differ only by case for one file.
        if len({str(target).casefold() for target in targets}) < len(targets):
            raise AuditError("Two outputs have the same path. Give each a path of its own.")
        for path, target in zip(outputs, targets, strict=True):
            _check_output(path, target, source)
    except OSError as error:
        raise AuditError(f"A path could not be used: {error.strerror}. Choose another.") from None


def write_sparing(path: Path, content: bytes | Iterable[bytes], inputs: Sequence[Path]) -> None:
    """Write a file whole, unless it would overwrite one of these inputs."""
    for source in inputs:
        check_outputs([path], source)
    write_whole(path, content, None)


def _check_output(path: Path, target: Path, source: Path | None) -> None:
    if target.exists():
        if any(file.exists() and target.samefile(file) for file in _input_files(source)):
            raise AuditError(f"“{path}” is the input, and is never overwritten. Choose another path.")
        if not target.is_file():
            raise AuditError(f"“{path}” is a folder or a device. Give the name of a file.")
    if not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        raise AuditError(f"The folder for “{path}” is missing or read-only. Create it, or choose another.")


def _input_files(source: Path | None) -> list[Path]:
    if source is None:
        return []
    place = real_path(source)
    if not place.is_dir():
        return [place]
    return [file for file in place.rglob("*") if file.suffix[1:].lower() in PARQUET_EXTENSIONS]


def write_whole(path: Path, content: bytes | Iterable[bytes], source: Path | None) -> None:
    """The new file is readable by its owner alone, since most outputs hold small counts."""
    check_outputs([path], source)
    target = real_path(path)
    try:
        with (
            unwinding_on_sigterm(),
            tempfile.TemporaryDirectory(dir=target.parent, prefix=".writing-") as folder,
        ):
            draft = Path(folder) / "draft"
            draft.touch(0o600)
            with draft.open("wb") as file:
                file.writelines([content] if isinstance(content, bytes) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
    except OSError as error:
        raise AuditError(
            f"“{path}” could not be written: {error.strerror}. Free some space, close it in other programs, "
            "or choose another path."
        ) from None
