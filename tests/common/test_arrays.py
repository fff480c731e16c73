import numpy as np

from equity_core.common import arrays


def test_codes_are_counted_across_pieces_and_the_missing_are_skipped(monkeypatch):
    monkeypatch.setattr(arrays, "CODES_AT_ONCE", 2)
    codes = np.array([2, -1, 0, 2, 2, -1, 0, 0, 2], dtype=np.int8)
    assert arrays.count_codes(codes, 4).tolist() == [3, 0, 4, 0]
    assert arrays.count_codes(np.array([127], dtype=np.int8), 128)[-1] == 1
    assert arrays.count_codes(codes[:0], 2).tolist() == [0, 0]
