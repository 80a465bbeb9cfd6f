"""Other ways to the same answer: bisection over SciPy, and the two bottleneck routines inside MUMPS."""

import ctypes
import math
import time
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from tcap_solver.problem.times import Times

MUMPS_METHODS = ("paths", "threshold")


def bisection(times: Times) -> float:
    """The optimum as it is usually found; inf if there is no full assignment."""
    values = np.unique(times[np.isfinite(times)])
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) // 2
        too_slow = times > values[middle]
        if too_slow[linear_sum_assignment(too_slow)].any():
            low = middle + 1
        else:
            high = middle
    return values.item(low) if low < len(values) else math.inf


def mumps(times: Any, method: str) -> tuple[float, float]:
    """(optimum, seconds) for a square, finite array or CSR matrix. Preparing the input is not counted."""
    try:
        library = ctypes.CDLL("libdmumps_seq-5.5.so")
    except OSError:
        raise SystemExit("This benchmark needs MUMPS: apt-get install libmumps-seq-5.5") from None
    n = times.shape[0]
    if isinstance(times, np.ndarray):
        values, starts, cols = times.ravel(), np.arange(n + 1) * n, np.tile(np.arange(n, dtype=np.int32), n)
    else:
        values, starts, cols = times.data, times.indptr, times.indices
    starts, indices = starts.astype(np.int64) + 1, cols.astype(np.int32) + 1
    # MUMPS maximises the smallest entry: reverse the order exactly, by way of the bit patterns.
    weights = (0x7FD0000000000000 - (values + 0.0).view(np.int64)).view(np.float64)
    size, count, matched = np.array([n], np.int32), np.array([len(values)]), np.zeros(1, np.int32)
    sender_of, largest = np.zeros(n, np.int32), np.array([np.finfo(float).max])
    scratch = [np.zeros(4 * n, np.int64) for _ in range(7)]
    head = (size, size, count, starts, indices, weights, sender_of, matched)

    def call(name: str, *arrays: np.ndarray) -> None:
        getattr(library, name)(*(array.ctypes.data_as(ctypes.c_void_p) for array in arrays))

    began = time.perf_counter()
    if method == "paths":
        call("dmumps_mtransb_", *head, *scratch[:5], largest)
    else:
        call("dmumps_mtransr_", size, count, starts, indices, weights)
        call("dmumps_mtranss_", *head, *scratch, np.zeros(1), largest)
    seconds = time.perf_counter() - began
    if sorted(sender_of.tolist()) != list(range(1, n + 1)):
        raise RuntimeError("MUMPS returned no full assignment")
    return times[sender_of - 1, np.arange(n)].max().item(), seconds
