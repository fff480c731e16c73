import gc
import os
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"
# So that no worker is left with one of them at the end.
LONGEST_FIRST = ("tests/browser/", "tests/timed/test_spark.py", "tests/test_brfss.py", "tests/pipeline/")

# The workers already fill the cores, and idle threads would spin on them. Set before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_WAIT_POLICY", "passive")


def pytest_collection_modifyitems(config, items):
    def turn(item):
        return [not item.nodeid.startswith(start) for start in LONGEST_FIRST]

    if hasattr(config, "workerinput"):
        items.sort(key=turn)


def pytest_collection_finish():
    gc.freeze()  # or every full collection would walk all the libraries again
    # Each AppTest would read every installed package's metadata again, to look for components.
    if "streamlit" in sys.modules:
        scanner = import_module("streamlit.components.v2.manifest_scanner")
        scanner.scan_component_manifests = cache(scanner.scan_component_manifests)


def skip_or_fail_in_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_file():
    def find(name):
        path = SHARED_DATA / name
        if not path.exists():
            skip_or_fail_in_ci(f"{name} is not in ../shared/data")
        return path

    return find
