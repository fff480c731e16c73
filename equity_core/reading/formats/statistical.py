"""SAS, Stata and SPSS files, with their value labels."""

import io
from collections.abc import Mapping
from typing import IO, Any

import pyarrow as pa

from equity_core.errors import AuditError, Notice
from equity_core.reading import limits
from equity_core.reading.cells import (
    Block,
    Cells,
    from_arrow,
    from_objects,
    joined_blocks,
    scan_of,
    spelled,
)
from equity_core.reading.content.stored import Stored, damaged
from equity_core.reading.layout.header import no_rows
from equity_core.settings.reading import ReadOptions

CHUNK_CELLS = 10_000_000  # each is a Python object until its chunk is converted
_TRANSPORT_RECORD = 80
_BUILT_IN_FORMATS = (
    "",
    "BEST",
    "F",
    "Z",
    "E",
    "COMMA",
    "DOLLAR",
    "PERCENT",
    "CHAR",
    "TIME",
    "DATE",
    "DATETIME",
)
_BUILT_IN_DATES = ("MMDDYY", "DDMMYY", "YYMMDD", "E8601", "IS8601", "MONYY", "HHMM")

Labels = Mapping[Any, str]


def read_sas(stored: Stored, options: ReadOptions) -> Cells:
    return _read(stored, options, "read_sas7bdat", "SAS data")


def read_sas_transport(stored: Stored, options: ReadOptions) -> Cells:
    content = stored.content()
    # The format has no row count, so a file that was cut short would read without complaint.
    if len(content) % _TRANSPORT_RECORD:
        raise damaged(stored.name, "SAS transport")
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise AuditError(f"“{stored.name}” holds several tables. Export the one to audit by itself.")
    return _read(stored, options, "read_xport", "SAS transport")


def read_stata(stored: Stored, options: ReadOptions) -> Cells:
    return _read(stored, options, "read_dta", "Stata data")


def read_spss(stored: Stored, options: ReadOptions) -> Cells:
    return _read(stored, options, "read_sav", "SPSS data")


def _read(stored: Stored, options: ReadOptions, reader: str, format_name: str) -> Cells:
    stream = io.BytesIO(stored.content())

    def call(function: str, source: IO[bytes], **arguments: object) -> Any:
        return _call(function, source, stored.name, format_name, encoding=options.encoding, **arguments)

    _, about = call(reader, stream, metadataonly=True)
    names: list[str] = about.column_names
    limits.check_columns(len(names))
    limits.check_loaded_cells(len(names) * (about.number_rows or 0))
    if not names:
        raise no_rows()
    labels: dict[str, Labels] = about.variable_value_labels
    if stored.catalog:
        _, catalog = call("read_sas7bcat", io.BytesIO(stored.catalog.content()))
        formats = {name: _format_name(about, name) for name in names}
        labels = {name: found for name in names if (found := catalog.value_labels.get(formats[name]))}
    # A column that the user calls a number keeps its stored values.
    labels = {name: found for name, found in labels.items() if options.kinds.get(name) != "number"}

    blocks: list[Block] = []
    rows, step = 0, CHUNK_CELLS // len(names)
    while rows == step * len(blocks) and (not blocks or rows != about.number_rows):
        values, _ = call(reader, stream, row_offset=rows, row_limit=step)
        stored_as = about.readstat_variable_types
        blocks.append([_cells(values[name], stored_as[name], labels.get(name)) for name in names])
        rows += len(blocks[-1][0])
        limits.check_loaded_cells(len(names) * rows)
    if rows < (about.number_rows or 0):
        raise damaged(stored.name, format_name)
    return Cells(
        names=[name or "" for name in names],
        scan=scan_of(joined_blocks([block for block in blocks if len(block[0])] or blocks)),
        reading=(("Value labels", f"Used in {len(labels):,} of the columns" if labels else "None"),),
        notices=_absent_catalog(about) if reader == "read_sas7bdat" and not stored.catalog else (),
        in_memory=True,
    )


def _call(function: str, source: IO[bytes], name: str, format_name: str, **arguments: object) -> Any:
    import pyreadstat

    source.seek(0)
    try:
        return getattr(pyreadstat, function)(source, output_format="dict", **arguments)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        if isinstance(error, UnicodeError) or any(
            word in str(error) for word in ("encoding", "character set")
        ):
            raise AuditError(
                f"The text in “{name}” is not in the encoding that was expected. Set the encoding that "
                "it was saved in, such as windows-1252.",
                setting="encoding",
            ) from None
        raise damaged(name, format_name) from None


def _cells(values: list[Any], stored_as: str, labels: Labels | None) -> pa.Array:
    if labels and not labels.keys().isdisjoint(values):
        names = {value: labels.get(value) or spelled(value) for value in set(values) if value is not None}
        return from_objects([names.get(value) for value in values])
    cells = from_objects(values)
    if stored_as == "float" and pa.types.is_floating(cells.type):
        return from_arrow(cells.cast(pa.float32()))
    return cells


def _format_name(about: Any, column: str) -> str:
    return str(about.original_variable_types.get(column) or "").upper().rstrip("0123456789.")


def _absent_catalog(about: Any) -> tuple[Notice, ...]:
    formats = {_format_name(about, name).lstrip("$") for name in about.column_names}
    if all(name in _BUILT_IN_FORMATS or name.startswith(_BUILT_IN_DATES) for name in formats):
        return ()
    text = (
        "Some columns have SAS formats whose labels are not in this file, so their stored values are shown. "
        "To use the labels, put formats.sas7bcat beside it, or both in one zip file."
    )
    return (Notice(text),)
