"""The equity logistic model as a file that another system can run.

formula   the model as plain look-up tables and slopes, from the record alone
notes     what every format says of the model: its source, inputs and own figures
pmml, sql one writer for each format
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from equity_core.common.errors import AuditError
from equity_core.export.model.formula import Formula, check_exportable, equity_formula
from equity_core.export.model.notes import model_notes
from equity_core.export.model.pmml import as_pmml
from equity_core.export.model.sql import as_sql
from equity_core.record import Record

__all__ = [
    "MODEL_FILE_NOTE",
    "MODEL_FORMATS",
    "ModelFormat",
    "check_exportable",
    "model_file",
    "model_format_of",
]

MODEL_FILE_NOTE = (
    "The equity logistic model, with its threshold and its own test figures. "
    "Every group's coefficient is in it, however small the group."
)


@dataclass(frozen=True)
class ModelFormat:
    title: str
    suffix: str
    write: Callable[[Formula, Sequence[str]], str]


MODEL_FORMATS = (ModelFormat("PMML", ".pmml", as_pmml), ModelFormat("SQL", ".sql", as_sql))


def model_format_of(path: Path) -> ModelFormat:
    """Choose a format by the file's suffix."""
    for known in MODEL_FORMATS:
        if path.suffix.lower() == known.suffix:
            return known
    suffixes = " or ".join(known.suffix for known in MODEL_FORMATS)
    raise AuditError(f"“{path.name}” does not say which format the model should have. End it in {suffixes}.")


def model_file(record: Record, limit: int, model_format: ModelFormat) -> bytes:
    """Return the first fold's equity logistic model, with its own figures less counts up to `limit`."""
    formula = equity_formula(record)
    return model_format.write(formula, model_notes(record, formula, limit)).encode()
