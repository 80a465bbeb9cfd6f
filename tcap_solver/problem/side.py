"""One side of a problem: its lines, their names, and how many pairs each may have."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeGuard

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem.plans import Indices

PerLine = int | tuple[int, ...] | None
"""A number for each line, or one for all. None if all have the default."""
Priority = tuple[int | None, ...] | None
"""A number for each line, or None for a line that comes last. None if all are equally urgent."""


@dataclass(frozen=True, eq=False)
class Side:
    """The senders or the receivers of a problem."""

    noun: str
    count: int
    labels: Sequence[str] | None
    capacity: PerLine = None
    minimum: PerLine = None
    priority: Priority = None

    @cached_property
    def capacities(self) -> Indices:
        return np.full(self.count, 1 if self.capacity is None else self.capacity, np.int64)

    @cached_property
    def minimums(self) -> Indices:
        return np.full(self.count, self.minimum or 0, np.int64)

    @property
    def total_capacity(self) -> int:
        return self.count if self.capacity is None else int(self.capacities.sum())

    @cached_property
    def class_priorities(self) -> list[int | None]:
        """The priority of each class, the most urgent first. A side without priorities is one class."""
        return sorted(set(self.priority or [None]), key=lambda number: (number is None, number))

    @cached_property
    def classes(self) -> Indices:
        """The class of each line, from 0 for the most urgent."""
        if self.priority is None:
            return np.zeros(self.count, np.int64)
        class_of = {number: rank for rank, number in enumerate(self.class_priorities)}
        return np.array([class_of[number] for number in self.priority], np.int64)

    def first_overfull(self, lines: Indices) -> int | None:
        """The first line that comes more often in `lines` than its capacity allows."""
        overfull = np.flatnonzero(np.bincount(lines, minlength=self.count) > self.capacities)
        return int(overfull[0]) if len(overfull) else None

    def name(self, line: int) -> str:
        """As people see it: its label, or E1, E2... and D1, D2... as in the paper."""
        return str(self.labels[line]) if self.labels else f"{self._letter}{line + 1}"

    def key(self, line: int) -> str | int:
        """As JSON has it: its label, or its index if there are no labels."""
        return self.labels[line] if self.labels else line

    def find(self, key: object) -> int | None:
        """The line that has this key, or this name."""
        if self.labels:
            if not isinstance(key, Hashable):
                return None
            return self._line_of.get(key, self._line_of.get(str(key)))
        if isinstance(key, str):
            digits = key.removeprefix(self._letter)
            if digits.isdecimal():
                number = int(digits[:20])
                key = number if digits == key else number - 1  # Names count from 1, and indices from 0.
        return int(key) if is_integer(key) and 0 <= key < self.count else None

    def line(self, key: object, where: str) -> int:
        """Like `find`, but an index will do for a label, and an unknown line is an error."""
        found = self.find(key)
        if self.labels and is_integer(key) and 0 <= key < self.count and key not in self._line_of:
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
    def _line_of(self) -> dict[Hashable, int]:
        return {label: line for line, label in enumerate(self.labels or ())}


def is_integer(value: object) -> TypeGuard[int]:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def is_list(value: object) -> bool:
    """Whether it is a list or like one. Text is not."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) >= 1
