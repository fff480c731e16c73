"""Signs that a column is a poor predictor: it names people, gives the answer away, or has wild values."""

import re

import numpy as np
import pyarrow as pa

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.table import Column
from equity_core.table.scan import as_codes, as_numbers

_IDENTIFIER_WORDS = {"id", "mrn", "nbr", "identifier", "uuid", "guid", "key", "seqn", "csn", "accession"}
_PERSON_WORDS = {"patient", "pat", "pt", "person", "subject", "subj", "member", "participant"}
_RECORD_WORDS = _PERSON_WORDS | {"record", "encounter", "visit", "account", "case", "row", "study", "stay"}
_REGISTER_WORDS = {"nhs", "chi", "nhi", "chart", "medicare"}  # as in "NHS number"
_PLACE_WORDS = {"facility", "site", "clinic", "ward", "unit", "department", "practice", "centre", "center"}
_NUMBER_WORDS = {"number", "no", "num"}
_ENCOUNTER_WORDS = {"encounter", "enc", "visit", "stay", "icustay", "admission", "hadm", "episode", "csn"}
_CONTACT_WORDS = {
    *("surname", "forename", "firstname", "lastname", "fullname", "fname", "lname", "address", "street"),
    *("phone", "telephone", "tel", "mobile", "fax", "email", "mail", "ssn", "dob", "birthdate", "birthday"),
}
_NAME_WORDS = _PERSON_WORDS | {"first", "last", "given", "family", "middle", "full", "maiden"}
_CONTACT_VALUE = re.compile(
    r"[^@\s]+@[^@\s]+\.\w+|\d{3}-\d{2}-\d{4}|(\+\d{1,3}[ .-]?)?\(?\d{3}\)?[ .-]\d{3}[ .-]\d{4}"
)
GIVEAWAY_ACCURACY = 0.95
WILD_RANGES = 10


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def is_personal(column: Column, preview: pa.Array) -> bool:
    said = set(words(column.name))
    named_so = (
        said & _CONTACT_WORDS
        or said == {"name"}
        or ("name" in said and said & _NAME_WORDS)
        or {"birth", "date"} <= said
    )
    if named_so and column.distinct > 10:  # "has_phone" is a yes or no, not a telephone number
        return True
    if not pa.types.is_dictionary(preview.type):
        return False
    values = preview.drop_null()[:50].to_pylist()
    return 2 * sum(bool(_CONTACT_VALUE.fullmatch(value)) for value in values) > len(values)


def names_a_person(name: str) -> bool:
    said = words(name)
    is_registered = len(said) == 2 and said[0] in _REGISTER_WORDS and said[1] in _NUMBER_WORDS
    return (
        "mrn" in said
        or is_registered
        or (is_named_as_identifier(name) and any(word.removesuffix("id") in _PERSON_WORDS for word in said))
    )


def names_a_place(name: str) -> bool:
    """Tell whether a name is one such as "Facility Id". A "hospital number" is a patient's."""
    said = words(name)
    return len(said) == 2 and said[0] in _PLACE_WORDS and said[1] in ("id", "key")


def is_named_as_identifier(name: str) -> bool:
    said = words(name)
    return bool(
        set(said) & _IDENTIFIER_WORDS
        or any(word.endswith("id") and word.removesuffix("id") in _RECORD_WORDS for word in said)
        or (len(said) == 1 and said[0] in _RECORD_WORDS)
        or (len(said) == 2 and said[0] in _RECORD_WORDS | {"hospital"} and said[1] in _NUMBER_WORDS)
    )


def is_identifier(column: Column, preview: pa.Array, rows: int) -> bool:
    present = rows - column.missing
    if column.kind == "date" or column.distinct <= 20:
        return False
    if column.kind == "number":
        values = as_numbers(preview.drop_null())
        if not np.array_equal(values, np.round(values)):
            return False
        if column.distinct == present:
            return True
    if names_a_person(column.name):
        return True
    # A ward or a payer may be an "id" too, but each is shared by many rows.
    return is_named_as_identifier(column.name) and column.distinct > present / 20


def marks_encounters(column: Column, preview: pa.Array) -> bool:
    """Tell whether a column names stays or visits, however many rows each has."""
    said = words(column.name)
    subject = [word.removesuffix("id") for word in said if word not in _IDENTIFIER_WORDS - {"csn"}]
    if column.kind == "date" or column.distinct <= 20 or not set(subject) & _ENCOUNTER_WORDS:
        return False
    if not set(subject) <= _ENCOUNTER_WORDS | _PERSON_WORDS | {"icu", "hospital"}:
        return False
    if subject != said or "csn" in said:
        return True
    # A bare "stay" may be its length, but then equal values would not stand together.
    values = as_codes(preview)[0]
    return bool(len(np.unique(values)) >= 0.9 * np.count_nonzero(np.diff(values)))


def gives_label_away(preview: pa.Array, is_case: Flags) -> bool:
    """Tell whether the column alone all but tells cases from non-cases, or settles many rows outright."""
    if min(is_case.sum(), (~is_case).sum()) < 20:
        return False
    bins = _bins(preview)

    def shares(rows: Flags) -> np.ndarray:
        return np.bincount(bins[rows], minlength=bins.max() + 1) / max(rows.sum(), 1)

    # Learn on even rows and judge on odd ones, or any column of many values would look perfect.
    even = np.arange(len(bins)) % 2 == 0
    says_case = shares(even & is_case) > shares(even & ~is_case)
    accuracy = (shares(~even & is_case)[says_case].sum() + shares(~even & ~is_case)[~says_case].sum()) / 2
    settles = any(
        other.sum() >= 100 and np.any((shares(one) >= 0.3) & (shares(other) == 0))
        for one, other in ((is_case, ~is_case), (~is_case, is_case))
    )
    return bool(accuracy >= GIVEAWAY_ACCURACY or settles)


def has_wild_values(values: Floats) -> bool:
    """Tell whether a few values lie beyond all the others by WILD_RANGES times the range of those."""
    ascending = np.sort(values[~np.isnan(values)])
    few = len(ascending) // 100 + 4
    if len(ascending) <= 4 * few or ascending[few] == ascending[-1 - few]:
        return False
    for outwards in (ascending, -ascending[::-1]):
        tail = outwards[-1 - few :] - outwards[few]
        if np.any(np.diff(tail) > WILD_RANGES * tail[:-1]):
            return True
    return False


def _bins(preview: pa.Array) -> Ints:
    if pa.types.is_dictionary(preview.type):
        return as_codes(preview)[0] + 1
    values = as_numbers(preview)
    known = ~np.isnan(values)
    if not known.any():
        return np.zeros(len(values), dtype=int)
    edges = np.unique(np.quantile(values[known], np.linspace(0, 1, 41), method="lower"))
    return np.where(known, np.searchsorted(edges, values, side="right"), 0)
