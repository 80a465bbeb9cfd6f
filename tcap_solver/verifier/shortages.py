"""Check that each shortage is real, and that it rules out what it is said to."""

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.problem.lot import Lot
from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times
from tcap_solver.solution.solutions import ABSENT
from tcap_solver.verifier.faults import first


def check_shortages(lot: Lot, counts: Indices, lines: Indices, limits: Times, pairs: Indices) -> None:
    """That each holds among the times under its limit, and rules out that many pairs.

    `counts` has two numbers for each problem: how many of `lines` are its senders, and its receivers.
    """
    is_given = counts[::2] != ABSENT
    counts = np.maximum(counts, 0)
    sides = np.arange(len(counts)).repeat(counts)
    inside = np.zeros(lot.line_count, np.bool_)
    numbers = lines + lot.firsts[sides]
    if not np.count_nonzero((lines < 0) | (lines >= lot.sides[sides])):
        inside[numbers] = True
    if np.count_nonzero(inside) != len(lines):
        raise VerificationError("certificate: a sender or a receiver is repeated, or outside the matrix")
    # Its senders, and the receivers that they are said not to reach.
    apart = inside ^ (np.arange(len(counts)) & 1 == 1).repeat(lot.sides)
    if lot.is_one_to_one:
        most = lot.senders - counts[::2] + counts[1::2]
    else:
        apart &= lot.room > 0
        named = _sums(lot.room[numbers], counts)
        fixed = [len(problem.options.fixed or ()) for problem in lot.problems]
        most = _sums(lot.room, lot.sides)[::2] - named[::2] + named[1::2] + fixed
    for place in first(is_given & (most >= pairs)):
        raise VerificationError(f"certificate: its shortage does not rule out {pairs[place]} pairs")
    for place, (sender, receiver) in lot.cells_under(limits, apart):
        raise VerificationError(
            f"certificate: sender {sender} also reaches receiver {receiver} in under {limits.item(place)!r}"
        )


def _sums(values: Indices, counts: Indices) -> Indices:
    ends, running = counts.cumsum(), np.append(0, values.cumsum())
    sums: Indices = running[ends] - running[ends - counts]
    return sums
