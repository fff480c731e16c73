"""A seeded, synthetic emergency-department cohort of any size. No row describes a real person.

A patient's group and outcome are drawn first and the predictors after them. Among cases, each value's
frequency is multiplied by exp(effect). By Bayes' rule the log-odds of the outcome is then the sum of a
row's effects plus one intercept per group, so a logistic model is the true one. The only departure is
slight: a visit never lists a code twice.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from equity_core.common.arrays import Floats, Ints
from equity_core.common.errors import AuditError

# Visits, and visits by patients with the outcome, in Table 1 of Bhat, Reeves and Goldman-Mellor,
# "Equity-Directed Bootstrapping: Examples and Analysis".
GROUPS = ("White", "Hispanic", "Black", "Asian")
PAPER_VISITS = np.array([22_792_782, 12_681_054, 5_638_578, 2_570_990])
PAPER_CASES = np.array([30_365, 5_175, 2_225, 1_334])

MAX_PREVALENCE = 0.5
MAX_VISITS_PER_PATIENT = 12
BATCH_ROWS = 250_000


def synthetic_cohort(
    rows: int,
    *,
    prevalence: float = 0.05,
    seed: int = 0,
    wide: bool = False,
    group_shares: Sequence[float] | None = None,
) -> pa.Table:
    """Draw one row per visit, of which a share `prevalence` belong to patients with the outcome.

    `wide` adds columns and repeat visits to match the paper's study, with its 612 encoded predictors.
    `group_shares` replace the paper's shares of visits. The groups keep its relative outcome rates.
    """
    return pa.concat_tables(
        synthetic_batches(rows, prevalence=prevalence, seed=seed, wide=wide, group_shares=group_shares)
    )


def synthetic_batches(
    rows: int,
    *,
    prevalence: float = 0.05,
    seed: int = 0,
    wide: bool = False,
    group_shares: Sequence[float] | None = None,
) -> Iterator[pa.Table]:
    """Yield the rows of `synthetic_cohort`, a bounded number at a time. No patient spans two batches."""
    if not isinstance(rows, int | np.integer) or rows < 1:
        raise AuditError(f"The number of rows must be a whole number of 1 or more, not {rows!r}.")
    if not isinstance(prevalence, float | np.floating) or not 0 < prevalence <= MAX_PREVALENCE:
        raise AuditError(f"The prevalence must be above 0 and at most {MAX_PREVALENCE}, not {prevalence!r}.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise AuditError(f"The seed must be a whole number of 0 or more, not {seed!r}.")
    rng = np.random.default_rng(seed)
    layout = _WIDE if wide else _NARROW
    cell_shares = _cell_shares(prevalence, group_shares)
    # A batch has no more patients than rows, so ids counted from its first row are never reused.
    return (
        _draw_batch(rng, layout, min(BATCH_ROWS, rows - start), cell_shares, first_id=start + 1)
        for start in range(0, rows, BATCH_ROWS)
    )


def log_likelihood_ratios(cohort: pa.Table) -> Floats:
    """Return what each row's predictors add to its group's log-odds of the outcome, in a narrow cohort."""
    groups = _indices_in(_labels(GROUPS), cohort["race_ethnicity"])
    variables = _NARROW.per_patient | _NARROW.per_visit
    for name, code_list in _NARROW.code_lists.items():
        variables |= {f"{name}_{position + 1}": code_list.codes for position in range(code_list.columns)}
    ratios: Floats = np.sum([v.log_ratios(cohort[name], groups) for name, v in variables.items()], axis=0)
    return ratios


def _cell_shares(prevalence: float, group_shares: Sequence[float] | None) -> Floats:
    """Return each cell's share of the visits. A cell is numbered 2 × group + outcome."""
    visits, cases = PAPER_VISITS, PAPER_CASES
    if group_shares is not None:
        if len(group_shares) != len(GROUPS) or min(group_shares) <= 0:
            raise AuditError(f"The group_shares must be {len(GROUPS)} numbers above 0, not {group_shares!r}.")
        visits = np.array(group_shares)
        cases = visits * PAPER_CASES / PAPER_VISITS
    cases = prevalence * cases / cases.sum()
    shares = np.column_stack([visits / visits.sum() - cases, cases]).ravel()
    if shares.min() < 0:
        raise AuditError("With these group_shares a group has more cases than visits. Lower the prevalence.")
    return shares


def _indices_in(values: pa.Array, column: pa.ChunkedArray) -> Ints:
    """Return where each entry stands among `values`, or -1."""
    if pa.types.is_dictionary(values.type):
        values, column = values.dictionary, column.cast(pa.string())
    indices: Ints = pc.index_in(column, values).fill_null(-1).to_numpy()
    return indices


@dataclass(frozen=True)
class _Variable:
    """Values, and their chances in each cell. A cell is numbered 2 × group + outcome."""

    values: pa.Array
    chances: Floats

    def draw_indices(self, rng: np.random.Generator, cells: Ints) -> Ints:
        # Cell c's cumulative chances run from c to c + 1, so one search serves every cell.
        count = len(self.values)
        edges = self.chances.cumsum()
        indices: Ints = np.searchsorted(edges, cells + rng.random(len(cells)), side="right") - count * cells
        # Rounding in the edges could tip a draw into the next cell.
        return indices.clip(0, count - 1)

    def draw(self, rng: np.random.Generator, cells: Ints) -> pa.Array:
        return self.values.take(self.draw_indices(rng, cells))

    def log_ratios(self, column: pa.ChunkedArray, groups: Ints) -> Floats:
        """Return the log of each value's chance among cases over that among non-cases. No code adds 0."""
        indices = _indices_in(self.values, column)
        ratios = np.log(self.chances[1::2] / self.chances[0::2])
        return np.where(indices < 0, 0.0, ratios[groups, indices])


@dataclass(frozen=True)
class _CodeList:
    """A visit's distinct codes, spread over numbered columns that fill from the left."""

    codes: _Variable
    columns: int
    chance_of_first: float
    chance_of_another: float

    def draw(self, rng: np.random.Generator, cells: Ints) -> list[pa.Array]:
        listed = np.full((self.columns, len(cells)), -1, dtype=np.int16)
        rows = np.arange(len(cells))
        for position in range(self.columns):
            chance = self.chance_of_another if position else self.chance_of_first
            rows = unfilled = rows[rng.random(len(rows)) < chance]
            while len(unfilled):
                drawn = self.codes.draw_indices(rng, cells[unfilled])
                listed[position, unfilled] = drawn
                unfilled = unfilled[(listed[:position, unfilled] == drawn).any(axis=0)]
        names = self.codes.values.dictionary
        return [pa.DictionaryArray.from_arrays(column, names, mask=column < 0) for column in listed]


@dataclass(frozen=True)
class _Layout:
    chance_of_return: float
    per_patient: dict[str, _Variable]
    per_visit: dict[str, _Variable]
    code_lists: dict[str, _CodeList]


def _draw_batch(
    rng: np.random.Generator, layout: _Layout, rows: int, cell_shares: Floats, *, first_id: int
) -> pa.Table:
    visits, patient_cells = _draw_patients(rng, rows, cell_shares, layout.chance_of_return)
    patients = np.repeat(np.arange(len(visits), dtype=np.int64), visits)
    cells = patient_cells[patients]
    columns = {
        "patient_id": pa.array(first_id + patients),
        "race_ethnicity": _labels(GROUPS).take(cells // 2),
        "outcome": _labels(["No", "Yes"]).take(cells % 2),
    }
    for name, variable in layout.per_patient.items():
        columns[name] = variable.draw(rng, patient_cells).take(patients)
    for name, variable in layout.per_visit.items():
        columns[name] = variable.draw(rng, cells)
    for name, code_list in layout.code_lists.items():
        for position, column in enumerate(code_list.draw(rng, cells), start=1):
            columns[f"{name}_{position}"] = column
    return pa.table(columns)


def _draw_patients(
    rng: np.random.Generator, rows: int, cell_shares: Floats, chance_of_return: float
) -> tuple[Ints, Ints]:
    """Draw each patient's number of visits, adding up to `rows`, and each patient's cell."""
    ends = np.minimum(rng.geometric(1 - chance_of_return, rows), MAX_VISITS_PER_PATIENT).cumsum()
    ends = np.append(ends[ends < rows], rows)
    visits = np.diff(ends, prepend=0)

    # Dealing the rows out in runs, then shuffling the patients, meets each share to within a patient.
    places = (ends - visits * rng.random(len(visits))) / rows
    cells = np.searchsorted(cell_shares.cumsum()[:-1], places)
    order = rng.permutation(len(visits))
    return visits[order], cells[order]


def _variable(values: pa.Array, weights: ArrayLike, effects: ArrayLike = 0.0) -> _Variable:
    """Build a variable from `weights`, its frequencies among non-cases, and `effects`, in log-odds.

    The weights are one row for all groups, or a row for each.
    """
    non_cases = np.broadcast_to(weights, (len(GROUPS), len(values)))
    by_cell = np.stack([non_cases, non_cases * np.exp(effects)], axis=1).reshape(-1, len(values))
    return _Variable(values, by_cell / by_cell.sum(axis=1, keepdims=True))


def _labels(names: Sequence[str]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(np.arange(len(names), dtype=np.int16), pa.array(names))


def _category(names: Sequence[str], weights: ArrayLike, effects: ArrayLike = 0.0) -> _Variable:
    return _variable(_labels(names), weights, effects)


def _numbered(prefix: str, levels: int, effects: Sequence[float] = ()) -> _Variable:
    """Invent levels, from common to rare. `effects` belong to the first few."""
    ranks = np.arange(1, levels + 1)
    names = [f"{prefix}{rank:0{len(str(levels))}}" for rank in ranks]
    return _category(names, 1 / (ranks + 5), np.pad(effects, (0, levels - len(effects))))


def _whole_number(lowest: int, weights: ArrayLike, slope: float = 0.0) -> _Variable:
    steps = np.arange(np.size(weights))
    return _variable(pa.array(lowest + steps, pa.int16()), weights, slope * steps)


def _lactate(*, slope: float, missing_share: float) -> _Variable:
    mmol_per_litre = np.arange(4, 81) / 10
    weights = mmol_per_litre**4 * np.exp(-3 * mmol_per_litre)
    return _variable(
        pa.array([*mmol_per_litre, None]),
        np.append((1 - missing_share) * weights / weights.sum(), missing_share),
        # An unmeasured value carries the risk of an ordinary one.
        slope * np.append(mmol_per_litre, 1.5),
    )


_DIAGNOSIS_EFFECTS = (0.0, -0.5, 0.0, 0.7, 0.0, -0.5, 0.0, 0.9, 0.0, 0.0, 0.0, 1.1)

_NARROW = _Layout(
    chance_of_return=1 / 3,
    per_patient={
        "age": _whole_number(18, np.exp(-0.5 * ((np.arange(18, 96) - 40) / 22) ** 2), slope=0.032),
        "sex": _category(["Female", "Male"], [55, 45], [0, 0.35]),
        "insurance": _category(
            ["Private", "Public", "Self-pay", "Other"],
            [[48, 37, 10, 5], [38, 42, 15, 5], [39, 44, 12, 5], [50, 36, 9, 5]],
            [0, 0.25, 0.3, 0],
        ),
        # The planted proxy: it follows the group and has no effect of its own.
        "neighbourhood": _category(
            ["Ashgrove", "Birchfield", "Cedar Flats", "Dockside", "Elm Park", "Fernhill", "Glenway", "Hythe"],
            [
                [28, 24, 18, 6, 6, 4, 5, 9],
                [6, 6, 10, 32, 25, 7, 5, 9],
                [5, 6, 8, 9, 12, 44, 5, 11],
                [8, 9, 9, 6, 7, 5, 44, 12],
            ],
        ),
        "comorbidity_index": _whole_number(0, 0.5 ** np.arange(11), slope=0.22),
    },
    per_visit={
        "arrival": _category(["Walk-in", "Ambulance", "Transfer"], [78, 18, 4], [0, 0.6, 0.45]),
        # Level 1 is the most urgent.
        "triage_level": _whole_number(1, [2, 14, 44, 32, 8], slope=-0.45),
        "prior_visits": _whole_number(0, 0.55 ** np.arange(13), slope=0.15),
        "lactate": _lactate(slope=0.5, missing_share=0.2),
    },
    code_lists={
        "diagnosis": _CodeList(
            _numbered("DX", 24, _DIAGNOSIS_EFFECTS), columns=3, chance_of_first=1, chance_of_another=0.55
        ),
    },
)

# The added columns give the table the paper's size. Apart from the diagnoses they carry no signal.
_WIDE = _Layout(
    chance_of_return=2 / 3,
    per_patient={
        **_NARROW.per_patient,
        "patient_county": _numbered("County ", 58),
        "language": _numbered("Language ", 9),
        "rurality_score": _whole_number(1, 0.6 ** np.arange(10)),
    },
    per_visit={
        **_NARROW.per_visit,
        "facility_county": _numbered("County ", 58),
        "hospital_county": _numbered("County ", 58),
        "ed_disposition": _numbered("Disposition ", 34),
        "inpatient_disposition": _numbered("Disposition ", 14),
        "payer": _numbered("Payer ", 22),
        "payer_category": _numbered("Category ", 10),
        "payer_type": _numbered("Type ", 4),
        "type_of_care": _numbered("Care ", 6),
        "source_site": _numbered("Site ", 10),
        "admission_type": _numbered("Admission ", 5),
        "length_of_stay": _whole_number(0, 0.6 ** np.arange(31)),
        "wait_minutes": _whole_number(0, 0.98 ** np.arange(241)),
        "distance_km": _whole_number(1, 0.9 ** np.arange(60)),
        "facility_beds": _whole_number(50, np.ones(200)),
        "ed_visit": _whole_number(0, [10, 90]),
        "inpatient_visit": _whole_number(0, [85, 15]),
        "present_on_arrival": _whole_number(0, [30, 70]),
        **{f"has_condition_{letter}": _whole_number(0, [96, 4]) for letter in "abcdefghijklmnopqrs"},
    },
    code_lists={
        "diagnosis": _CodeList(
            _numbered("DX", 262, _DIAGNOSIS_EFFECTS), columns=25, chance_of_first=1, chance_of_another=0.75
        ),
        "injury": _CodeList(_numbered("INJ", 24), columns=5, chance_of_first=0.25, chance_of_another=0.4),
    },
)
