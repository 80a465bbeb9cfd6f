"""The way from the start to the plan: kept as the pairs that change, and replayed on demand."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any, Literal, NamedTuple, overload

import numpy as np

from tcap_solver.plans import Indices, Pair, Plan, as_plan, joined, without
from tcap_solver.times import Times

Kind = Literal["start", "cycle", "refinement"]
Pairs = tuple[Pair, ...] | Indices

LONGEST_TUPLE = 20_000
"""A longer list of pairs or of lines stays an array, since tuples would cost more than solving."""


class Step(NamedTuple):
    """An iteration as it is stored: only the pairs that change."""

    kind: Kind
    bottleneck: float
    marked: Pair | None
    pairs: Pairs
    leaving: Pairs | None = None
    """The marked pair first. None in a one-to-one plan: those leave that share a line with one of `pairs`."""

    @classmethod
    def from_json(cls, kind: Any, bottleneck: Any, marked: Any, pairs: Any, leaving: Any = None) -> "Step":
        """From stored values, which may be anything: raises ValueError or TypeError, or `verify` will."""
        left = None if leaving is None else _stored_pairs(leaving)
        return cls(kind, float(bottleneck), marked and tuple(marked), _stored_pairs(pairs), left)


class Swaps(NamedTuple):
    """A whole history as arrays. Iteration k has `[ends[k - 1]:ends[k]]` of `leaving` and of `coming`."""

    start: Plan
    coming: Plan
    leaving: Plan
    ends: Indices
    bottlenecks: Times
    """Of the start, and after each iteration."""
    cycles: int
    """So many iterations are cycles, whose first leaving pair is the marked one. Refinements follow."""

    def plan_after(self, iteration: int) -> Plan:
        coming, leaving = (_first(plan, self.ends[iteration]) for plan in (self.coming, self.leaving))
        return without(joined(self.start, coming), leaving)

    def up_to(self, cycle: int) -> "Swaps":
        coming, leaving = (_first(plan, self.ends[cycle]) for plan in (self.coming, self.leaving))
        return Swaps(
            self.start, coming, leaving, self.ends[: cycle + 1], self.bottlenecks[: cycle + 1], cycle
        )

    def refined(self, coming: Plan, leaving: Plan) -> "Swaps":
        """With one more iteration, which keeps the bottleneck."""
        return self._replace(
            coming=(np.append(self.coming[0], coming[0]), np.append(self.coming[1], coming[1])),
            leaving=(np.append(self.leaving[0], leaving[0]), np.append(self.leaving[1], leaving[1])),
            ends=np.append(self.ends, self.ends[-1] + len(coming[0])),
            bottlenecks=np.append(self.bottlenecks, self.bottlenecks[-1]),
        )

    def steps(self) -> list[Step]:
        bottlenecks = self.bottlenecks.tolist()
        steps = [Step("start", bottlenecks[0], None, _listed(self.start, 0, len(self.start[0])))]
        for number, (first, end) in enumerate(pairwise(self.ends.tolist()), 1):
            coming, leaving = _listed(self.coming, first, end), _listed(self.leaving, first, end)
            marked = (int(leaving[0][0]), int(leaving[0][1])) if number <= self.cycles else None
            steps.append(
                Step("cycle" if marked else "refinement", bottlenecks[number], marked, coming, leaving)
            )
        return steps


@dataclass(frozen=True, eq=False)
class Iteration:
    kind: Kind
    """"start", "cycle" (removes a longest pair) or "refinement" (improves on the tie-break)."""
    assignment: Indices
    """The receiver of each sender after this iteration, -1 for none. None if some sender has several."""
    bottleneck: float
    marked: Pair | None
    """The longest pair of the assignment before, which the cycle removed."""
    cycle: tuple[Pair, ...]
    """The pairs that came in. In a cycle, each takes its receiver from the sender of the next."""
    leaving: tuple[Pair, ...] = ()
    """The pairs that left."""
    _plan: Plan | None = None

    @property
    def rows(self) -> Indices:
        """The sender of each pair after this iteration, as in a solution."""
        return np.flatnonzero(self.assignment >= 0) if self._plan is None else self._plan[0]

    @property
    def cols(self) -> Indices:
        return self.assignment[self.rows] if self._plan is None else self._plan[1]


class History(Sequence[Iteration]):
    """Every iteration, from the start on. Whole assignments are rebuilt on demand from the steps."""

    swaps: Swaps | None = None
    """The arrays that the steps are made from, if it was made from arrays."""

    def __init__(self, senders: int, load_steps: Callable[[], Sequence[Step]]) -> None:
        self._senders = senders
        self._load_steps = load_steps
        self._steps: tuple[Step, ...] | None = None

    @classmethod
    def of_swaps(cls, senders: int, swaps: Swaps) -> "History":
        history = cls(senders, swaps.steps)
        history.swaps = swaps
        return history

    @property
    def steps(self) -> tuple[Step, ...]:
        if self._steps is None:
            self._steps = tuple(self._load_steps())
        return self._steps

    def __len__(self) -> int:
        return len(self.steps if self.swaps is None else self.swaps.ends)

    def __iter__(self) -> Iterator[Iteration]:
        return self._replay(0)

    @overload
    def __getitem__(self, index: int) -> Iteration: ...
    @overload
    def __getitem__(self, index: slice) -> list[Iteration]: ...
    def __getitem__(self, index: int | slice) -> Iteration | list[Iteration]:
        numbers = range(len(self))[index]
        if isinstance(numbers, int):
            return next(self._replay(numbers))
        if numbers.step == 1:
            return list(islice(self._replay(numbers.start), len(numbers)))
        return [self[number] for number in numbers]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, History)
            and len(self) == len(other)
            and all(map(_are_equal, self.steps, other.steps))
        )

    def __repr__(self) -> str:
        return f"<History of {len(self)} assignments>"

    def _replay(self, first: int) -> Iterator[Iteration]:
        if first >= len(self):
            return iter(())
        is_implied = any(step.leaving is None for step in self.steps[1:2])
        return self._replay_one_to_one(first) if is_implied else self._replay_stated(first)

    def _replay_one_to_one(self, first: int) -> Iterator[Iteration]:
        receiver_of = [-1] * self._senders
        sender_of: dict[int, int] = {}
        for number, (kind, bottleneck, marked, pairs, _) in enumerate(self.steps):
            coming = _as_tuples(pairs)
            holders = dict.fromkeys(each for i, j in coming for each in (i, sender_of.get(j, i)))
            leaving = tuple((i, receiver_of[i]) for i in holders if receiver_of[i] >= 0)
            for sender, receiver in leaving:
                receiver_of[sender] = -1
                del sender_of[receiver]
            for sender, receiver in coming:
                receiver_of[sender], sender_of[receiver] = receiver, sender
            if number >= first:
                assignment = np.array(receiver_of, np.int64)
                assignment.setflags(write=False)
                yield Iteration(kind, assignment, bottleneck, marked, coming if number else (), leaving)

    def _replay_stated(self, first: int) -> Iterator[Iteration]:
        plan, done = as_plan(()), 0
        for number in range(first, len(self)):
            steps, done = self.steps[done : number + 1], number + 1
            coming = all_pairs([step.pairs for step in steps])
            leaving = all_pairs([step.leaving for step in steps if step.leaving is not None])
            plan = rows, cols = without(joined(plan, as_plan(coming)), as_plan(leaving))
            assignment: Any = None
            if not (rows[1:] == rows[:-1]).any():
                assignment = np.full(self._senders, -1, np.int64)
                assignment[rows] = cols
                assignment.setflags(write=False)
            kind, bottleneck, marked, pairs, left = steps[-1]
            came, went = ((), ()) if left is None else (_as_tuples(pairs), _as_tuples(left))
            yield Iteration(kind, assignment, bottleneck, marked, came, went, plan)


def all_pairs(lists: Sequence[Pairs]) -> Indices:
    """One after another, in two columns. Raises TypeError unless they are whole numbers."""
    filled = [pairs for pairs in lists if len(pairs)]
    return np.concatenate([np.empty((0, 2), np.int64), *filled], dtype=np.int64, casting="safe")


def _first(plan: Plan, count: int) -> Plan:
    return plan[0][:count], plan[1][:count]


def _listed(plan: Plan, first: int, end: int) -> Pairs:
    rows, cols = plan[0][first:end], plan[1][first:end]
    if len(rows) > LONGEST_TUPLE:
        return np.column_stack((rows, cols))
    return tuple(zip(rows.tolist(), cols.tolist(), strict=True))


def _stored_pairs(pairs: Any) -> Pairs:
    return all_pairs([pairs]) if len(pairs) > LONGEST_TUPLE else tuple((i, j) for i, j in pairs)


def _as_tuples(pairs: Pairs) -> tuple[Pair, ...]:
    return tuple(zip(*pairs.T.tolist(), strict=True)) if isinstance(pairs, np.ndarray) else pairs


def _are_equal(one: Step, other: Step) -> bool:
    return one[:3] == other[:3] and all(map(np.array_equal, one[3:], other[3:]))  # type: ignore[arg-type]
