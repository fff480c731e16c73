from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from equity_core.common import memory
from equity_core.common.memory import GB, MemoryLimitError


@pytest.fixture
def one_gb_free():
    memory.release_unused()
    memory.set_limit(memory.resident_bytes() + GB)
    yield
    memory.set_limit(None)


def test_only_a_bound_refuses_and_the_refusal_gives_the_size_and_the_remedy(one_gb_free):
    with pytest.raises(MemoryLimitError, match=r"about 2\.0 GB more.*--memory-limit"):
        memory.require(2 * GB)
    memory.set_limit(None)
    memory.require(1_000 * GB)


def test_what_the_process_holds_counts_until_it_is_freed(one_gb_free):
    held = np.ones(200_000_000, dtype=np.int8)
    with pytest.raises(MemoryLimitError):
        memory.require(900_000_000)
    del held
    memory.require(900_000_000)


def test_two_readers_cannot_be_granted_the_same_free_memory(one_gb_free):
    with ThreadPoolExecutor(1) as other:
        with memory.reserving():
            memory.require(600_000_000)
            memory.require(600_000_000)  # a reader's own grant is replaced, not added to
            assert isinstance(other.submit(memory.require, 600_000_000).exception(), MemoryLimitError)
        assert other.submit(memory.require, 600_000_000).exception() is None
