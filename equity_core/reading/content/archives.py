"""The one table inside a gzip or zip file."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO, cast

import pyarrow as pa

from equity_core.common.errors import AuditError
from equity_core.reading import limits
from equity_core.reading.content.stored import Stored, damaged

ARCHIVE_EXTENSIONS = ("gz", "zip")
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, UnicodeDecodeError)
_GZIP = b"\x1f\x8b"
_DEFLATE_RATIO = 1032  # the most that gzip can pack into one byte
_COUNTED_BYTES = 1 << 20
_NOT_TABLES = (".", "__macosx", "readme", "license", "licence")


def unpacked(
    stored: Stored, extensions: tuple[str, ...], is_table: Callable[[zipfile.ZipFile], bool]
) -> Stored:
    """Return the table inside an archive, or else the file itself. A zip file may itself be a table."""
    signature = stored.head(4)
    if signature.startswith(_GZIP):
        return _from_gzip(stored)
    if signature in (b"PK\x03\x04", b"PK\x05\x06"):
        with open_zip(stored) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if is_table(archive):
                return stored
        return _from_zip(stored, members, extensions)
    return stored


def check_unpacked_size(stored: Stored) -> None:
    """Refuse a gzip upload that unpacks past the limit, before any time is spent on parsing it.

    The size that gzip records wraps round at 4 GB, so the only way to know is to unpack it and count.
    """
    if not stored.uploaded or stored.head(2) != _GZIP:
        return
    with stored.open() as packed:
        size = packed.seek(0, io.SEEK_END)
    if size * _DEFLATE_RATIO > limits.MAX_UNPACKED_MB * limits.MB:
        size = 0
        with stored.open() as packed, suppress(OSError):  # damage is named when the table is read
            stream = pa.input_stream(pa.py_buffer(packed.read()), compression="gzip")
            while chunk := stream.read_buffer(_COUNTED_BYTES):
                size += chunk.size
                limits.check_unpacked(size)


def _from_gzip(stored: Stored) -> Stored:
    @contextmanager
    def open_inside() -> Iterator[IO[bytes]]:
        try:
            with stored.open() as packed, gzip.GzipFile(fileobj=packed) as stream:
                yield cast("IO[bytes]", stream)
        except _DAMAGE:
            raise damaged(stored.name, "a gzip file") from None

    name = stored.name[:-3] if stored.name.lower().endswith(".gz") else stored.name
    return Stored(name, open_inside, packing="gzip", uploaded=stored.uploaded)


def _from_zip(stored: Stored, members: list[zipfile.ZipInfo], extensions: tuple[str, ...]) -> Stored:
    if any(member.filename in ("word/document.xml", "ppt/presentation.xml") for member in members):
        raise AuditError(
            f"“{stored.name}” is a Word or PowerPoint document, which cannot be read. "
            "Save the table as CSV, Excel or Parquet."
        )
    tables = [member for member in members if _is_named(member, extensions)]
    if len(tables) != 1:
        raise AuditError(
            f"“{stored.name}” holds {len(tables) or 'no'} tables, and a zip file must hold exactly one. "
            "Unpack it and open the table itself."
        )
    catalogs = [_member(stored, member) for member in members if _is_named(member, ("sas7bcat",))]
    return replace(_member(stored, tables[0]), catalog=catalogs[0] if catalogs else None)


def _is_named(member: zipfile.ZipInfo, extensions: tuple[str, ...]) -> bool:
    path = PurePosixPath(member.filename.lower().replace("\\", "/"))
    return path.suffix[1:] in extensions and not any(part.startswith(_NOT_TABLES) for part in path.parts)


def _member(stored: Stored, member: zipfile.ZipInfo) -> Stored:
    if member.flag_bits & 1:
        raise AuditError(f"“{stored.name}” is protected by a password. Unpack it and open the table itself.")
    if stored.uploaded:
        limits.check_unpacked(member.file_size)

    @contextmanager
    def open_inside() -> Iterator[IO[bytes]]:
        with open_zip(stored) as archive, archive.open(member) as stream:
            yield stream

    return Stored(PurePosixPath(member.filename).name, open_inside, packing="zip", uploaded=stored.uploaded)


@contextmanager
def open_zip(stored: Stored) -> Iterator[zipfile.ZipFile]:
    try:
        with stored.open() as packed, zipfile.ZipFile(packed) as archive:
            yield archive
    except NotImplementedError:
        raise AuditError(
            f"“{stored.name}” is packed in a way that cannot be read. Unpack it and open the table itself."
        ) from None
    except _DAMAGE:
        raise damaged(stored.name, "a zip file or workbook") from None
