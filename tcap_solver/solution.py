"""What `solve` returns: the plan, the steps that led to it, and its proof."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Pair = tuple[int, int]
Kind = Literal["start", "cycle", "refinement"]
Status = Literal["optimal", "partial", "infeasible"]


class Shortage(NamedTuple):
    """These senders can reach no receivers but these, so some of them must go without.

    At most `all senders - len(senders) + len(receivers)` pairs are then possible: the other senders
    and these receivers are a König cover.
    """

    senders: tuple[int, ...]
    receivers: tuple[int, ...]


class Certificate(NamedTuple):
    """Why no plan is better. It says nothing about the total time."""

    no_faster: Shortage | None
    """Holds among the times below the bottleneck, and allows fewer pairs. None if there are no pairs."""
    no_larger: Shortage | None
    """Holds among all allowed times, and caps the pairs. None if the smaller side is fully paired."""

    def as_json(self) -> list[Any]:
        """As it is stored, and hashed into a receipt."""
        return [proof and tuple(proof) for proof in self]

    @classmethod
    def from_json(cls, stored: Any) -> "Certificate":
        return cls(*(proof and Shortage(*map(tuple, proof)) for proof in stored))


class Step(NamedTuple):
    """An iteration as it is stored: only the pairs that come in."""

    kind: Kind
    bottleneck: float
    marked: Pair | None
    pairs: tuple[Pair, ...]
    leaving: tuple[Pair, ...] | None = None
    """Only with capacities. Without them, the pairs that share a line with one that comes in leave."""

    @classmethod
    def from_json(cls, kind: Any, bottleneck: Any, marked: Any, pairs: Any, leaving: Any = None) -> "Step":
        """From stored values, which may be anything: raises ValueError or TypeError, or `verify` will."""
        left = None if leaving is None else tuple((i, j) for i, j in leaving)
        return cls(kind, float(bottleneck), marked and tuple(marked), tuple((i, j) for i, j in pairs), left)


@dataclass(frozen=True, eq=False)
class Iteration:
    kind: Kind
    """"start", "cycle" (removes a longest pair) or "refinement" (lowers the total)."""
    assignment: Indices
    """The receiver of each sender after this iteration, -1 for none."""
    bottleneck: float
    marked: Pair | None
    """The longest pair of the assignment before, which the cycle removed."""
    cycle: tuple[Pair, ...]
    """The pairs that came in. Each takes its receiver from the sender of the next."""


class History(Sequence[Iteration]):
    """Every iteration, from the start on. Whole assignments are rebuilt on demand from the steps."""

    def __init__(self, senders: int, load_steps: Callable[[], Sequence[Step]]) -> None:
        self._senders = senders
        self._load_steps = load_steps
        self._steps: tuple[Step, ...] | None = None

    @property
    def steps(self) -> tuple[Step, ...]:
        if self._steps is None:
            self._steps = tuple(self._load_steps())
        return self._steps

    def __len__(self) -> int:
        return len(self.steps)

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
        return isinstance(other, History) and self.steps == other.steps

    def __repr__(self) -> str:
        return f"<History of {len(self)} assignments>"

    def _replay(self, first: int) -> Iterator[Iteration]:
        receiver_of = [-1] * self._senders
        sender_of: dict[int, int] = {}
        for number, (kind, bottleneck, marked, pairs, _) in enumerate(self.steps):
            for sender, receiver in pairs:
                # A pair that comes in displaces those that share its sender or its receiver.
                sender_of.pop(receiver_of[sender], None)
                if receiver in sender_of:
                    receiver_of[sender_of[receiver]] = -1
                receiver_of[sender], sender_of[receiver] = receiver, sender
            if number >= first:
                assignment = np.array(receiver_of, np.int64)
                assignment.setflags(write=False)
                yield Iteration(kind, assignment, bottleneck, marked, pairs if number else ())


@dataclass(frozen=True, eq=False, init=False)
class Solution:
    status: Status
    bottleneck: float
    """The longest time in use: 0 without pairs, inf if infeasible."""
    total: float
    rows: Indices
    """The paired senders in rising order, as `scipy.optimize.linear_sum_assignment` returns them."""
    cols: Indices
    """Their receivers."""
    history: History
    """Empty if infeasible."""
    certificate: Certificate

    def __init__(
        self,
        status: Status,
        bottleneck: float,
        total: float,
        rows: Indices,
        cols: Indices,
        history: History,
        certificate: Certificate,
    ) -> None:
        # A frozen dataclass's own would be a tenth of the time of a small solve.
        fields = self.__dict__
        fields["status"], fields["bottleneck"], fields["total"] = status, bottleneck, total
        fields["rows"], fields["cols"] = rows, cols
        fields["history"], fields["certificate"] = history, certificate
