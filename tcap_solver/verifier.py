"""Check a solution from first principles. Nothing here searches, or shares code with the search."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.problem import Problem
from tcap_solver.solution import Pair, Shortage, Solution, Step
from tcap_solver.times import Times, check_values
from tcap_solver.totals import exact_sum, gain

# Rows are checked this many cells at a time, so that the check needs little memory of its own.
_CELLS_AT_ONCE = 1 << 18


def verify(times: Any, solution: Solution) -> None:
    """Check the assignment, the certificate and every step of the history.

    This proves the status, the number of pairs and the bottleneck. It checks the total as a sum, and
    that each refinement lowers it, but not that it is the least possible.

    Raises:
        VerificationError: Something does not hold. The message names it.
    """
    times = np.asarray(
        times if isinstance(times, Problem) else check_values(np.asarray(Problem._unscanned(times)))
    )
    if solution.status == "infeasible":
        _check_infeasible(times, solution)
        return
    pairs = len(solution.rows)
    if solution.status != ("optimal" if pairs == min(times.shape) else "partial"):
        raise VerificationError(
            f"status {solution.status!r} does not fit {pairs} of {min(times.shape)} pairs"
        )
    _check_result(_replay(times, solution.history.steps), solution)
    no_faster, no_larger = solution.certificate
    if pairs or no_faster is not None:
        _check_shortage(times, no_faster, solution.bottleneck, pairs)
    if solution.status == "partial":
        _check_shortage(times, no_larger, math.inf, pairs + 1)
    elif no_larger is not None:
        raise VerificationError("certificate: it caps the pairs, yet the smaller side is fully paired")


class _Plan:
    """An assignment that is replayed pair by pair."""

    def __init__(self, times: Times) -> None:
        self.times = times
        self.receiver_of = [-1] * len(times)
        self.sender_of = [-1] * times.shape[1]
        self.durations = [0.0] * len(times)

    def bottleneck(self) -> float:
        return max(self.durations, default=0.0)

    def release(self, pairs: Sequence[Pair]) -> list[Pair]:
        """Undo the pairs that share a sender or a receiver with these, and return them."""
        leaving = []
        for sender, receiver in pairs:
            for holder in (sender, self.sender_of[receiver]):
                if holder >= 0 and (held := self.receiver_of[holder]) >= 0:
                    leaving.append((holder, held))
                    self.receiver_of[holder] = self.sender_of[held] = -1
                    self.durations[holder] = 0.0
        return leaving

    def add(self, pairs: Sequence[Pair]) -> None:
        receiver_of, sender_of, durations, time_of = (
            self.receiver_of,
            self.sender_of,
            self.durations,
            self.times.item,
        )
        for sender, receiver in pairs:
            if receiver_of[sender] >= 0 or sender_of[receiver] >= 0:
                raise VerificationError("a sender or a receiver is used twice")
            receiver_of[sender], sender_of[receiver] = receiver, sender
            durations[sender] = time = time_of(sender, receiver)
            if time == math.inf:
                raise VerificationError(f"pair {sender, receiver} is forbidden")


def _replay(times: Times, steps: Sequence[Step]) -> _Plan:
    if not steps:
        raise VerificationError("the history has no start")
    plan = _Plan(times)
    for number, step in enumerate(steps):
        try:
            _check_step(plan, steps[number - 1] if number else None, step)
        except VerificationError as error:
            raise VerificationError(f"iteration {number}: {error}") from None
    return plan


def _check_step(plan: _Plan, before: Step | None, step: Step) -> None:
    expected = _MAY_FOLLOW[before and before.kind]
    if step.kind not in expected:
        raise VerificationError(f"its kind is {step.kind!r}, not {' or '.join(expected)}")
    if (step.marked is not None) != (step.kind == "cycle"):
        raise VerificationError("a cycle has a marked pair, and nothing else has")
    senders, receivers = plan.times.shape
    for sender, receiver in step.pairs:
        if not (0 <= sender < senders and 0 <= receiver < receivers):
            raise VerificationError(f"pair {sender, receiver} is outside the matrix")
    if before is None:
        plan.add(step.pairs)
    else:
        _check_swap(plan, before.bottleneck, step)
    if step.bottleneck != plan.bottleneck():
        raise VerificationError(f"its bottleneck is {plan.bottleneck()!r}, not {step.bottleneck!r}")


_MAY_FOLLOW = {
    None: ("start",),
    "start": ("cycle", "refinement"),
    "cycle": ("cycle", "refinement"),
    "refinement": ("refinement",),
}


def _check_swap(plan: _Plan, bottleneck: float, step: Step) -> None:
    for (_, receiver), (next_sender, _) in pairwise(step.pairs):
        if plan.sender_of[receiver] != next_sender:
            raise VerificationError(f"the cycle breaks at receiver {receiver}")
    displaced = plan.release(step.pairs)
    plan.add(step.pairs)
    if not displaced or len(displaced) != len(step.pairs):
        raise VerificationError(f"{len(step.pairs)} pairs come in and {len(displaced)} leave")
    longest = max([plan.durations[sender] for sender, _ in step.pairs])
    if step.marked is None:
        if longest > bottleneck or not gain(plan.times, displaced, step.pairs) > 0:
            raise VerificationError("the refinement raises the bottleneck, or does not lower the total")
    elif step.marked not in displaced or plan.times.item(step.marked) != bottleneck:
        raise VerificationError(f"marked pair {step.marked} is not a longest pair that the cycle removes")
    elif longest >= bottleneck:
        raise VerificationError(f"the cycle uses a blanked cell: {longest!r} is not under {bottleneck!r}")


def _check_result(plan: _Plan, solution: Solution) -> None:
    rows = [sender for sender, receiver in enumerate(plan.receiver_of) if receiver >= 0]
    if solution.rows.tolist() != rows or solution.cols.tolist() != [plan.receiver_of[row] for row in rows]:
        raise VerificationError("the assignment is not the one that the history ends with")
    if solution.bottleneck != plan.bottleneck():
        raise VerificationError(f"the bottleneck is {plan.bottleneck()!r}, not {solution.bottleneck!r}")
    if solution.total != (total := exact_sum(plan.durations)):
        raise VerificationError(f"the total is {total!r}, not {solution.total!r}")


def _check_infeasible(times: Times, solution: Solution) -> None:
    no_faster, no_larger = solution.certificate
    has_plan = len(solution.rows) or len(solution.cols) or len(solution.history) or no_faster is not None
    if has_plan or not solution.bottleneck == solution.total == math.inf:
        raise VerificationError("an infeasible result has no pairs, history, bottleneck or total")
    _check_shortage(times, no_larger, math.inf, min(times.shape))


def _check_shortage(times: Times, shortage: Shortage | None, limit: float, pairs: int) -> None:
    """That the shortage holds among the times under `limit`, and rules out that many pairs."""
    if shortage is None:
        raise VerificationError("certificate: it is missing")
    for lines, count in zip(shortage, times.shape, strict=True):
        if lines and (len(set(lines)) < len(lines) or min(lines) < 0 or max(lines) >= count):
            raise VerificationError("certificate: a sender or a receiver is repeated, or outside the matrix")
    senders, receivers = shortage
    if len(times) - len(senders) + len(receivers) >= pairs:
        raise VerificationError(f"certificate: its shortage does not rule out {pairs} pairs")
    rows_at_once = _CELLS_AT_ONCE // (times.shape[1] + 1) + 1
    for first in range(0, len(senders), rows_at_once):
        quick = times.take(senders[first : first + rows_at_once], axis=0) < limit
        if receivers:
            quick[:, receivers] = False
        if np.count_nonzero(quick):
            row, receiver = np.argwhere(quick)[0].tolist()
            raise VerificationError(
                f"certificate: sender {senders[first + row]} also reaches receiver {receiver} "
                f"in under {limit!r}"
            )
