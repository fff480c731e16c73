"""A SAS, Stata or SPSS file as a table, with its dates and value labels."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pyarrow as pa

from equity_core.common.errors import AuditError, Notice
from equity_core.reading import limits
from equity_core.reading.cells import (
    MOMENT,
    Cells,
    from_arrow,
    from_objects,
    impossible_dates,
    is_text,
    joined,
    scan_of,
    spelled,
)
from equity_core.reading.content.stored import Stored, damaged
from equity_core.reading.formats.statistical.display_formats import (
    SAS_SCALES,
    SPSS_SCALES,
    STATA_SCALES,
    TimeScale,
    find_scale,
    format_name,
)
from equity_core.reading.formats.statistical.readstat import ReadStatFile
from equity_core.reading.formats.statistical.value_labels import (
    Labels,
    absent_formats,
    catalog_labels,
    labelled,
    non_answers,
)
from equity_core.reading.layout.header import no_rows
from equity_core.settings.reading import ReadOptions

CHUNK_CELLS = 10_000_000  # each is a Python object until its chunk is converted
UNCOUNTED_COLUMNS = 250  # where a file has no row count, pyreadstat reserves 100,000 rows for each column
_TRANSPORT_RECORD = 80


def read_sas(stored: Stored, options: ReadOptions) -> Cells:
    file = ReadStatFile(stored.name, stored.content(), "read_sas7bdat", "SAS data", options.encoding)
    return _read_with_catalog(file, stored.catalog, options)


def read_sas_transport(stored: Stored, options: ReadOptions) -> Cells:
    file = ReadStatFile(stored.name, stored.content(), "read_xport", "SAS transport", options.encoding)
    # The format has no row count, so a file that was cut short would read without complaint.
    if len(file.content) % _TRANSPORT_RECORD:
        raise damaged(stored.name, "SAS transport")
    if file.content.count(b"HEADER RECORD*******MEMB") > 1:
        raise AuditError(f"“{stored.name}” holds several tables. Export the one to audit by itself.")
    return _read_with_catalog(file, stored.catalog, options)


def read_stata(stored: Stored, options: ReadOptions) -> Cells:
    file = ReadStatFile(stored.name, stored.content(), "read_dta", "Stata data", options.encoding)
    # Cut short, it would be taken for a file with unsupported features.
    if file.content.startswith(b"<stata_dta>") and b"</stata_dta>" not in file.content[-4096:]:
        raise damaged(stored.name, file.format_name)
    about = _describe(file)
    return _read(file, about, STATA_SCALES, about.variable_value_labels, options)


def read_spss(stored: Stored, options: ReadOptions) -> Cells:
    file = ReadStatFile(stored.name, stored.content(), "read_sav", "SPSS data", options.encoding)
    about = _describe(file)
    return _read(file, about, SPSS_SCALES, about.variable_value_labels, options)


def _read_with_catalog(file: ReadStatFile, catalog: Stored | None, options: ReadOptions) -> Cells:
    about = _describe(file)
    formats = _formats(about)
    catalog_file = replace(file, content=catalog.content(), function="read_sas7bcat") if catalog else None
    found = {}
    try:
        if catalog_file:
            found = catalog_labels(formats, catalog_file.read()[1].value_labels)
        notices = absent_formats(formats, found, catalog.name if catalog else None)
    except AuditError:
        text = (
            "The SAS catalog that came with the table cannot be read, so stored values are shown in place of "
            "their labels. Set the encoding that it was saved in, or export the table with its labels."
        )
        notices = (Notice(text),)
    cells = _read(file, about, SAS_SCALES, found, options)
    return replace(cells, notices=cells.notices + notices)


def _describe(file: ReadStatFile) -> Any:
    _, about = file.read(metadataonly=True)
    limits.check_columns(len(about.column_names))
    limits.check_loaded_cells(len(about.column_names) * (about.number_rows or 0))
    if not about.column_names:
        raise no_rows()
    return about


def _formats(about: Any) -> dict[str, str]:
    return {name: format_name(about.original_variable_types.get(name)) for name in about.column_names}


def _read(
    file: ReadStatFile,
    about: Any,
    scales: tuple[TimeScale, ...],
    labels: Mapping[str, Labels],
    options: ReadOptions,
) -> Cells:
    names: list[str] = about.column_names
    times = {name: scale for name, shown in _formats(about).items() if (scale := find_scale(scales, shown))}
    # A column that the user calls a number keeps its stored values, unless they stand for no answer.
    used = {
        name: non_answers(found) if options.kinds.get(name) == "number" else found
        for name, found in labels.items()
        if name not in times
    }
    pieces: dict[str, list[pa.Array]] = {name: [] for name in names}
    for name, values in _chunks(file, about):
        is_single = about.readstat_variable_types[name] == "float" and name not in times
        pieces[name].append(_cells(values, used.get(name), is_single=is_single))
    columns = {name: joined(pieces.pop(name)) for name in names}

    notices: list[Notice] = []
    durations = []
    for name, scale in times.items():
        stored = columns[name]
        if is_text(stored):
            continue
        numbers = stored.cast(pa.float64()).to_numpy(zero_copy_only=False)
        if scale.is_duration(numbers):
            columns[name] = from_arrow(pa.array(scale.seconds(numbers)))
            durations.append(name)
        elif options.kinds.get(name) != "number":
            columns[name] = scale.moments(numbers)
            notices += impossible_dates(name, columns[name].null_count - stored.null_count)
    count = sum(map(bool, used.values()))
    return Cells(
        names=[name or "" for name in names],
        scan=scan_of(list(columns.values())),
        reading=(
            ("Value labels", f"Used in {count:,} of the columns" if count else "None"),
            *([("Times and durations, in seconds", ", ".join(durations))] if durations else []),
        ),
        notices=tuple(notices),
        in_memory=True,
        zones={names.index(n): "UTC" for n in times if times[n].is_zoned and columns[n].type == MOMENT},
        value_labels={
            names.index(name): {spelled(code): label for code, label in found.items()}
            for name, found in labels.items()
        },
    )


def _chunks(file: ReadStatFile, about: Any) -> Iterator[tuple[str, list[Any]]]:
    """Yield each column's values, a bounded number of cells at a time and in the order of the rows."""
    names: list[str] = about.column_names
    width = len(names) if about.number_rows else UNCOUNTED_COLUMNS
    for start in range(0, len(names), width):
        part = names[start : start + width]
        wanted = None if part == names else [re.sub(r"_duplicated\d+$", "", name or "") for name in part]
        rows, step = 0, max(CHUNK_CELLS // len(part), 1)
        while True:
            values, _ = file.read(
                row_offset=rows, row_limit=step, usecols=wanted, disable_datetime_conversion=True
            )
            found = len(values[part[0]])
            if found or not rows:
                yield from ((name, values[name]) for name in part)
            rows += found
            limits.check_loaded_cells(len(names) * rows)
            if found < step or rows == about.number_rows:
                break
        if rows < (about.number_rows or 0):
            raise damaged(file.name, file.format_name)


def _cells(values: list[Any], labels: Labels | None, *, is_single: bool) -> pa.Array:
    if labels and not labels.keys().isdisjoint(values):
        return labelled(values, labels)
    cells = from_objects(values)
    if is_single and pa.types.is_floating(cells.type):
        return from_arrow(cells.cast(pa.float32()))
    return cells
