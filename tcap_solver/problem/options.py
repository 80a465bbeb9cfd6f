"""What a plan must be like, beside quick: the options of `solve`, checked against a problem's lines."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem.matrix import Matrix
from tcap_solver.problem.plans import Indices, Plan, as_plan, trimmed

TieBreak = Literal["total", "lexicographic", "changes"]
Start = tuple[int | tuple[int, ...], ...]
"""For each sender: its receiver, or -1 for none, or its receivers in order if it has several."""
Capacity = int | tuple[int, ...] | None

_MAX_CAPACITY = 10**9


class Options(NamedTuple):
    """`solve` says what each means. The types are those of checked options, in which lines are indices."""

    start: Literal["auto", "hungarian"] | Start = "auto"
    then: TieBreak | None = None
    partial: bool = False
    sender_capacity: Capacity = None
    """None if every sender has 1, and one number if all have the same."""
    receiver_capacity: Capacity = None
    fixed: tuple[tuple[int, int], ...] | None = None
    """In order, and None rather than empty."""
    max_pairs: int | None = None

    @property
    def is_one_to_one(self) -> bool:
        """Whether it is the plain assignment problem, with no capacities, fixed pairs or cap on the pairs."""
        return (self.sender_capacity, self.receiver_capacity, self.fixed, self.max_pairs) == (None,) * 4


DEFAULTS = Options()


class Side:
    """The senders or the receivers of a problem."""

    def __init__(self, noun: str, count: int, labels: Sequence[Any] | None, capacity: Capacity = None):
        self.noun, self.count, self.labels, self.capacity = noun, count, labels, capacity

    @cached_property
    def capacities(self) -> Indices:
        return np.full(self.count, 1 if self.capacity is None else self.capacity, np.int64)

    @property
    def total_capacity(self) -> int:
        return self.count if self.capacity is None else int(self.capacities.sum())

    def name(self, line: int) -> str:
        """As people see it: its label, or E1, E2... and D1, D2... as in the paper."""
        return str(self.labels[line]) if self.labels else f"{self._letter}{line + 1}"

    def key(self, line: int) -> Any:
        """As JSON has it: its label, or its index if there are no labels."""
        return self.labels[line] if self.labels else line

    def find(self, key: Any) -> int | None:
        """The line that has this key, or this name."""
        if self.labels:
            return self._places.get(key, self._places.get(str(key))) if isinstance(key, Hashable) else None
        if isinstance(key, str) and (digits := key.removeprefix(self._letter)).isdecimal():
            key = int(digits[:20]) - (digits != key)
        return int(key) if _is_integer(key) and 0 <= key < self.count else None

    def line(self, key: Any, where: str) -> int:
        """Like `find`, but an index will do for a label, and an unknown line is an error."""
        found = self.find(key)
        if self.labels and _is_integer(key) and 0 <= key < self.count and key not in self._places:
            if found not in (None, key):
                raise InvalidProblemError(
                    f"{where}: {key} could be the {self.noun} labelled '{key}' or the one with that index, "
                    f"{quoted(self.name(key))}; write the label as text"
                )
            return int(key)
        if found is None:
            known = ", ".join(quoted(self.name(line)) for line in range(min(self.count, 3)))
            more = ", …" if self.count > 3 else ""
            raise InvalidProblemError(f"{where}: there is no {self.noun} {quoted(key)} among {known}{more}")
        return found

    @property
    def _letter(self) -> str:
        return "E" if self.noun == "sender" else "D"

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {label: line for line, label in enumerate(self.labels or ())}


def checked(given: Any, matrix: Matrix, senders: Side, receivers: Side) -> Options:
    """The one spelling of these options. `given` is an `Options` that holds the caller's own values."""
    if given.then is not None and given.then not in get_args(TieBreak):
        choices = ", ".join(f'"{name}"' for name in get_args(TieBreak))
        raise InvalidProblemError(f"then must be {choices} or None, not {quoted(given.then)}")
    if not _is_flag(given.partial):
        raise InvalidProblemError(f"partial must be True or False, not {quoted(given.partial)}")
    senders = _with_capacity(senders, given.sender_capacity)
    receivers = _with_capacity(receivers, given.receiver_capacity)
    max_pairs = None if given.max_pairs is None else _count(given.max_pairs, "max_pairs")
    fixed = None if given.fixed is None else _fixed(given.fixed, matrix, senders, receivers)
    if fixed and max_pairs is not None and len(fixed) > max_pairs:
        raise InvalidProblemError(f"fixed holds {len(fixed)} pairs, but max_pairs is {max_pairs}")
    # The fewest changes are counted against all of an earlier plan, even if it no longer has room.
    start = _start(given.start, matrix, senders, receivers, must_fit=given.then != "changes")
    return Options(
        start, given.then, bool(given.partial), senders.capacity, receivers.capacity, fixed, max_pairs
    )


def wanted_pairs(senders: Side, receivers: Side, max_pairs: int | None) -> int:
    """How many pairs a complete plan has."""
    most = min(senders.total_capacity, receivers.total_capacity)
    return most if max_pairs is None else min(most, max_pairs)


def pairs_of(plan: Start) -> Plan:
    """The senders and the receivers of a plan's pairs."""
    if tuple in set(map(type, plan)):
        each = [held if isinstance(held, tuple) else (held,) for held in plan]
        rows, cols = np.repeat(np.arange(len(plan)), [*map(len, each)]), np.array([*chain(*each)], np.int64)
    else:
        rows, cols = np.arange(len(plan)), np.array(plan, np.int64)
    return rows[cols >= 0], cols[cols >= 0]


def _is_integer(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def _is_flag(value: object) -> bool:
    return value is None or (isinstance(value, int | np.integer | np.bool_) and value in (0, 1))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) >= 1


def _count(value: Any, where: str) -> int:
    value = value.item() if isinstance(value, np.generic) else value
    if type(value) not in (int, float) or not value >= 0 or value % 1:
        raise InvalidProblemError(f"{where} is {quoted(value)}, not a whole number from 0")
    if value > _MAX_CAPACITY:
        raise InvalidProblemError(f"{where} is {quoted(value)}, past the limit of {_MAX_CAPACITY:,}")
    return int(value)


def _with_capacity(side: Side, given: Any) -> Side:
    if given is None:
        return side
    option = f"{side.noun}_capacity"
    if hasattr(given, "items"):
        given = {side.line(key, option): value for key, value in given.items()}
        given = [given.get(line, 1) for line in range(side.count)]
    if not _is_list(given):
        each = [_count(given, option)]
    elif len(given) != side.count:
        raise InvalidProblemError(f"{option} has {len(given)} numbers for {side.count} {side.noun}s")
    else:
        each = [
            value
            if type(value) is int and 0 <= value <= _MAX_CAPACITY
            else _count(value, f"{option} of {quoted(side.name(line))}")
            for line, value in enumerate(given.tolist() if hasattr(given, "tolist") else given)
        ]
    capacity = tuple(each) if len(set(each)) > 1 else None if each[:1] in ([], [1]) else each[0]
    return Side(side.noun, side.count, side.labels, capacity)


def _fixed(given: Any, matrix: Matrix, senders: Side, receivers: Side) -> tuple[tuple[int, int], ...] | None:
    given = [*given.items()] if isinstance(given, Mapping) else given
    if not _is_list(given) and not isinstance(given, set | zip):
        raise InvalidProblemError(f"fixed must be a list of [sender, receiver], not {quoted(given)}")
    pairs = []
    for place, pair in enumerate(given):
        if not _is_list(pair) or len(pair) != 2:
            raise InvalidProblemError(f"fixed[{place}] must be [sender, receiver], not {quoted(pair)}")
        pairs.append((senders.line(pair[0], f"fixed[{place}]"), receivers.line(pair[1], f"fixed[{place}]")))
    rows, cols = as_plan(pairs)
    for place in np.flatnonzero(matrix.at(rows, cols) == np.inf).tolist():
        sender, receiver = quoted(senders.name(rows[place])), quoted(receivers.name(cols[place]))
        raise InvalidProblemError(f"fixed[{place}]: the pair of {sender} and {receiver} is forbidden")
    for side, lines in ((senders, rows), (receivers, cols)):
        if (line := _overfull(side, lines)) is not None:
            raise InvalidProblemError(
                f"fixed: the {side.noun} {quoted(side.name(line))} has a capacity of "
                f"{side.capacities[line]}, but is in {np.count_nonzero(lines == line)} of the pairs"
            )
    return tuple(sorted(pairs)) or None


def _overfull(side: Side, lines: Indices) -> int | None:
    """The first line that is used more often than its capacity allows."""
    return next(
        iter(np.flatnonzero(np.bincount(lines, minlength=side.count) > side.capacities).tolist()), None
    )


def _start(
    given: Any, matrix: Matrix, senders: Side, receivers: Side, must_fit: bool
) -> Literal["auto", "hungarian"] | Start:
    if isinstance(given, str) and given in ("auto", "hungarian"):
        return "auto" if given == "auto" else "hungarian"
    if isinstance(given, Mapping):
        given = _still_possible(given, matrix, senders, receivers, must_fit)
    if not _is_list(given):
        raise InvalidProblemError(
            f'start must be "auto", "hungarian" or the receiver of each sender, not {quoted(given)}'
        )
    if len(given) != senders.count:
        raise InvalidProblemError(f"start has {len(given)} entries for {senders.count} senders")
    plan = tuple(
        held if type(held) is int and -1 <= held < receivers.count else _held(held, sender, receivers.count)
        for sender, held in enumerate(given.tolist() if hasattr(given, "tolist") else given)
    )
    rows, cols = pairs_of(plan)
    if must_fit and (sender := _overfull(senders, rows)) is not None:
        raise InvalidProblemError(f"start[{sender}] is past its capacity of {senders.capacities[sender]}")
    if must_fit and (receiver := _overfull(receivers, cols)) is not None:
        takers, capacity = rows[cols == receiver], receivers.capacities[receiver]
        if capacity == 1:
            raise InvalidProblemError(
                f"start[{takers[0]}] and start[{takers[1]}] both take receiver {receiver}"
            )
        raise InvalidProblemError(f"start takes receiver {receiver} past its capacity of {capacity}")
    for place in np.flatnonzero(matrix.at(rows, cols) == np.inf).tolist():
        raise InvalidProblemError(f"start[{rows[place]}] is {cols[place]}, but that pair is forbidden")
    return plan


def _held(given: Any, sender: int, receivers: int) -> int | tuple[int, ...]:
    """One sender's entry in a start."""
    each = given if _is_list(given) else [given]
    if not all(_is_integer(receiver) and -1 <= receiver < receivers for receiver in each):
        raise InvalidProblemError(
            f"start[{sender}] is {quoted(given)}, not a receiver from 0 to {receivers - 1} or -1 for none"
        )
    held = sorted(int(receiver) for receiver in each if receiver >= 0)
    return tuple(held) if len(held) > 1 else held[0] if held else -1


def _still_possible(
    plan: Mapping[Any, Any], matrix: Matrix, senders: Side, receivers: Side, must_fit: bool
) -> list[Any]:
    """An earlier plan as a start, less the pairs that are now forbidden, or lack a partner or room."""
    found = [
        (senders.find(sender), receivers.find(receiver))
        for sender, held in plan.items()
        for receiver in (held if _is_list(held) and receivers.find(held) is None else [held])
    ]
    if found and all(matrix.shape) and any(set(lines) == {None} for lines in zip(*found, strict=True)):
        raise InvalidProblemError(
            f"the earlier plan, with pairs such as {quoted(next(iter(plan.items())))}, "
            "has no sender or no receiver in common with this problem"
        )
    rows, cols = as_plan([(i, j) for i, j in found if i is not None and j is not None])
    times = matrix.at(rows, cols)
    rows, cols, times = rows[times < np.inf], cols[times < np.inf], times[times < np.inf]
    if must_fit:
        rows, cols = trimmed((rows, cols), times, (senders.capacities, receivers.capacities))
    alone = np.full(senders.count, -1)
    alone[rows] = cols
    start: list[Any] = alone.tolist()
    has_several = np.bincount(rows, minlength=senders.count)[rows] > 1
    for sender in np.unique(rows[has_several]).tolist():
        start[sender] = []
    for sender, receiver in zip(rows[has_several].tolist(), cols[has_several].tolist(), strict=True):
        start[sender].append(receiver)
    return start
