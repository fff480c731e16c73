"""The two logistic models, written out in the user's own columns and units."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeVar, cast

import numpy as np

from equity_core.analyses.coefficients.errors import TermErrors, term_errors
from equity_core.common.arrays import Floats, Ints
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.record import Slot
from equity_core.training.encoding import Encoder
from equity_core.training.features import CategoryFeature, Feature, NumberFeature, TermKind
from equity_core.training.model_inputs import NumberColumn
from equity_core.training.notation import Notation
from equity_core.training.odds_ratios import NO_ODDS, GroupOdds, group_odds
from equity_core.training.trainer import TrainedModel

if TYPE_CHECKING:
    from equity_core.training.models.logistic import Logistic

MONTE_CARLO_ROWS = 20_000
AVERAGE = "the average"  # what a missing number is compared with
HOW_TO_SCORE = (
    "Add up the intercept, the patient's group and every term that applies. "
    "The score is 1 / (1 + exp(−sum)).",
    "A number adds its coefficient times its value. A missing number adds the column's “missing” term "
    "instead; where there is none, it counts as the value given for that purpose.",
    "A category adds its level's term, and its reference adds nothing. Any level that is not listed, "
    "missing included, adds the “rare” term; where there is none, it adds nothing.",
    "A set of codes adds each listed code's term once, and the “rare” term once if any other code is there.",
)


@dataclass(frozen=True)
class ByArm:
    blind: Public[float]
    equity: Public[float]


@dataclass(frozen=True)
class GroupCoefficient:
    """What being in a group adds to the log-odds. Only differences between groups have a meaning."""

    name: Public[str]
    blind: Public[float]
    equity: Public[float]
    errors: Suppressed[ByArm | None] = None  # standard errors of the log odds ratios against the reference
    fewest_patients: Withheld[int] = 0  # the smallest count of cases or non-cases behind them


@dataclass(frozen=True)
class Coefficient:
    """One term of both models, in log-odds: for one raw unit of a number, or else for having the level."""

    column: Public[str]
    kind: Public[TermKind]
    blind: Public[float]
    equity: Public[float]
    level: Public[str | None] = None
    reference: Public[str | None] = None  # what it is compared with; for a category, None is a missing value
    unit: Public[float | None] = None  # the step of a number that its odds ratio is for
    missing_as: Public[float | None] = None  # what a missing number without a term of its own counts as
    code_columns: Public[tuple[str, ...]] = ()
    # What the reference itself adds. A missing number is compared with a usual value, not with zero.
    at_reference: Public[ByArm] = ByArm(0.0, 0.0)
    errors: Suppressed[ByArm | None] = None  # standard errors of the log odds ratios
    fewest_patients: Withheld[int] = 0  # the smallest count of cases or non-cases behind them

    @property
    def label(self) -> str:
        if self.kind == "number" and self.level is None:
            return f"{self.column}, per {_plain(self.unit or 1)}"
        if self.kind == "missing":
            return f"{self.column}: missing"
        if self.code_columns:
            return f"{self.column}: has {'a rare code' if self.level is None else self.level}"
        level = "rare values" if self.level is None else self.level
        return f"{self.column}: {level} against {'missing' if self.reference is None else self.reference}"

    @property
    def blind_odds_ratio(self) -> float:
        return math.exp(self._for_step(self.blind - self.at_reference.blind))

    @property
    def equity_odds_ratio(self) -> float:
        return math.exp(self._for_step(self.equity - self.at_reference.equity))

    @property
    def change(self) -> float:
        """Return the log of the equity odds ratio over the blind one."""
        return math.log(self.equity_odds_ratio / self.blind_odds_ratio)

    def _for_step(self, log_odds: float) -> float:
        return log_odds * (self.unit or 1)


@dataclass(frozen=True)
class Coefficients:
    """All that is needed to compute either model's scores, by the rules in HOW_TO_SCORE."""

    intercepts: Public[ByArm]
    groups: Suppressed[tuple[GroupCoefficient, ...]]  # empty where the group is not a predictor
    predictors: Suppressed[tuple[Coefficient, ...]]  # the largest change between the arms first
    blind_odds: Withheld[GroupOdds] = NO_ODDS
    equity_odds: Withheld[GroupOdds] = NO_ODDS
    reference: Suppressed[str | None] = None  # the group that the groups' errors are against
    number_columns: Withheld[tuple[NumberColumn, ...] | None] = None  # format 1 did not record them
    notations: Withheld[tuple[Notation, ...]] = ()


Described = TypeVar("Described", Coefficient, GroupCoefficient)


COEFFICIENTS = Slot[Coefficients | None]("coefficients", None)


def describe_coefficients(
    encoder: Encoder, trained: Mapping[str, TrainedModel], reference: int = 0
) -> Coefficients:
    """Return both logistic models' terms, with errors for each group against the one numbered `reference`."""
    blind, equity = _logistic(trained["blind"]), _logistic(trained["equity"])
    by_term = np.column_stack([blind.coefficients, equity.coefficients])
    intercepts = np.array([blind.intercept, equity.intercept])
    errors = term_errors(encoder, trained, reference)
    predictors: list[Coefficient] = []
    for feature, block in zip(encoder.features, encoder.blocks, strict=True):
        scale = feature.scale if isinstance(feature, NumberFeature) else 1
        for term, coefficient in _describe_feature(feature, by_term[block]):
            step = coefficient.unit / scale if coefficient.unit else 1
            predictors.append(_with_errors(coefficient, errors, block.start + term, step))
        if isinstance(feature, NumberFeature):
            intercepts -= by_term[block.start] / feature.scale * feature.centre
    return Coefficients(
        intercepts=ByArm(*intercepts.tolist()),
        groups=tuple(
            _with_errors(GroupCoefficient(name, *by_term[term].tolist()), errors, term)
            for term, name in enumerate(encoder.groups)
        ),
        predictors=tuple(sorted(predictors, key=lambda coefficient: -abs(coefficient.change))),
        blind_odds=_group_odds(encoder, trained["blind"], adjust_intercepts=True),
        equity_odds=_group_odds(encoder, trained["equity"], adjust_intercepts=False),
        reference=encoder.groups[reference] if encoder.groups else None,
    )


def _with_errors(described: Described, errors: TermErrors, term: int, step: float = 1) -> Described:
    """Add a term's errors, scaled to the `step` of the encoded term that its odds ratio is for."""
    by_arm = errors.errors[term] * step
    known = ByArm(*by_arm.tolist()) if np.isfinite(by_arm).all() else None
    return replace(described, errors=known, fewest_patients=int(errors.fewest_patients[term]))


def _describe_feature(feature: Feature, by_term: Floats) -> Iterator[tuple[int, Coefficient]]:
    """Yield each coefficient after the position of its term within the feature."""
    if isinstance(feature, NumberFeature):
        yield from _describe_number(feature, by_term)
        return
    reference, columns = (
        (feature.reference, ()) if isinstance(feature, CategoryFeature) else (None, feature.columns)
    )
    yield from enumerate(
        Coefficient(feature.name, term.kind, blind, equity, term.level, reference, code_columns=columns)
        for term, (blind, equity) in zip(feature.terms, by_term.tolist(), strict=True)
    )


def _describe_number(feature: NumberFeature, by_term: Floats) -> Iterator[tuple[int, Coefficient]]:
    slopes = by_term[0] / feature.scale
    # A column with one known value has no slope, and that value may be a single patient's.
    varies = bool(slopes.any())
    if varies:
        blind, equity = slopes.tolist()
        slope = Coefficient(
            feature.name,
            "number",
            blind,
            equity,
            level=_plain(feature.centre + feature.scale) if feature.two_valued else None,
            reference=_plain(feature.centre) if feature.two_valued else None,
            unit=feature.scale if feature.two_valued else _nearest_power_of_ten(feature.scale),
            missing_as=None if feature.has_missing else feature.centre,
        )
        yield 0, slope
    if feature.has_missing:
        at_centre = slopes * feature.centre
        blind, equity = (by_term[1] + at_centre).tolist()
        usual = _plain(feature.centre) if feature.two_valued and varies else AVERAGE
        missing = Coefficient(
            feature.name, "missing", blind, equity, reference=usual, at_reference=ByArm(*at_centre.tolist())
        )
        yield 1, missing


def _group_odds(encoder: Encoder, trained: TrainedModel, *, adjust_intercepts: bool) -> GroupOdds:
    model, training = _logistic(trained), trained.training
    cell_count = len(trained.sampling_rates)
    effects = model.coefficients[: len(encoder.groups)] if encoder.groups else np.zeros(cell_count // 2)
    rows = _spread_by_weight(training.weights, MONTE_CARLO_ROWS)
    pooled = model.log_odds(training.matrix[rows]) - effects[training.cells[rows] // 2]
    cell_totals = np.bincount(training.cells, training.weights, minlength=cell_count).astype(float)
    return group_odds(cell_totals, effects, pooled, adjust_intercepts=adjust_intercepts)


def _spread_by_weight(weights: Floats, count: int) -> Ints:
    """Return rows at even steps through the total weight, so that their plain mean is the weighted one."""
    ends = np.cumsum(weights)
    rows: Ints = np.searchsorted(ends, (np.arange(count) + 0.5) * ends[-1] / count)
    return rows


def _logistic(trained: TrainedModel) -> "Logistic":
    return cast("Logistic", trained.tuned.model)


def _nearest_power_of_ten(spread: float) -> float:
    return float(f"1e{round(math.log10(spread))}")


def _plain(number: float) -> str:
    return np.format_float_positional(number, precision=10, fractional=False, trim="-")
