"""A fingerprint of what was read, which never takes longer than reading it."""

import hashlib
import io
from collections.abc import Mapping
from dataclasses import dataclass

import pyarrow as pa

from equity_core.reading.content.stored import Stored

WHOLE_BYTES = 256_000_000
_PIECES = 64


@dataclass(frozen=True)
class Digest:
    hexadecimal: str
    covers: str


def digest_file(stored: Stored, budget: int | None = None) -> Digest:
    budget = budget or WHOLE_BYTES
    digest = hashlib.sha256()
    with stored.open() as stream:
        size = stream.seek(0, io.SEEK_END)
        if size <= budget or stored.uploaded:
            for chunk in stored.chunks():
                digest.update(chunk)
            return Digest(digest.hexdigest(), "SHA-256 of the whole file")
        digest.update(str(size).encode())
        piece = budget // _PIECES // 4 + 1
        for index in range(_PIECES):
            stream.seek(index * (size - piece) // (_PIECES - 1))
            digest.update(stream.read(piece))
    return Digest(digest.hexdigest(), f"SHA-256 of the file’s size and {_PIECES} evenly spaced pieces of it")


def digest_folder(files: Mapping[str, Stored]) -> Digest:
    digest = hashlib.sha256()
    for name, stored in files.items():
        part = digest_file(stored, WHOLE_BYTES // len(files))
        digest.update(f"{name}\n{part.hexadecimal}\n".encode(errors="replace"))
    return Digest(digest.hexdigest(), "SHA-256 of each file’s name and bytes, sampled where it is large")


def digest_values(names: list[str], columns: list[pa.Array]) -> Digest:
    batch = pa.record_batch(columns, names=names)
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)
    return Digest(hashlib.sha256(sink.getvalue()).hexdigest(), "SHA-256 of the names and values")
