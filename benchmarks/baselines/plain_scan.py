"""Every column of a table decoded by pyarrow, a batch at a time, and dropped. Arguments: FILE or FOLDER"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
from pyarrow import csv, parquet


def batches(path: Path) -> Iterator[pa.RecordBatch]:
    if path.suffix == ".csv":
        yield from csv.open_csv(path)
        return
    for part in sorted(path.iterdir()) if path.is_dir() else [path]:
        # These settings were the quickest: pyarrow's defaults take about 40% longer.
        yield from parquet.ParquetFile(part, pre_buffer=False).iter_batches(131_072)


if __name__ == "__main__":
    started = time.perf_counter()
    for _ in batches(Path(sys.argv[1])):
        pass
    print(time.perf_counter() - started)
