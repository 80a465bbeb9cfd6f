"""The way from the start to the plan: kept as the pairs that change, and replayed on demand."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, NamedTuple, get_args, overload

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.problem.plans import Indices, Pair, Plan, as_plan, joined, without
from tcap_solver.problem.times import Times

Kind = Literal["start", "cycle", "refinement"]
Pairs = tuple[Pair, ...] | Indices

KINDS: tuple[Kind, ...] = get_args(Kind)
START, CYCLE, REFINEMENT = range(len(KINDS))
NO_PAIRS = np.empty((0, 2), np.int64)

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
    """Steps as arrays: those of one history, or of several one after another."""

    heads: Indices
    """A row for each step: its kind's place in KINDS, how many pairs come in, and a cycle's marked pair."""
    bottlenecks: Times
    coming: Indices
    """The pairs of all steps, in two columns."""
    leaving: Indices | None = None
    """As many for each step but a start. None in one-to-one plans, as in a `Step`."""

    @classmethod
    def of_steps(cls, steps: Sequence[Step]) -> "Swaps":
        """Raises VerificationError for steps that are too odd to be held in arrays."""
        is_stated = any(step.leaving is not None for step in steps[1:2])
        for number, step in enumerate(steps):
            if fault := _oddity(step, is_stated and number > 0):
                raise VerificationError(f"iteration {number}: {fault}")
        heads = [
            [(KINDS.index(kind), len(pairs), *((0, 0) if marked is None else marked))]
            for kind, _, marked, pairs, _ in steps
        ]
        return cls(
            np.concatenate([np.empty((0, 4), np.int64), *heads], dtype=np.int64),
            np.array([step.bottleneck for step in steps], np.float64),
            all_pairs([step.pairs for step in steps]),
            all_pairs([step.leaving for step in steps if step.leaving is not None]) if is_stated else None,
        )

    @classmethod
    def starting_with(cls, plan: Plan, bottleneck: float) -> "Swaps":
        """A history of just a start, whose further steps will name the pairs that leave."""
        heads = np.array([(START, len(plan[0]), 0, 0)])
        return cls(heads, np.array([bottleneck]), np.column_stack(plan), NO_PAIRS)

    def followed_by(
        self, kind: int, sizes: Indices, bottlenecks: Times, coming: Indices, leaving: Indices
    ) -> "Swaps":
        """With more steps of one kind. A cycle's marked pair is the first that leaves."""
        heads = np.zeros((len(sizes), 4), np.int64)
        heads[:, 0], heads[:, 1] = kind, sizes
        if kind == CYCLE:
            heads[:, 2:] = leaving[heads[:, 1].cumsum() - heads[:, 1]]
        return Swaps(
            np.concatenate((self.heads, heads)),
            np.concatenate((self.bottlenecks, bottlenecks)),
            np.concatenate((self.coming, coming)),
            None if self.leaving is None else np.concatenate((self.leaving, leaving)),
        )

    def steps(self) -> list[Step]:
        coming, leaving = _listed(self.coming), None if self.leaving is None else _listed(self.leaving)
        steps, first, came, left = [], 0, 0, None
        for (kind, size, sender, receiver), bottleneck in zip(
            self.heads.tolist(), self.bottlenecks.tolist(), strict=True
        ):
            marked, pairs = (sender, receiver) if kind == CYCLE else None, coming[first : first + size]
            if leaving is not None:
                left = None if kind == START else _listed(leaving[came : came + size])
                came += size * (kind != START)
            steps.append(Step(KINDS[kind], bottleneck, marked, _listed(pairs), left))
            first += size
        return steps


def _oddity(step: Step, is_stated: bool) -> str | None:
    if step.kind not in KINDS:
        return f"its kind is {step.kind!r}, not {' or '.join(KINDS)}"
    if (step.marked is not None) != (step.kind == "cycle"):
        return f"a cycle has a marked pair, and nothing else has; its kind is {step.kind!r}"
    if step.leaving is None:
        return "each step but the start must say which pairs leave" if is_stated else None
    if not is_stated:
        return "it names the pairs that leave, unlike the first cycle"
    if len(step.pairs) != len(step.leaving):
        return f"{len(step.pairs)} pairs come in and {len(step.leaving)} leave"
    return None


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

    _steps: tuple[Step, ...] | None = None

    def __init__(self, senders: int, load_steps: Callable[[], Sequence[Step] | Swaps] | Swaps) -> None:
        self._senders = senders
        self._source: Callable[[], Sequence[Step] | Swaps] | Sequence[Step] | Swaps = load_steps

    @property
    def steps(self) -> tuple[Step, ...]:
        if self._steps is None:
            loaded = self._loaded()
            self._steps = tuple(loaded.steps() if isinstance(loaded, Swaps) else loaded)
        return self._steps

    @property
    def swaps(self) -> Swaps:
        return loaded if isinstance(loaded := self._loaded(), Swaps) else Swaps.of_steps(loaded)

    def _loaded(self) -> Sequence[Step] | Swaps:
        if callable(self._source):
            self._source = self._source()
        return self._source

    def __len__(self) -> int:
        return len(loaded.heads if isinstance(loaded := self._loaded(), Swaps) else loaded)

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
    return np.concatenate([NO_PAIRS, *filled], dtype=np.int64, casting="safe")


def _listed(pairs: Pairs) -> Pairs:
    return pairs if len(pairs) > LONGEST_TUPLE else _as_tuples(pairs)


def _stored_pairs(pairs: Any) -> Pairs:
    return all_pairs([pairs]) if len(pairs) > LONGEST_TUPLE else tuple((i, j) for i, j in pairs)


def _as_tuples(pairs: Pairs) -> tuple[Pair, ...]:
    if not isinstance(pairs, np.ndarray):
        return pairs
    lines = iter(pairs.ravel().tolist())
    return tuple(zip(lines, lines))  # noqa: B905


def _are_equal(one: Step, other: Step) -> bool:
    return one[:3] == other[:3] and all(map(np.array_equal, one[3:], other[3:]))  # type: ignore[arg-type]
