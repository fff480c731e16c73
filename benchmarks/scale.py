"""Logistic regression on a synthetic cohort of the paper's size and on a tenth of it, beside plain scans."""

import json
from dataclasses import dataclass
from pathlib import Path

from benchmarks.data import (
    COHORT_ROLES,
    PAPER_AUDIT,
    PAPER_CELL_SIZE,
    PAPER_ROWS,
    cohort_csv,
    cohort_folder,
    cohort_parquet,
)
from benchmarks.peers import run_baseline
from benchmarks.processes import Finished, run_audit
from benchmarks.section import Section, duration
from equity_core.analyses.coefficients.measure import COEFFICIENTS
from equity_core.storage import saved


@dataclass(frozen=True)
class Measurement:
    table: Path
    rows: int
    cell_size: int
    scan_seconds: float
    audit: Finished

    @property
    def scans(self) -> float:
        return self.audit.seconds / self.scan_seconds


def measure(table: Path, rows: int, cell_size: int, *flags: str | Path) -> Measurement:
    # The quicker of two, since the first may have to fetch the file from disk.
    scan_seconds = min(float(run_baseline("plain_scan", table).output) for _ in range(2))
    audit = run_audit(table, *COHORT_ROLES, "--models", "logistic", "--cell-size", str(cell_size), *flags)
    return Measurement(table, rows, cell_size, scan_seconds, audit)


def section() -> Section:
    # M keeps its share of the rows, so that fitting grows with the table too.
    rows, cell_size = PAPER_ROWS // 10, PAPER_CELL_SIZE // 10
    tenth, folder, text = (
        measure(write(rows), rows, cell_size) for write in (cohort_parquet, cohort_folder, cohort_csv)
    )
    whole = measure(cohort_parquet(PAPER_ROWS), PAPER_ROWS, PAPER_CELL_SIZE, "--save", PAPER_AUDIT)
    measured = [
        ("Parquet", whole),
        ("Parquet", measure(whole.table, PAPER_ROWS, cell_size)),  # separates the cost of rows from M
        ("Parquet", tenth),
        ("Folder of Parquet files", folder),
        ("CSV", text),
    ]
    growth = whole.audit.seconds / tenth.audit.seconds
    alike = _counts(tenth) == _counts(folder) == _counts(text)
    return Section(
        ["Table", "Rows", "M", "On disk", "Plain scan", "Audit", "Audit ÷ scan", "Peak memory"],
        [[title, *_figures(measurement)] for title, measurement in measured],
        [
            f"At the paper's size there are {_encoded_predictors()} encoded predictors. "
            f"Ten times the rows take {growth:.1f} times as long. "
            f"The three forms of the tenth give {'the same' if alike else '**different**'} results."
        ],
    )


def _figures(measured: Measurement) -> list[str]:
    files = measured.table.iterdir() if measured.table.is_dir() else [measured.table]
    return [
        f"{measured.rows:,}",
        f"{measured.cell_size:,}",
        f"{sum(file.stat().st_size for file in files) / 1e9:.2f} GB",
        duration(measured.scan_seconds),
        duration(measured.audit.seconds),
        f"{measured.scans:.1f}",
        measured.audit.memory,
    ]


def _counts(measured: Measurement) -> object:
    return json.loads(measured.audit.output)["results"]


def _encoded_predictors() -> int:
    coefficients = saved.load(PAPER_AUDIT).model("logistic")[COEFFICIENTS]
    assert coefficients is not None
    return len(coefficients.groups) + len(coefficients.predictors)
