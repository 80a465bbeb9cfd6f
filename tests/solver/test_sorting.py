import numpy as np
import pytest

from tcap_solver.sorting import stable_order


@pytest.mark.parametrize("count", [0, 1, 1000])
@pytest.mark.parametrize("high_bits", [0, 20, 50, 59])
def test_the_order_is_numpys_however_long_the_keys(count, high_bits):
    high, low = np.random.default_rng(3).integers(0, 8, (2, count))
    keys = (high << high_bits) + low
    assert stable_order(keys).tolist() == keys.argsort(kind="stable").tolist()
