"""Bytes that can be read again and again, whether on disk, in memory or in an archive."""

import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from equity_core.common import memory
from equity_core.common.errors import AuditError
from equity_core.reading import limits

CHUNK_BYTES = 1 << 22


@dataclass(frozen=True)
class Upload:
    """A file held in memory."""

    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class Stored:
    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    path: Path | None = None  # set where a library may open the file by itself
    packing: str | None = None
    uploaded: bool = False
    catalog: "Stored | None" = None  # SAS keeps value labels in a second file

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def chunks(self) -> Iterator[bytes]:
        size = 0
        with self.open() as stream:
            while chunk := stream.read(CHUNK_BYTES):
                size += len(chunk)
                if self.uploaded:
                    limits.check_unpacked(size)
                yield chunk

    def content(self) -> bytes:
        if self.packing:
            # Measured before any is kept, so that a refusal costs no memory.
            size = 0
            for chunk in self.chunks():
                size += len(chunk)
                limits.check_unpacked(size)
            memory.require(size)
        elif self.path:
            memory.require(_version(self.path)[0])
        with self.open() as stream:
            return stream.read()


def in_memory(upload: Upload) -> Stored:
    limits.check_upload(len(upload.content))
    return Stored(upload.name, lambda: io.BytesIO(upload.content), uploaded=True)


def on_disk(path: Path) -> Stored:
    path = path.absolute()
    first_seen = _version(path)

    @contextmanager
    def open_unchanged() -> Iterator[IO[bytes]]:
        if _version(path) != first_seen:
            raise AuditError(f"“{path.name}” has changed since it was opened. Open it again.")
        try:
            stream = path.open("rb")
        except OSError:
            raise _unreadable(path) from None
        with stream:
            yield stream

    return Stored(path.name, open_unchanged, path, catalog=_catalog_beside(path))


def damaged(name: str, format_name: str) -> AuditError:
    return AuditError(
        f"“{name}” cannot be read as {format_name}: it is damaged or was cut short. Copy or export it again."
    )


def has_password(name: str) -> AuditError:
    return AuditError(f"“{name}” is protected by a password or by encryption. Save a copy without it.")


def unsupported(name: str, feature: str) -> AuditError:
    return AuditError(f"“{name}” uses {feature} that cannot be read here. Save the table as CSV.")


def _version(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise AuditError(f"There is no file named “{path.name}” in that folder. Check the path.") from None
    except OSError:
        raise _unreadable(path) from None
    if not path.is_file():
        raise AuditError(f"“{path.name}” is not an ordinary file. Save the table as a file and open that.")
    return status.st_size, status.st_mtime_ns


def _unreadable(path: Path) -> AuditError:
    return AuditError(
        f"“{path.name}” cannot be opened. Check that you may read it and that no other program has locked it."
    )


def _catalog_beside(path: Path) -> Stored | None:
    if path.suffix.lower() not in (".sas7bdat", ".xpt"):
        return None
    names = (f"{path.stem}.sas7bcat", "formats.sas7bcat", "FORMATS.sas7bcat", "FORMATS.SAS7BCAT")
    candidates = map(path.with_name, names)
    return next((on_disk(found) for found in candidates if found.is_file() and not found.is_symlink()), None)
