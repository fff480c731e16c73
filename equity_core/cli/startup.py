"""What shortens a command's start, which is most of a small audit's time."""

import atexit
import gc
import os
import sys
from pathlib import Path


def collect_garbage_less_often() -> None:
    """Spare a short run the collector's walks over the libraries' objects, as they load and at exit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def use_one_blas_thread() -> None:
    """Keep BLAS from starting threads, which would only spin beside the audit's own. Call it before NumPy."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def read_without_pandas(file: str, *, has_events: bool) -> None:
    """Have pyarrow work as it does where pandas is not installed, if one CSV or Parquet file is all it reads.

    Its first array would otherwise import pandas, only to check that the values are not a series. Other
    sources may need pandas, for nanoseconds inside a nested value. Any other library can still import it.
    """
    if has_events or "pandas" in sys.modules or {".csv", ".parquet"}.isdisjoint(Path(file).suffixes):
        return
    import pyarrow as pa

    sys.meta_path.insert(0, hider := _HidePandas())
    try:
        pa.array([])  # it looks for pandas only once
    finally:
        sys.meta_path.remove(hider)


class _HidePandas:
    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name=name)
