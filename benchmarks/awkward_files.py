"""Time and peak memory to read, or to refuse, small uploads that claim to hold far more than they do."""

import gzip
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.data import kept
from benchmarks.processes import run_process
from benchmarks.section import Section, duration
from equity_core.reading.limits import MAX_UNPACKED_MB, MB

ROWS = b"Black,0.25,1\n" * (MB // 13 + 1)
UPLOAD = """
import pathlib, sys
from equity_core.errors import AuditError
from equity_core.reading import Upload, read_table
path = pathlib.Path(sys.argv[1])
try:
    table = read_table(Upload(path.name, path.read_bytes()))
    print(f"Read: {table.rows:,} rows")
except AuditError as refusal:
    print("Refused:", str(refusal).partition(". ")[0])
"""


def _gzip(path: Path) -> None:
    with gzip.open(path, "wb", compresslevel=6) as packed:
        packed.write(b"race,risk,died\n")
        packed.writelines([ROWS] * (MAX_UNPACKED_MB + 500))


def _zip(path: Path) -> None:
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("visits.csv", "w", force_zip64=True) as packed,
    ):
        packed.write(b"race,risk,died\n")
        packed.writelines([ROWS] * (MAX_UNPACKED_MB + 500))


def _wide_transport(path: Path) -> None:
    import numpy as np
    import pandas as pd
    import pyreadstat

    values = np.random.default_rng(0).normal(size=(100, 2_000))
    pyreadstat.write_xport(pd.DataFrame(values).add_prefix("V"), path)


def _stray_cell(path: Path) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet()
        for row, cells in enumerate([("race", "risk"), ("Black", 0.25), ("White", 0.5)]):
            sheet.write_row(row, 0, cells)
        sheet.write(1_048_575, 93, "x")


FILES: dict[str, tuple[str, Callable[[Path], None]]] = {
    "A gzip file that unpacks past the limit": ("endless.csv.gz", _gzip),
    "A zip file that does": ("endless.zip", _zip),
    "A SAS transport file of 2,000 columns": ("wide.xpt", _wide_transport),
    "A workbook with one cell in its last row": ("stray.xlsx", _stray_cell),
}


def section() -> Section:
    paths = {title: kept(*file) for title, file in FILES.items()}
    runs = {title: run_process(sys.executable, "-c", UPLOAD, path) for title, path in paths.items()}
    return Section(
        ["Upload", "Size", "Outcome", "Time", "Peak memory"],
        [
            [
                title,
                f"{paths[title].stat().st_size / MB:.2f} MB",
                run.output.strip(),
                duration(run.seconds),
                run.memory,
            ]
            for title, run in runs.items()
        ],
    )
