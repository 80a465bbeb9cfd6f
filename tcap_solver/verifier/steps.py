"""Replay a one-to-one history pair by pair. Its steps name only the pairs that come in."""

import math
from collections.abc import Sequence
from typing import Any

from tcap_solver.errors import VerificationError
from tcap_solver.history import History, Step
from tcap_solver.plans import Pair, exact_sum, improves
from tcap_solver.problem import Problem
from tcap_solver.solution import Solution

_MAY_FOLLOW = {
    None: ("start",),
    "start": ("cycle", "refinement"),
    "cycle": ("cycle", "refinement"),
    "refinement": ("refinement",),
}
_FEW_PAIRS = 200


def are_implied(problem: Problem, history: History) -> bool:
    """Whether the history is of this kind. A lone start is of both, and goes the quicker way."""
    if history.swaps is not None or not problem.options.is_one_to_one:
        return False
    steps = history.steps
    return steps[1].leaving is None if len(steps) > 1 else not steps or len(steps[0].pairs) <= _FEW_PAIRS


def check_steps(problem: Problem, solution: Solution) -> tuple[float, float]:
    """That the steps are sound and end with the solution's plan. Returns its bottleneck and total."""
    plan, before = _Plan(problem), None
    for number, step in enumerate(solution.history.steps):
        try:
            check_kind(step, before)
            plan.take(step, before)
        except VerificationError as error:
            raise VerificationError(f"iteration {number}: {error}") from None
        before = step
    if before is None:
        raise VerificationError("the history has no start")
    rows, cols = [*range(len(plan.receiver_of))], plan.receiver_of
    if -1 in cols:
        rows, cols = [row for row in rows if cols[row] >= 0], [col for col in cols if col >= 0]
    if solution.rows.tolist() != rows or solution.cols.tolist() != cols:
        raise VerificationError("the assignment is not the one that the history ends with")
    return before.bottleneck, exact_sum(plan.durations)


def check_kind(step: Step, before: Step | None) -> None:
    expected = _MAY_FOLLOW[before and before.kind]
    if step.kind not in expected:
        raise VerificationError(f"its kind is {step.kind!r}, not {' or '.join(expected)}")
    if (step.marked is not None) != (step.kind == "cycle"):
        raise VerificationError("a cycle has a marked pair, and nothing else has")


class _Plan:
    __slots__ = ("durations", "problem", "receiver_of", "sender_of", "time_of")

    def __init__(self, problem: Problem) -> None:
        self.problem, self.time_of = problem, problem.matrix.item
        senders, receivers = problem.shape
        self.receiver_of, self.sender_of = [-1] * senders, [-1] * receivers
        self.durations = [0.0] * (senders + 1)  # One more, so that even no senders have a longest.

    def take(self, step: Step, before: Step | None) -> None:
        pairs: Any = step.pairs
        if step.leaving is not None:
            raise VerificationError("it names the pairs that leave, unlike the first cycle")
        if before is None:
            self._add(pairs)
        else:
            self._swap(pairs, step.marked, before.bottleneck)
        if step.bottleneck != (bottleneck := max(self.durations)):
            raise VerificationError(f"its bottleneck is {bottleneck!r}, not {step.bottleneck!r}")

    def _swap(self, pairs: Sequence[Pair], marked: Pair | None, bottleneck: float) -> None:
        leaving = self._release(pairs)
        longest = self._add(pairs)
        if not leaving or len(leaving) != len(pairs):
            raise VerificationError(f"{len(pairs)} pairs come in and {len(leaving)} leave")
        if marked is None:
            then = self.problem.options.then or "total"
            if longest > bottleneck or not improves(then, self._costs(leaving), self._costs(pairs)):
                raise VerificationError("the refinement raises the bottleneck, or does not improve the plan")
        elif marked not in leaving or self.time_of(*marked) != bottleneck:
            raise VerificationError(f"marked pair {marked} is not a longest pair that the cycle removes")
        elif longest >= bottleneck:
            raise VerificationError(f"the cycle uses a blanked cell: {longest!r} is not under {bottleneck!r}")

    def _release(self, pairs: Sequence[Pair]) -> list[Pair]:
        """Undo the pairs that share a sender or a receiver with these, and return them."""
        receiver_of, sender_of, leaving = self.receiver_of, self.sender_of, []
        senders, receivers = self.problem.shape
        holder = taken = -1
        for sender, receiver in pairs:
            if not (0 <= sender < senders and 0 <= receiver < receivers):
                raise VerificationError(f"pair {sender, receiver} is outside the matrix")
            if taken < 0:
                if receiver_of[sender] >= 0:
                    leaving.append((sender, receiver_of[sender]))
                    sender_of[receiver_of[sender]] = receiver_of[sender] = -1
            elif sender != holder:
                raise VerificationError(f"the cycle breaks at receiver {taken}")
            holder, taken = sender_of[receiver], receiver
            if holder >= 0:
                leaving.append((holder, receiver))
                receiver_of[holder] = sender_of[receiver] = -1
                self.durations[holder] = 0.0
        return leaving

    def _add(self, pairs: Sequence[Pair]) -> float:
        """Returns the longest of their times."""
        receiver_of, sender_of, durations = self.receiver_of, self.sender_of, self.durations
        (senders, receivers), time_of, longest = self.problem.shape, self.time_of, 0.0
        for sender, receiver in pairs:
            if not (0 <= sender < senders and 0 <= receiver < receivers):
                raise VerificationError(f"pair {sender, receiver} is outside the matrix")
            if receiver_of[sender] >= 0 or sender_of[receiver] >= 0:
                raise VerificationError("a sender or a receiver is used twice")
            receiver_of[sender], sender_of[receiver] = receiver, sender
            durations[sender] = time = time_of(sender, receiver)
            if time > longest:
                if time == math.inf:
                    raise VerificationError(f"pair {sender, receiver} is forbidden")
                longest = time
        return longest

    def _costs(self, pairs: Sequence[Pair]) -> list[float]:
        if self.problem.options.then != "changes":
            return [self.time_of(*pair) for pair in pairs]
        held: list[Any] = [self.problem.options.start[sender] for sender, _ in pairs]
        return [
            float(receiver not in (earlier if isinstance(earlier, tuple) else [earlier]))
            for (_, receiver), earlier in zip(pairs, held, strict=True)
        ]
