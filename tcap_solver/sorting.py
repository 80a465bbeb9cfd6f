"""A stable sort of whole numbers. NumPy's own is several times as slow as its plain one."""

import numpy as np
from numpy.typing import NDArray


def stable_order(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """As `keys.argsort(kind="stable")`, for keys of 0 or more. Each carries its index in its low bits."""
    index_bits = len(keys).bit_length()
    dropped_bits = max(int(keys.max(initial=0)).bit_length() + index_bits - 63, 0)
    order = keys >> dropped_bits
    order <<= index_bits
    order |= np.arange(len(keys))
    order.sort()
    order &= (1 << index_bits) - 1
    # What is left to do is quick, since the stable sort makes use of the order that it finds.
    return order[keys[order].argsort(kind="stable")] if dropped_bits else order
