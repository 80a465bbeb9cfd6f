"""A stored plan as its page shows it: the headline, the trips and the loads. None of it needs the times."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from tcap_solver import Side
from worker.jobs.row import JobRow

TripOrder = Literal["sender", "-sender", "receiver", "-receiver", "time", "-time", "priority", "-priority"]
"""A column. With a minus, the largest comes first."""

_MAX_CLASSES = 12
_DIGITS = re.compile(r"\d+")


class Coverage(NamedTuple):
    """How the plan serves some lines of one side: all of them, or those of one priority."""

    noun: str
    priority: int | None
    served: int
    left_out: int
    slowest: float | None
    mean: float | None


class Trip(NamedTuple):
    """A pair of the plan, or a line that is left out, which has no partner and no time."""

    sender: str | None
    receiver: str | None
    time: float | None
    priority: int | None
    is_fixed: bool = False

    def holds(self, words: Sequence[str]) -> bool:
        text = f"{self.sender or 'left out'} {self.receiver or 'left out'}".casefold()
        return all(word in text for word in words)


class Load(NamedTuple):
    noun: str
    name: str
    pairs: int
    minimum: int
    capacity: int
    slowest: float | None


class PlanView:
    """Wherever a method takes `which`, that is 0 for the senders and 1 for the receivers."""

    def __init__(self, row: JobRow) -> None:
        self.row = row
        self.names = row.names()
        self.sides = self._side("sender", self.names[0]), self._side("receiver", self.names[1])
        self.times = np.array([time for _, _, time in row.pairs], np.float64)
        self.lines = [np.array([pair[which] for pair in row.pairs], np.int64) for which in (0, 1)]
        self._ranked = next((which for which in (0, 1) if self.sides[which].priority), None)

    @cached_property
    def coverage(self) -> list[Coverage]:
        """Of the senders, and of the receivers."""
        return [self._coverage(which, None, np.arange(side.count)) for which, side in enumerate(self.sides)]

    @cached_property
    def classes(self) -> list[Coverage]:
        """The most urgent first, and no more than a headline can hold. Empty without priorities."""
        if self._ranked is None:
            return []
        side = self.sides[self._ranked]
        return [
            self._coverage(self._ranked, priority, np.flatnonzero(side.classes == rank))
            for rank, priority in enumerate(side.class_priorities[:_MAX_CLASSES])
        ]

    @cached_property
    def trips(self) -> list[Trip]:
        """The pairs in the order of their senders, then the lines that are left out."""
        senders, receivers = self.names
        fixed = self._fixed_pairs()
        trips = []
        for sender, receiver, time in self.row.pairs:
            priority = self._priority(0, sender) if self._ranked == 0 else self._priority(1, receiver)
            is_fixed = fixed[sender, receiver] > 0
            if is_fixed:  # With capacities a pair can come more often than it was fixed.
                fixed[sender, receiver] -= 1
            trips.append(Trip(senders[sender], receivers[receiver], time, priority, is_fixed))
        trips += [Trip(senders[line], None, None, self._priority(0, line)) for line in self.left_out(0)]
        trips += [Trip(None, receivers[line], None, self._priority(1, line)) for line in self.left_out(1)]
        return trips

    def find_trips(self, search: str, order: TripOrder) -> list[Trip]:
        """Those that hold every word. A trip with nothing in the column comes last in either direction."""
        words, column = search.casefold().split(), order.removeprefix("-")
        found = [trip for trip in self.trips if trip.holds(words)] if words else self.trips
        filled = [trip for trip in found if getattr(trip, column) is not None]
        filled.sort(key=lambda trip: _natural(getattr(trip, column)), reverse=order.startswith("-"))
        return filled + [trip for trip in found if getattr(trip, column) is None]

    @cached_property
    def loads(self) -> list[Load]:
        """Each line of the sides that have capacities or minimums."""
        loads = []
        for which, side in enumerate(self.sides):
            if side.capacity is None and side.minimum is None:
                continue
            slowest = np.zeros(side.count)
            np.maximum.at(slowest, self.lines[which], self.times)
            columns = (self._pair_counts[which], side.minimums, side.capacities, slowest)
            rows = zip(self.names[which], *(column.tolist() for column in columns), strict=True)
            for name, pairs, minimum, capacity, time in rows:
                loads.append(Load(side.noun, name, pairs, minimum, capacity, time if pairs else None))
        return loads

    def left_out(self, which: int) -> list[int]:
        """A line without capacity was taken out on purpose, and is not among them."""
        is_left_out = (self._pair_counts[which] == 0) & (self.sides[which].capacities > 0)
        lines: list[int] = np.flatnonzero(is_left_out).tolist()
        return lines

    @cached_property
    def _pair_counts(self) -> list[np.ndarray]:
        return [np.bincount(self.lines[which], minlength=self.sides[which].count) for which in (0, 1)]

    def _side(self, noun: str, names: Sequence[str]) -> Side:
        options = self.row.options or {}
        limits = [options.get(f"{noun}_{kind}") for kind in ("capacity", "minimum", "priority")]
        return Side(noun, len(names), getattr(self.row, f"{noun}s"), *limits)

    def _coverage(self, which: int, priority: int | None, lines: np.ndarray) -> Coverage:
        side = self.sides[which]
        served = int(np.count_nonzero(self._pair_counts[which][lines]))
        left_out = int(np.count_nonzero(side.capacities[lines])) - served
        times = self.times[np.isin(self.lines[which], lines)]
        if not len(times):
            return Coverage(side.noun, priority, served, left_out, None, None)
        mean = math.fsum(times / len(times))  # The sum itself could overflow.
        return Coverage(side.noun, priority, served, left_out, float(times.max()), mean)

    def _priority(self, which: int, line: int) -> int | None:
        priorities = self.sides[which].priority
        return priorities[line] if priorities else None

    def _fixed_pairs(self) -> Counter[tuple[int | None, int | None]]:
        senders, receivers = self.sides
        fixed = (self.row.options or {}).get("fixed", ())
        return Counter((senders.find(sender), receivers.find(receiver)) for sender, receiver in fixed)


def _natural(value: str | float) -> str | float:
    """So that "Van 2" comes before "Van 10"."""
    if isinstance(value, str):
        return _DIGITS.sub(lambda digits: digits[0].zfill(20), value.casefold())
    return value
