import os
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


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
