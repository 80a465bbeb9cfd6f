"""A list of pairs with their times, as a matrix. An absent pair is forbidden."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import InvalidProblemError
from tcap_solver.times import Times, check_size


def times_of_pairs(
    senders: Sequence[int],
    receivers: Sequence[int],
    times: Sequence[float] | Times,
    shape: tuple[int, int],
    max_cells: int,
    conflict: Callable[[int, int], str],
) -> tuple[Times, tuple[str, ...]]:
    """The matrix and notes. `conflict` words the error for two entries that give one pair different times."""
    check_size(*shape, max_cells)
    cells, values = (
        np.asarray(senders, np.int64) * shape[1] + np.asarray(receivers, np.int64),
        np.asarray(times),
    )
    matrix, listed = np.full(shape, np.inf), np.zeros(shape, np.bool_)
    matrix.flat[cells], listed.flat[cells] = values, True
    pairs = np.count_nonzero(listed)
    if pairs < len(cells):
        _check_repeats_agree(cells, values, conflict)
    counts = {"absent pairs": matrix.size - pairs, "repeated pairs skipped": len(cells) - pairs}
    return matrix, tuple(f"{what}: {count:,}" for what, count in counts.items() if count)


def _check_repeats_agree(
    cells: NDArray[np.int64], values: Times, conflict: Callable[[int, int], str]
) -> None:
    _, firsts, pair_of = np.unique(cells, return_index=True, return_inverse=True)
    for entry in np.flatnonzero(values != values[firsts[pair_of]])[:1]:
        raise InvalidProblemError(conflict(int(firsts[pair_of[entry]]), int(entry)))
