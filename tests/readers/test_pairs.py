"""A long list of pairs is sorted in parts, and must come out as a plain stable sort has it."""

import numpy as np
import pytest

from tcap_solver.readers import pairs as pair_lists
from tcap_solver.readers.pairs import Pairs


@pytest.mark.parametrize("shape", [(1, 700), (700, 1), (30, 30), (5000, 2_000_000)])
@pytest.mark.parametrize("grouped", [0, 500, 1001])
@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_pairs_are_sorted_stably_into_rows(monkeypatch, shape, grouped, dtype):
    monkeypatch.setattr(pair_lists, "_AT_ONCE", 64)
    rng = np.random.default_rng(grouped)
    senders, receivers = (rng.integers(count, size=1001, dtype=dtype) for count in shape)
    senders[:grouped].sort()
    times, order = rng.random(1001), np.lexsort((receivers, senders))
    matrix = Pairs(senders, receivers, times).as_rows(shape)
    assert len(matrix.starts) == shape[0] + 1
    assert matrix.rows().tolist() == senders[order].tolist()
    assert matrix.cols.tolist() == receivers[order].tolist()
    assert matrix.values.tolist() == times[order].tolist()
