"""The way from the start to the plan: kept as the pairs that change, and replayed on demand."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Literal, NamedTuple, get_args, overload

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.problem.plans import EMPTY_PLAN, Indices, Pair, Plan, as_plan, joined, without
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
        return cls(
            kind,
            float(bottleneck),
            tuple(marked) if marked else marked,
            _stored_pairs(pairs),
            None if leaving is None else _stored_pairs(leaving),
        )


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
        names_leaving = _names_leaving(steps)
        heads = [np.empty((0, 4), np.int64)]
        for number, step in enumerate(steps):
            fault = _find_oddity(step, must_name_leaving=names_leaving and number > 0)
            if fault is not None:
                raise VerificationError(f"iteration {number}: {fault}")
            marked = (0, 0) if step.marked is None else step.marked
            heads.append(np.array([(KINDS.index(step.kind), len(step.pairs), *marked)]))
        leaving = [step.leaving for step in steps if step.leaving is not None]
        return cls(
            np.concatenate(heads, dtype=np.int64),
            np.array([step.bottleneck for step in steps], np.float64),
            _concatenated([step.pairs for step in steps]),
            _concatenated(leaving) if names_leaving else None,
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
        coming = _tuples_if_few(self.coming)
        leaving = None if self.leaving is None else _tuples_if_few(self.leaving)
        steps, came, left = [], 0, 0
        for head, bottleneck in zip(self.heads.tolist(), self.bottlenecks.tolist(), strict=True):
            kind, size, sender, receiver = head
            marked = (sender, receiver) if kind == CYCLE else None
            pairs, gone = _tuples_if_few(coming[came : came + size]), None
            came += size
            if leaving is not None and kind != START:
                gone = _tuples_if_few(leaving[left : left + size])
                left += size
            steps.append(Step(KINDS[kind], bottleneck, marked, pairs, gone))
        return steps


def _names_leaving(steps: Sequence[Step]) -> bool:
    """Whether the history names the pairs that leave. The step after the start decides."""
    return len(steps) > 1 and steps[1].leaving is not None


def _find_oddity(step: Step, must_name_leaving: bool) -> str | None:
    if step.kind not in KINDS:
        return f"its kind is {step.kind!r}, not {' or '.join(KINDS)}"
    if (step.marked is not None) != (step.kind == "cycle"):
        return f"a cycle has a marked pair, and nothing else has; its kind is {step.kind!r}"
    if step.leaving is None:
        return "each step but the start must say which pairs leave" if must_name_leaving else None
    if not must_name_leaving:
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

    def __init__(self, senders: int, load_steps: Callable[[], Sequence[Step]] | Swaps) -> None:
        """A function is called only when the steps are needed, so they can wait in a database."""
        self._senders, self._source = senders, load_steps

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self._source.steps() if isinstance(self._source, Swaps) else self._source())

    @property
    def swaps(self) -> Swaps:
        return self._source if isinstance(self._source, Swaps) else Swaps.of_steps(self.steps)

    def __len__(self) -> int:
        return len(self._source.heads if isinstance(self._source, Swaps) else self.steps)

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
            and all(_are_equal(*both) for both in zip(self.steps, other.steps, strict=True))
        )

    def __repr__(self) -> str:
        return f"<History of {len(self)} assignments>"

    def _replay(self, first: int) -> Iterator[Iteration]:
        if first >= len(self):
            return iter(())
        if len(self) > 1 and not _names_leaving(self.steps):
            return self._replay_one_to_one(first)
        return self._replay_named(first)

    def _replay_one_to_one(self, first: int) -> Iterator[Iteration]:
        receiver_of = [-1] * self._senders
        sender_of: dict[int, int] = {}
        for number, (kind, bottleneck, marked, pairs, _) in enumerate(self.steps):
            coming = _as_tuples(pairs)
            # Each sender that comes in gives up its receiver, and so does whoever held its new one.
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

    def _replay_named(self, first: int) -> Iterator[Iteration]:
        """The steps up to the first that is wanted are made all at once."""
        plan, done = EMPTY_PLAN, 0
        for number in range(first, len(self)):
            steps, done = self.steps[done : number + 1], number + 1
            coming = _concatenated([step.pairs for step in steps])
            leaving = _concatenated([step.leaving for step in steps if step.leaving is not None])
            plan = without(joined(plan, as_plan(coming)), as_plan(leaving))
            kind, bottleneck, marked, pairs, left = steps[-1]
            came, went = ((), ()) if left is None else (_as_tuples(pairs), _as_tuples(left))
            yield Iteration(kind, self._assignment(plan), bottleneck, marked, came, went, plan)

    def _assignment(self, plan: Plan) -> Any:
        """None if some sender has several receivers."""
        rows, cols = plan
        if (rows[1:] == rows[:-1]).any():
            return None
        assignment = np.full(self._senders, -1, np.int64)
        assignment[rows] = cols
        assignment.setflags(write=False)
        return assignment


def _concatenated(lists: Sequence[Pairs]) -> Indices:
    """One after another, in two columns. Raises TypeError unless they are whole numbers."""
    filled = [pairs for pairs in lists if len(pairs)]
    return np.concatenate([NO_PAIRS, *filled], dtype=np.int64, casting="safe")


def _tuples_if_few(pairs: Pairs) -> Pairs:
    return pairs if len(pairs) > LONGEST_TUPLE else _as_tuples(pairs)


def _stored_pairs(pairs: Any) -> Pairs:
    return _concatenated([pairs]) if len(pairs) > LONGEST_TUPLE else tuple((i, j) for i, j in pairs)


def _as_tuples(pairs: Pairs) -> tuple[Pair, ...]:
    if not isinstance(pairs, np.ndarray):
        return pairs
    rows, cols = pairs.T.tolist()
    return tuple(zip(rows, cols, strict=True))


def _are_equal(one: Step, other: Step) -> bool:
    if (one.kind, one.bottleneck, one.marked) != (other.kind, other.bottleneck, other.marked):
        return False
    if one.leaving is None or other.leaving is None:
        return one.leaving is other.leaving and np.array_equal(one.pairs, other.pairs)
    return np.array_equal(one.pairs, other.pairs) and np.array_equal(one.leaving, other.leaving)
