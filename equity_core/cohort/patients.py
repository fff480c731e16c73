"""Which patient each row belongs to, and what follows when a patient has several rows."""

import numpy as np

from equity_core.common.arrays import Ints
from equity_core.common.errors import Notice
from equity_core.settings import Settings
from equity_core.table import MISSING, Levels, Table
from equity_core.table.identifiers import PLACEHOLDER, rounded_identifiers
from equity_core.table.missing_codes import code_notices, means_no_answer
from equity_core.table.scan import scan

ROWS_SEARCHED_FOR_A_CODE = 1_000_000


def read_patients(table: Table, settings: Settings) -> tuple[Ints | None, list[Notice]]:
    """Number each row's patient. A row with no identifier is a patient of its own."""
    if (column := settings.patient) is None:
        return None, []
    table = table.with_spelling([column])
    patients = table.identities(column)
    notices = code_notices(table, column, settings, _shared_placeholder(table, column, patients))
    if column != settings.encounter_key:  # an encounter's key has been checked already
        notices += rounded_identifiers(next(table.batches([column], exact=[column]))[0], column, "patient")
    unknown = np.flatnonzero(patients == MISSING)
    if len(unknown):
        patients = patients.copy()
        patients[unknown] = patients.max() + 1 + np.arange(len(unknown))
        notices.append(Notice(f"A row with no “{column}” counts as a patient of its own.", len(unknown)))
    return patients, notices


def fill_from_patient(levels: Levels, patients: Ints) -> Levels:
    """Give each blank row its patient's value, where the patient's other rows hold exactly one."""
    known = (levels.codes != MISSING) & (patients != MISSING)
    who, values = patients[known], levels.codes[known]
    recorded = np.full(int(patients.max()) + 2, MISSING, dtype=np.int32)  # the last is for no patient
    recorded[who] = values
    recorded[who[recorded[who] != values]] = MISSING
    return Levels(np.where(levels.codes == MISSING, recorded[patients], levels.codes), levels.names)


def _shared_placeholder(table: Table, column: str, patients: Ints) -> tuple[str, ...]:
    """Return the commonest identifier if it is a code, such as 0, which would make many patients one."""
    first = patients[:ROWS_SEARCHED_FOR_A_CODE]
    rows = np.bincount(first + 1, minlength=2)[1:]
    if rows.max() <= max(10, 5 * np.median(rows)):
        return ()
    value = next(scan(table, [column], first == rows.argmax())).batch[column][0].as_py()
    text = value if isinstance(value, str) else f"{value:.15g}"
    return (text,) if PLACEHOLDER.fullmatch(text) or means_no_answer(text) else ()
