"""The saved audit: gzipped JSON of a `Record`. The gzip checksum is what tells a damaged file."""

import gzip
import io
import json
import zlib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from equity_core.errors import AuditError
from equity_core.record import Record

if TYPE_CHECKING:
    from pydantic import TypeAdapter

KIND = "equity-audit"
FORMAT = 1
EXTENSION = "audit"
MAX_UNPACKED_BYTES = 200_000_000

_DAMAGED = (
    "This is not a saved audit, or it is damaged or cut short. "
    f"Choose a whole .{EXTENSION} file that Equity Audit saved, or run the audit again."
)


def pack(record: Record) -> bytes:
    document = {"kind": KIND, "format": FORMAT, "record": _adapter().dump_python(record, mode="json")}
    text = json.dumps(document, separators=(",", ":"), allow_nan=False)
    return gzip.compress(text.encode(), compresslevel=5, mtime=0)


def load(path: Path) -> Record:
    try:
        with path.open("rb") as file:
            return unpack(file.read(MAX_UNPACKED_BYTES))
    except OSError as error:
        raise AuditError(f"“{path}” could not be opened: {error.strerror}. Check the path.") from None


def unpack(content: bytes) -> Record:
    document = _document(content)
    if document["format"] > FORMAT:
        raise AuditError(
            f"This audit was saved by a newer Equity Audit, in format {document['format']}, and this "
            f"one reads up to format {FORMAT}. Upgrade Equity Audit to open it."
        )
    try:
        record = _adapter().validate_python(document.get("record"))
    except ValueError:
        raise AuditError(_DAMAGED) from None
    if not record.models:
        raise AuditError(_DAMAGED)
    return record


def _document(content: bytes) -> dict[str, Any]:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            document = json.loads(file.read(MAX_UNPACKED_BYTES))
    except (OSError, EOFError, ValueError, RecursionError, zlib.error):
        raise AuditError(_DAMAGED) from None
    if not (
        isinstance(document, dict)
        and document.get("kind") == KIND
        and isinstance(document.get("format"), int)
    ):
        raise AuditError(_DAMAGED)
    return document


@cache
def _adapter() -> "TypeAdapter[Record]":
    from pydantic import TypeAdapter

    return TypeAdapter(Record)
