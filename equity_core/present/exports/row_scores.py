"""Each used row's scores and flags as a CSV file."""

import codecs
import io
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from equity_core.fitting import Training
from equity_core.present.exports.writers import NEEDS_ESCAPE
from equity_core.record import Record
from equity_core.row_scores import row_scores

PATIENT_LEVEL_WARNING = (
    "It has a line for each row of the table, so it is patient-level data. Keep it as you keep the table."
)


def scores_csv(record: Record, training: Training) -> Iterator[bytes]:
    """Yield the file in pieces, since it can be as long as the table. The BOM makes Excel read UTF-8."""
    yield codecs.BOM_UTF8
    for number, batch in enumerate(row_scores(record, training)):
        piece = io.BytesIO()
        inert = pa.record_batch(list(map(_inert, batch.columns)), batch.schema.names)
        csv.write_csv(inert, piece, csv.WriteOptions(include_header=not number))
        yield piece.getvalue()


def _inert(column: pa.Array) -> pa.Array:
    """Put an apostrophe before text that a spreadsheet would run, as the other CSV files do."""
    if not pa.types.is_string(column.type):
        return column
    would_run = pc.is_in(pc.utf8_slice_codeunits(column, 0, 1), pa.array(NEEDS_ESCAPE))
    return pc.if_else(would_run, pc.binary_join_element_wise("'", column, ""), column)
