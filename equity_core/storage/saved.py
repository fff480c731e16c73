"""The saved audit: gzipped JSON of a `Record`. The gzip checksum is what tells a damaged file."""

import gzip
import io
import json
import zlib
from pathlib import Path
from typing import Any

from equity_core.errors import AuditError
from equity_core.methods.arms import ARMS
from equity_core.methods.models import MODELS
from equity_core.record import SCORE, ModelRecord, Record
from equity_core.storage.codec import Unknown, decode, encode
from equity_core.storage.output_files import real_path

KIND = "equity-audit"
FORMAT = 1
EXTENSION = "audit"
MAX_UNPACKED_BYTES = 200_000_000

_DAMAGED = (
    "This is not a saved audit, or it is damaged or cut short. "
    f"Choose a whole .{EXTENSION} file that Equity Audit saved, or run the audit again."
)
_NEWER = (
    "This audit was saved by a newer Equity Audit, and holds something that this one does not know. "
    "Upgrade Equity Audit to open it."
)


def pack(record: Record) -> bytes:
    document = {"kind": KIND, "format": FORMAT, "record": encode(record)}
    text = json.dumps(document, separators=(",", ":"), allow_nan=False)
    return gzip.compress(text.encode(), compresslevel=5, mtime=0)


def load(path: Path) -> Record:
    try:
        with real_path(path).open("rb") as file:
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
        record = decode(Record, document.get("record"))
    except Unknown:
        raise AuditError(_NEWER) from None
    except (ValueError, TypeError):
        raise AuditError(_DAMAGED) from None
    if not record.models or not all(_is_whole(model, record.overview.groups) for model in record.models):
        raise AuditError(_DAMAGED)
    return record


def _is_whole(model: ModelRecord, groups: tuple[str, ...]) -> bool:
    """Whether a model's parts agree with the overview, as every page assumes."""
    options = model.group_thresholds
    names = {
        tuple(group.name for group in part.groups)  # type: ignore[attr-defined]
        for part in (*model.results, *model.changes, *model.profiles, *model.first_fold)
    }
    return (
        model.model in (SCORE, *MODELS)
        and all(result.arm in ARMS for result in model.results)
        and len(model.changes) == len(model.results) - 1
        and bool(model.profiles)
        and names == {groups}
        and len(options.tuning) == len(options.test) == len(groups)
    )


def _document(content: bytes) -> dict[str, Any]:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            document = json.loads(file.read(MAX_UNPACKED_BYTES), parse_constant=_refuse_not_a_number)
    except (OSError, EOFError, ValueError, RecursionError, zlib.error):
        raise AuditError(_DAMAGED) from None
    if not (
        isinstance(document, dict)
        and document.get("kind") == KIND
        and type(document.get("format")) is int
        and document["format"] >= 1
    ):
        raise AuditError(_DAMAGED)
    return document


def _refuse_not_a_number(spelling: str) -> None:
    raise ValueError(spelling)
