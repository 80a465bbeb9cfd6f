"""Check that a shortage is real, and that it rules out what it is said to."""

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.matrix import Flags
from tcap_solver.problem import Problem
from tcap_solver.solution import Lines, Shortage

_FLAG = np.dtype(np.bool_)


def check_shortage(problem: Problem, shortage: Shortage | None, limit: float, pairs: int) -> None:
    """That the shortage holds among the times under `limit`, and rules out that many pairs."""
    if shortage is None:
        raise VerificationError("certificate: it is missing")
    senders, receivers = (
        _flags(shortage.senders, problem.shape[0]),
        _flags(shortage.receivers, problem.shape[1]),
    )
    if shortage.most_pairs(problem) >= pairs:
        raise VerificationError(f"certificate: its shortage does not rule out {pairs} pairs")
    for rows, cols in problem.cells_under(limit, senders, ~receivers):
        raise VerificationError(
            f"certificate: sender {rows[0]} also reaches receiver {cols[0]} in under {limit!r}"
        )


def _flags(lines: Lines, count: int) -> Flags:
    flags = bytearray(count)
    if isinstance(lines, np.ndarray):
        np.frombuffer(flags, _FLAG)[lines[(lines >= 0) & (lines < count)]] = True
    else:  # Several times as quick for a few.
        for line in lines:
            if 0 <= line < count:
                flags[line] = 1
    if flags.count(1) != len(lines):
        raise VerificationError("certificate: a sender or a receiver is repeated, or outside the matrix")
    return np.frombuffer(flags, _FLAG)
