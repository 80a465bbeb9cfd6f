import numpy as np
import pytest

from tcap_solver.readers.draft import draft_of_pairs
from tcap_solver.readers.pairs import Pairs
from tcap_solver.sorting import stable_order


@pytest.mark.parametrize("count", [0, 1, 1000])
@pytest.mark.parametrize("high_bits", [0, 20, 50, 59])
def test_the_order_is_numpys_however_long_the_keys(count, high_bits):
    high, low = np.random.default_rng(3).integers(0, 8, (2, count))
    keys = (high << high_bits) + low
    assert stable_order(keys).tolist() == keys.argsort(kind="stable").tolist()


def test_pairs_too_many_for_one_key_are_sorted_too():
    side, count = 2**20, 2**21  # Each takes a bit more than its power, and so a key would take 64.
    cells = np.arange(count) // 4 * 2 * side + np.arange(count) % 4
    shuffled = cells.reshape(-1, 4)[::-1, [2, 0, 3, 1]].ravel()
    senders, receivers = (each.astype(np.int32) for each in divmod(shuffled, side))
    matrix = draft_of_pairs(Pairs(senders, receivers, shuffled * 1.0), (side, side), None).times
    assert np.array_equal(matrix.rows() * side + matrix.cols, cells)
    assert np.array_equal(matrix.values, cells)
