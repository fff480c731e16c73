"""The saved audit: gzipped JSON of a `Record`. The gzip checksum is what tells a damaged file."""

import gzip
import io
import json
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from equity_core.analyses.advice.measure import ADVICE, advise
from equity_core.analyses.periods.measure import PERIODS
from equity_core.analyses.profiles.measure import PROFILES
from equity_core.analyses.remedies.measure import REMEDIES
from equity_core.analyses.sites.measure import SITES
from equity_core.common.errors import AuditError
from equity_core.record import BY_HAND, CARRIED_OVER, ModelRecord, Record
from equity_core.stats.counts import MEASURES
from equity_core.stats.metrics import METRICS
from equity_core.storage.codec import Unknown, decode, encode
from equity_core.storage.completion import complete
from equity_core.storage.migrations import FORMAT, MIGRATIONS
from equity_core.storage.output_files import real_path
from equity_core.training.arms import ARMS
from equity_core.training.models import MODELS
from equity_core.training.thresholds.presets import PRESETS

KIND = "equity-audit"
EXTENSION = "audit"
MAX_UNPACKED_BYTES = 200_000_000
# Parsing costs memory for each value, not for each byte. Five models of 100 groups hold a third of these.
MAX_VALUES, MAX_CONTAINERS = 12_000_000, 2_000_000

_DAMAGED = (
    "This is not a saved audit, or it is damaged or cut short. "
    f"Choose a whole .{EXTENSION} file that Equity Audit saved, or run the audit again."
)
_NEWER = (
    "This audit was saved by a newer Equity Audit, and holds something that this one does not know. "
    "Upgrade Equity Audit to open it."
)


def pack(record: Record) -> bytes:
    """Return a record as the bytes of a saved audit, with no count suppressed."""
    document = {"kind": KIND, "format": FORMAT, "record": encode(record)}
    text = json.dumps(document, separators=(",", ":"), allow_nan=False)
    return gzip.compress(text.encode(), compresslevel=5, mtime=0)


def load(path: Path) -> Record:
    return unpack(_read(path))


def load_named(path: Path) -> Record:
    return unpack_named(str(path), _read(path))


def unpack_named(name: str, content: bytes) -> Record:
    """Open a saved audit that is one of several inputs, so that a refusal says which."""
    try:
        return unpack(content)
    except AuditError as refusal:
        raise AuditError(f"“{name}”: {refusal}") from None


def _read(path: Path) -> bytes:
    try:
        with real_path(path).open("rb") as file:
            return file.read(MAX_UNPACKED_BYTES)
    except OSError as error:
        raise AuditError(f"“{path}” could not be opened: {error.strerror}. Check the path.") from None


def unpack(content: bytes) -> Record:
    """Open a saved audit of this format or an earlier one, whole or not at all."""
    document = _document(content)
    if document["format"] > FORMAT:
        raise AuditError(
            f"This audit was saved by a newer Equity Audit, in format {document['format']}, and this "
            f"one reads up to format {FORMAT}. Upgrade Equity Audit to open it."
        )
    try:
        for version in range(document["format"], FORMAT):
            MIGRATIONS[version](document["record"])
        record = decode(Record, document["record"])
    except Unknown:
        raise AuditError(_NEWER) from None
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError):
        raise AuditError(_DAMAGED) from None
    if not all(map(_is_known, record.models)):
        raise AuditError(_NEWER)
    if not record.models or not all(_is_whole(model, record.overview.groups) for model in record.models):
        raise AuditError(_DAMAGED)
    return _with_advice(complete(record))


def _with_advice(record: Record) -> Record:
    """Give an older audit the advice that today's rules draw from its results."""
    models = (
        model.holding(ADVICE, model[ADVICE] or advise(record.overview, model)) for model in record.models
    )
    return replace(record, models=tuple(models))


def _is_known(model: ModelRecord) -> bool:
    """Check that this release knows the model, and its arms, metrics and preset."""
    results = (*model.results, *model.first_fold, *(remedy.result for remedy in model[REMEDIES]))
    return (
        (model.is_supplied or model.model in MODELS)
        and all(result.arm in ARMS for result in results)
        and all(group.rates.keys() <= METRICS.keys() for result in results for group in result.groups)
        and (model.adoption is None or model.adoption.chosen_by in (BY_HAND, CARRIED_OVER, *PRESETS))
    )


def _is_whole(model: ModelRecord, groups: tuple[str, ...]) -> bool:
    """Check that a model's parts agree with the overview, as every page assumes."""
    options, results = model.group_thresholds, (*model.results, *model.first_fold)
    names = {
        tuple(group.name for group in part.groups)  # type: ignore[attr-defined]
        for part in (*results, *model.changes, *model[PROFILES])
    }
    return (
        sum(ARMS[result.arm].is_baseline for result in model.results) == 1
        and all(result.ranges.keys() == set(MEASURES) for result in results)
        and len(model.changes) == len(model.results) - 1
        and bool(model[PROFILES])
        and names == {groups}
        and all(part.counts.is_whole(len(groups)) for part in (model[PERIODS], model[SITES]) if part)
        and len(options.tuning) == len(options.test) == len(groups)
    )


def _document(content: bytes) -> dict[str, Any]:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            text = file.read(MAX_UNPACKED_BYTES)
        if text.count(b",") > MAX_VALUES or text.count(b"[") + text.count(b"{") > MAX_CONTAINERS:
            raise ValueError("more than any audit holds")
        document = json.loads(text, parse_constant=_refuse_not_a_number)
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
