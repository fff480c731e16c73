"""The tables that are measured on. Generated ones are written once and then kept."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path

import pyarrow as pa
from pyarrow import csv, parquet

from benchmarks.section import Skipped
from sample_data.synthetic import synthetic_batches

WORK = Path(__file__).parent / ".work"
SAMPLE = Path(__file__).parents[1] / "sample_data" / "synthetic_ed_visits.csv.gz"
PAPER_AUDIT = WORK / "paper-size.audit"  # the last run at that size, which the dashboard then opens
PAPER_ROWS = 44_872_599
PAPER_PREVALENCE = 0.0009
PAPER_CELL_SIZE = 500_000
COHORT_ROLES = ("--group", "race_ethnicity", "--label", "outcome", "--patient", "patient_id")
BRFSS_ROLES = ("--group", "Race", "--label", "SkinCancer")


def brfss() -> Path:
    path = Path(__file__).parents[2] / "shared" / "data" / "brfss_2020.csv.gz"
    if not path.exists():
        raise Skipped("there is no ../shared/data/brfss_2020.csv.gz")
    return path


def cohort_parquet(rows: int) -> Path:
    return kept(f"cohort-{rows}.parquet", partial(_write, parquet.ParquetWriter, rows))


def cohort_csv(rows: int) -> Path:
    return kept(f"cohort-{rows}.csv", partial(_write, csv.CSVWriter, rows))


def cohort_folder(rows: int) -> Path:
    def write_parts(folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        for number, batch in enumerate(_batches(rows)):
            parquet.write_table(batch, folder / f"part-{number}.parquet")

    return kept(f"cohort-{rows}", write_parts)


def kept(name: str, write: Callable[[Path], object]) -> Path:
    """Return a generated file's path, and write it if absent. It is named only once it is complete."""
    path = WORK / name
    if not path.exists():
        print(f"Writing {name}", file=sys.stderr)
        WORK.mkdir(exist_ok=True)
        unfinished = path.with_name(f"unfinished-{name}")
        write(unfinished)
        unfinished.rename(path)
    return path


def _batches(rows: int) -> Iterator[pa.Table]:
    return synthetic_batches(rows, prevalence=PAPER_PREVALENCE, wide=True)


def _write(writer_class: type[parquet.ParquetWriter | csv.CSVWriter], rows: int, path: Path) -> None:
    batches = _batches(rows)
    first = next(batches)
    with writer_class(path, first.schema) as writer:
        for batch in chain([first], batches):
            writer.write_table(batch)
