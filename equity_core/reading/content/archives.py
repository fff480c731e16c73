"""The one table inside a gzip or zip file."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO, cast

from equity_core.errors import AuditError
from equity_core.reading import limits
from equity_core.reading.content.stored import Stored, damaged

_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, UnicodeDecodeError)
_WORKBOOK_PART = "xl/workbook.xml"
_NOT_TABLES = (".", "__macosx", "readme", "license", "licence")


def unpacked(stored: Stored, extensions: tuple[str, ...]) -> Stored:
    signature = stored.head(4)
    if signature.startswith(b"\x1f\x8b"):
        return _from_gzip(stored)
    if signature in (b"PK\x03\x04", b"PK\x05\x06"):
        return _from_zip(stored, extensions)
    return stored


def _from_gzip(stored: Stored) -> Stored:
    @contextmanager
    def open_inside() -> Iterator[IO[bytes]]:
        try:
            with stored.open() as packed, gzip.GzipFile(fileobj=packed) as stream:
                yield cast("IO[bytes]", stream)
        except _DAMAGE:
            raise damaged(stored.name, "a gzip file") from None

    if stored.uploaded:
        with stored.open() as packed:
            size = packed.seek(0, io.SEEK_END)
            packed.seek(max(size - 4, 0))
            declared = int.from_bytes(packed.read(4), "little")
        # Deflate packs at most 1,032 to 1, so a larger figure is the stray end of a truncated file.
        if declared <= 1032 * size:
            limits.check_unpacked(declared)
    name = stored.name[:-3] if stored.name.lower().endswith(".gz") else stored.name
    return Stored(name, open_inside, packing="gzip", uploaded=stored.uploaded)


def _from_zip(stored: Stored, extensions: tuple[str, ...]) -> Stored:
    with _open_zip(stored) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
    if any(member.filename == _WORKBOOK_PART for member in members):
        return stored
    tables = [member for member in members if _is_named(member, extensions)]
    if len(tables) != 1:
        raise AuditError(
            f"“{stored.name}” holds {len(tables) or 'no'} tables, and a zip file must hold exactly one. "
            "Unpack it and open the table itself."
        )
    catalogs = [_member(stored, member) for member in members if _is_named(member, ("sas7bcat",))]
    return replace(_member(stored, tables[0]), catalog=catalogs[0] if catalogs else None)


def _is_named(member: zipfile.ZipInfo, extensions: tuple[str, ...]) -> bool:
    path = PurePosixPath(member.filename.lower())
    return path.suffix[1:] in extensions and not any(part.startswith(_NOT_TABLES) for part in path.parts)


def _member(stored: Stored, member: zipfile.ZipInfo) -> Stored:
    if member.flag_bits & 1:
        raise AuditError(f"“{stored.name}” is protected by a password. Unpack it and open the table itself.")
    if stored.uploaded:
        limits.check_unpacked(member.file_size)

    @contextmanager
    def open_inside() -> Iterator[IO[bytes]]:
        with _open_zip(stored) as archive, archive.open(member) as stream:
            yield stream

    return Stored(PurePosixPath(member.filename).name, open_inside, packing="zip", uploaded=stored.uploaded)


@contextmanager
def _open_zip(stored: Stored) -> Iterator[zipfile.ZipFile]:
    try:
        with stored.open() as packed, zipfile.ZipFile(packed) as archive:
            yield archive
    except NotImplementedError:
        raise AuditError(
            f"“{stored.name}” is packed in a way that cannot be read. Unpack it and open the table itself."
        ) from None
    except _DAMAGE:
        raise damaged(stored.name, "a zip file or workbook") from None
