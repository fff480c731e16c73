"""The equity logistic model as look-up tables and slopes, with every spelling of a value written out.

The reader's rules for values are applied here once, so that each format's writer only looks values up.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from equity_core.analyses.coefficients.measure import AVERAGE, COEFFICIENTS, Coefficient, Coefficients
from equity_core.cohort.groups import band_names
from equity_core.common.errors import AuditError, quoted_names
from equity_core.reading.values.text import missing_markers
from equity_core.record import Record
from equity_core.settings import Settings
from equity_core.stats.results import Result
from equity_core.table.spelling import as_float
from equity_core.training.model_inputs import NumberColumn, names_for_groups
from equity_core.training.notation import CROSS, Notation

EXPORTED_MODEL = "logistic"
TICKED_GROUP = "group"  # the input that stands for a set of tick-box columns
_TRUTHS = {"True": ("true", "TRUE", "1"), "False": ("false", "FALSE", "0")}


@dataclass(frozen=True)
class Input:
    """One column that the model reads."""

    name: str
    missing_keys: tuple[str, ...]  # its declared codes for missing; match them by `key`
    limits: Mapping[str, float]  # what each value such as "90+" counts as
    notation: Notation

    @property
    def missing_numbers(self) -> list[float]:
        return sorted({number for text in self.missing_keys if (number := as_float(text)) is not None})


@dataclass(frozen=True)
class Number:
    """Adds `slope` times the value, or `if_missing`."""

    column: Input
    slope: float
    if_missing: float


@dataclass(frozen=True)
class Category:
    """Adds the value's entry in `levels`, or `if_missing`, or `otherwise`."""

    column: Input
    levels: Mapping[str, float]
    if_missing: float
    otherwise: float


@dataclass(frozen=True)
class Code:
    spellings: tuple[str, ...]
    log_odds: float


@dataclass(frozen=True)
class CodeSet:
    """Adds each code that any column holds, once, and `otherwise` once if any holds another code."""

    name: str
    columns: tuple[Input, ...]
    codes: tuple[Code, ...]
    otherwise: float


@dataclass(frozen=True)
class GroupColumn:
    """Gives a part of the group's key: the value's own key, or that of its band."""

    column: Input
    cuts: tuple[float, ...]  # a cut belongs to the band above it
    bands: tuple[str, ...]


@dataclass(frozen=True)
class Group:
    """Adds the entry for the columns' keys, joined by CROSS. A row with no entry gets no score."""

    columns: tuple[GroupColumn, ...]
    keys: Mapping[str, float]


Term = Group | Number | Category | CodeSet


@dataclass(frozen=True)
class Formula:
    """The log-odds are the intercept plus every term. A row is flagged from a score of `threshold` up."""

    intercept: float
    terms: tuple[Term, ...]
    markers: tuple[str, ...]  # the values that mean missing in every column
    threshold: float

    @property
    def inputs(self) -> list[Input]:
        return [column for term in self.terms for column in inputs_of(term)]

    def unused_name(self, wanted: str) -> str:
        """Return a name for an output or a step that no input has."""
        return _unlike(wanted, [column.name for column in self.inputs])


def inputs_of(term: Term) -> list[Input]:
    if isinstance(term, Group):
        return [part.column for part in term.columns]
    return list(term.columns) if isinstance(term, CodeSet) else [term.column]


def key(text: str) -> str:
    """Drop a value's spaces. Keys are compared without regard to case, as each engine understands it."""
    return text.replace(" ", "")


def exported_result(record: Record) -> Result:
    """Return the exported model's result on its own test rows."""
    return next(result for result in record.model(EXPORTED_MODEL).first_fold if result.arm == "equity")


def check_exportable(models: Collection[str]) -> None:
    if EXPORTED_MODEL not in models:
        raise AuditError(
            "Only logistic regression can be exported, and it is not among this audit's models. "
            "Run the audit with it among them.",
            setting="models",
        )


def equity_formula(record: Record) -> Formula:
    """Write out the first fold's equity logistic model."""
    check_exportable([model.model for model in record.models])
    fitted = record.model(EXPORTED_MODEL)[COEFFICIENTS]
    assert fitted is not None
    settings = record.overview.settings
    by_predictor: dict[str, list[Coefficient]] = {each.name: [] for each in record.overview.predictors}
    for coefficient in fitted.predictors:
        by_predictor[coefficient.column].append(coefficient)
    inputs = _Inputs(fitted, settings)
    terms = [_term(coefficients, inputs) for coefficients in by_predictor.values() if coefficients]
    if fitted.groups:
        terms.insert(0, _group(fitted, settings, inputs, by_predictor))
    threshold = exported_result(record).groups[0].threshold
    assert threshold is not None  # only a suppressed record lacks one
    markers = missing_markers(settings.reading.not_missing).to_pylist()
    return Formula(fitted.intercepts.equity, tuple(terms), tuple(markers), threshold)


class _Inputs:
    """Describes each column as the audit read it."""

    def __init__(self, fitted: Coefficients, settings: Settings) -> None:
        self._settings, self._numbers = settings, {each.name: each for each in fitted.number_columns or ()}
        self._notations = {each.name: each for each in fitted.notations}
        # A date is a predictor only where it was included by name.
        may_be_dates = {c.column for c in fitted.predictors if c.kind == "number"} & set(settings.include)
        if fitted.number_columns is None and may_be_dates:
            raise AuditError(
                f"An earlier release saved this audit, and did not record whether "
                f"{quoted_names(sorted(may_be_dates))} held dates or numbers. "
                "Run the audit again to export its model."
            )

    def __getitem__(self, name: str) -> Input:
        notation = self._notations.get(name, Notation(name))
        if notation.obstacle:
            raise AuditError(
                f"The exported model would not score as the audit did, because “{name}” {notation.obstacle}. "
                "Make it plain numbers or text in the file or in a view, or leave it out, and run the audit "
                "again."
            )
        read = self._numbers.get(name, NumberColumn(name, False, {}))
        if read.is_date:  # engines share no date arithmetic, so the name asks for the number itself
            return Input(f"{name} (days since 1970)", (), {}, notation)
        declared = self._settings.missing.get(name, ())
        codes = (re.sub(r"^(-?\d+)\.0+$", r"\1", key(str(code))) for code in declared)
        spellings = {spelling: None for code in codes for spelling in _spellings(code, ())}
        return Input(name, tuple(spellings), read.limits, notation)


def _term(coefficients: Sequence[Coefficient], inputs: _Inputs) -> Term:
    first = coefficients[0]
    by_kind = {coefficient.kind: coefficient for coefficient in coefficients}
    otherwise = by_kind["rare"].equity if "rare" in by_kind else 0.0
    levels = {c.level: c.equity for c in coefficients if c.kind in ("level", "code") and c.level is not None}
    if first.code_columns:
        codes = (Code(_spellings(code, levels), log_odds) for code, log_odds in sorted(levels.items()))
        return CodeSet(first.column, tuple(inputs[name] for name in first.code_columns), (*codes,), otherwise)
    if _is_number(coefficients):
        number = by_kind.get("number")
        slope, usual = (number.equity, number.missing_as or 0.0) if number else (0.0, 0.0)
        if_missing = by_kind["missing"].equity if "missing" in by_kind else slope * usual
        return Number(inputs[first.column], slope, if_missing)
    if first.reference is None:
        if_missing = 0.0
    else:
        levels[first.reference] = 0.0
        if_missing = by_kind["missing"].equity if "missing" in by_kind else otherwise
    spelled = {text: levels[level] for level in sorted(levels) for text in _spellings(level, levels)}
    return Category(inputs[first.column], spelled, if_missing, otherwise)


def _is_number(coefficients: Sequence[Coefficient]) -> bool:
    """Tell a number from a category. One with a single known value has no slope, only a missing term."""
    return any(c.kind == "number" or (c.kind == "missing" and c.reference == AVERAGE) for c in coefficients)


def _group(fitted: Coefficients, settings: Settings, inputs: _Inputs, predictors: Iterable[str]) -> Group:
    log_odds = {group.name: group.equity for group in fitted.groups}
    columns = []
    for name in settings.group or [_unlike(TICKED_GROUP, predictors)]:
        cuts = tuple(settings.bands.get(name, ()))
        columns.append(GroupColumn(inputs[name], cuts, tuple(map(key, band_names(cuts))) if cuts else ()))
    names = names_for_groups(list(log_odds), settings.rename)
    parts = {name: key(name).split(CROSS) for name in names}
    known = {part for split in parts.values() for part in split}
    keys = {
        CROSS.join(spelled): log_odds[group]
        for name, group in names.items()
        for spelled in product(*(_spellings(part, known, any_case=True) for part in parts[name]))
    }
    return Group(tuple(columns), keys)


def _spellings(value: str, others: Collection[str], *, any_case: bool = False) -> tuple[str, ...]:
    """Return the ways that a database may spell a value, such as 3.0 for 3, unless `others` has one."""
    also: tuple[str, ...]
    if value in _TRUTHS:
        also = _TRUTHS[value][-1:] if any_case else _TRUTHS[value]
    elif re.fullmatch(r"-?\d+", value) and not any(other.endswith(".0") for other in others):
        also = (f"{value}.0",)
    else:
        decomposed = unicodedata.normalize("NFD", value)
        also = () if decomposed == value else (decomposed,)
    return (value, *(spelling for spelling in also if spelling not in others))


def _unlike(wanted: str, taken: Iterable[str]) -> str:
    folded = {name.casefold() for name in taken}
    while wanted.casefold() in folded:
        wanted += "_"
    return wanted
