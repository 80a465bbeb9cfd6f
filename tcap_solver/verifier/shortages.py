"""Check the two shortages of each certificate: that they are real, and rule out what they are said to."""

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.problem.lot import Lot
from tcap_solver.problem.matrix import Flags
from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times
from tcap_solver.solution.solutions import ABSENT, Solutions
from tcap_solver.verifier.replay import first_fault


def check_shortages(lot: Lot, solutions: Solutions, least: Times, too_many: Indices, is_short: Flags) -> None:
    """That no plan is quicker than `least`, and that none has `too_many` pairs where the result is short."""
    counts, lines = solutions.line_counts, solutions.lines
    has_no_larger, has_no_faster = counts[:, 0] != ABSENT, counts[:, 2] != ABSENT
    needs_no_faster = solutions.pair_counts > 0
    for index, problem in lot.not_one_to_one:
        if (
            problem.options.has_quotas
            or problem.matrix.at(*problem.fixed_pairs).max(initial=-1) == least[index]
        ):
            needs_no_faster[index] = False
    if (needs_no_faster & ~has_no_faster).any() or (is_short & ~has_no_larger).any():
        raise VerificationError("certificate: it is missing")
    if (has_no_larger & ~is_short).any():
        raise VerificationError("certificate: it caps the pairs, yet the plan is complete")
    if has_no_larger.any():
        in_no_larger = np.tile([True, True, False, False], len(counts)).repeat(np.maximum(counts, 0).ravel())
        _check(lot, counts[:, :2].ravel(), lines[in_no_larger], np.full(len(counts), np.inf), too_many)
        lines = lines[~in_no_larger]
    _check(lot, counts[:, 2:].ravel(), lines, least, solutions.pair_counts)


def _check(lot: Lot, counts: Indices, lines: Indices, limits: Times, pairs: Indices) -> None:
    """That each shortage holds among the times under its limit, and rules out that many pairs.

    `counts` has two numbers for each problem: how many of `lines` are its senders, and its receivers.
    """
    is_given = counts[::2] != ABSENT
    counts = np.maximum(counts, 0)
    sides = np.arange(len(counts)).repeat(counts)
    is_named = np.zeros(lot.line_count, np.bool_)
    if not ((lines < 0) | (lines >= lot.side_sizes[sides])).any():
        is_named[lines + lot.first_lines[sides]] = True
    if np.count_nonzero(is_named) != len(lines):
        raise VerificationError("certificate: a sender or a receiver is repeated, or outside the matrix")

    # Every pair has a line of the cover: a sender that is not named, or a receiver that is.
    is_receiver = (np.arange(len(counts)) % 2 == 1).repeat(lot.side_sizes)
    in_cover = is_named == is_receiver
    most = lot.senders - counts[::2] + counts[1::2]
    may_pair = ~in_cover
    for index, problem in lot.not_one_to_one:
        room = np.concatenate(problem.room)
        own = slice(lot.first_sender[index], lot.first_sender[index] + len(room))
        most[index] = room @ in_cover[own] + len(problem.options.fixed or ())
        may_pair[own] &= room > 0
    if (faulty := first_fault(is_given & (most >= pairs))) is not None:
        raise VerificationError(f"certificate: its shortage does not rule out {pairs[faulty]} pairs")
    uncovered = lot.find_cell_under(limits, may_pair)
    if uncovered is not None:
        index, (sender, receiver) = uncovered
        raise VerificationError(
            f"certificate: sender {sender} also reaches receiver {receiver} in under {limits.item(index)!r}"
        )
