"""Telling codes that look like numbers from quantities."""

import re

from equity_core.common.arrays import Flags
from equity_core.reading.values.text import Tally, matches

WHOLE = r"-?\d+(?:\.0+)?"
_CLINICAL_CODES = re.compile(
    r"((primary|principal|secondary|main|admit|admitting|admission|discharge|ms|apr) ?)?"
    r"(diag|diagnosis|dx|icd|cpt|hcpcs|drg|ndc|snomed|procedure)( \d+| cm| pcs| code| cd| dx| diag)*"
    r"|(.* )?code( \d+)?"
)
_IDENTIFYING = re.compile(
    r"(.* )?(id|cd|zip|zipcode|postcode|fips|mrn|npi)( \d+)?|(patient|pat|pt|subject|encounter|visit)id"
)
_OTHER_AGES = re.compile(r"\b(gest\w*|ga|\w*menstrual|months?|mos?|weeks?|wks?|days?|hours?)\b")
_ICD_9 = r"\d{3}(?:\.\d\d?)?"
_LETTERED = r"[A-Za-z]{1,4}[-_]?\d[\w.-]*"


def is_named_as_code(name: str) -> bool:
    return bool(_CLINICAL_CODES.fullmatch(_words(name)))


def is_named_as_identifier(name: str) -> bool:
    return bool(_IDENTIFYING.fullmatch(_words(name)))


def is_named_as_age(name: str) -> bool:
    """Tell whether a column's plain numbers would be ages in years."""
    return bool(re.search(r"\bage\b", _words(name))) and not _OTHER_AGES.search(_words(name))


def are_codes(name: str, tally: Tally, is_number: Flags) -> bool:
    numbers, others = tally.values.filter(is_number), tally.values.filter(~is_number)
    if is_named_as_code(name) or matches(numbers, r"0\d+(?:\.\d+)?|\d{16,}").any():
        return True
    lettered = len(others) > 0 and matches(others, _LETTERED).all()
    if matches(numbers, WHOLE).all():
        return bool(lettered or is_named_as_identifier(name))
    if not matches(numbers, _ICD_9).all():
        return False
    # A program pads every fraction or none, so 250.10 beside 401.9 was written so on purpose.
    return bool(lettered or (matches(numbers, r".*\.\d0").any() and matches(numbers, r".*\.\d").any()))


def have_idle_zeros(name: str, tally: Tally) -> bool:
    """Tell whether 3.0 is only how a program wrote 3. In a diagnosis, 428.0 is a code of its own."""
    if is_named_as_code(name) and matches(tally.values, r"\d{3}\.0+").any():
        return False
    return bool(matches(tally.values, WHOLE).all() and not matches(tally.values, r"-?\d+").all())


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))
