"""What to change for a larger or a faster plan.

A shortage names pairs of which one must change, not pairs that help. Those come from the decomposition of
Dulmage and Mendelsohn: a new trip adds a pair exactly when some largest plan leaves room at its sender,
and some leaves room at its receiver.
"""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from tcap_solver.explanation.rounding import time_in
from tcap_solver.problem.matrix import Flags
from tcap_solver.problem.plans import Indices, Plan
from tcap_solver.problem.problem import Problem
from tcap_solver.problem.side import Side
from tcap_solver.solution.solution import Solution
from tcap_solver.wording import listed, names, pluralize, series

MOST_PAIRS = 5


class Remedy(NamedTuple):
    sender: str
    receiver: str
    time: float

    def __str__(self) -> str:
        return f"{self.sender} → {self.receiver}"


class Advice(NamedTuple):
    """Each change that it names makes room for at least one more pair, and no other trip or capacity does.

    For a complete plan, only pairs that are quicker than its bottleneck count.
    """

    heading: str
    sentences: list[str]
    missing: int
    """How many such pairs a complete plan lacks. If 1, any one change is enough."""
    senders: list[str]
    receivers: list[str]
    """A new or quicker trip helps from any of these senders to any of these receivers."""
    trips: list[Remedy]
    """The quickest few of those trips that are allowed already."""
    sender_capacity: list[str]
    receiver_capacity: list[str]
    """Where one more unit of capacity helps."""
    fixed: list[Remedy]
    """Fixed pairs that take as long as the bottleneck. All of them must get quicker too."""

    def lines(self) -> list[str]:
        return ["", self.heading, *(f"  {sentence}" for sentence in self.sentences)]


def advise(problem: Problem, solution: Solution, bottleneck: float) -> Advice | None:
    """`bottleneck` is the least one. None for a complete plan that takes no time, or that has quotas."""
    is_complete = solution.status == "optimal"
    if is_complete and (not bottleneck or problem.options.has_quotas):
        return None
    limit = bottleneck if is_complete else math.inf
    pairs, from_spare, to_spare = _decompose(problem, solution, limit)
    missing = max(problem.wanted_pairs - len(problem.fixed_pairs[0]) - pairs, 0)
    senders, receivers = problem.sides
    if not missing:
        from_spare = to_spare = np.zeros_like(from_spare)
    ends = from_spare[: senders.count], to_spare[senders.count :]  # Of the trips that help.
    full_senders = _where_capacity_helps(problem, to_spare[: senders.count], receivers, is_complete)
    full_receivers = _where_capacity_helps(problem, from_spare[senders.count :], senders, is_complete)
    origins, destinations = np.flatnonzero(ends[0]), np.flatnonzero(ends[1])
    trips, _ = quickest_trips(problem, *ends)
    fixed = slowest_fixed(problem, limit)
    words = _Words(problem, limit, missing, fixed)
    return Advice(
        heading="To do better" if is_complete else "To make more pairs",
        sentences=[
            *words.fixed(),
            *words.trips(origins, destinations, trips),
            *words.capacity(full_senders, full_receivers),
            *words.caveat(),
        ],
        missing=missing,
        senders=names(senders, origins),
        receivers=names(receivers, destinations),
        trips=trips,
        sender_capacity=names(senders, full_senders),
        receiver_capacity=names(receivers, full_receivers),
        fixed=fixed,
    )


def _where_capacity_helps(problem: Problem, full: Flags, other: Side, is_complete: bool) -> Indices:
    # More capacity on the smaller side also makes a complete plan larger, which undoes the gain.
    is_smaller_side = problem.wanted_pairs not in (other.total_capacity, problem.options.max_pairs)
    return np.empty(0, np.int64) if is_complete and is_smaller_side else np.flatnonzero(full)


def quickest_trips(problem: Problem, senders: Flags, receivers: Flags) -> tuple[list[Remedy], int]:
    """The quickest few allowed pairs of these lines, and how many there are in all."""
    quickest: list[tuple[float, int, int]] = []
    count = 0
    for rows, cols in problem.cells_under(math.inf, senders, receivers):
        times, count = problem.matrix.at(rows, cols), count + len(rows)
        near = np.flatnonzero(times < (quickest[-1][0] if len(quickest) == MOST_PAIRS else math.inf))
        near = near[np.argsort(times[near], kind="stable")[:MOST_PAIRS]]
        quickest = sorted(quickest + [(times.item(k), rows.item(k), cols.item(k)) for k in near])[:MOST_PAIRS]
    return [_remedy(problem, sender, receiver) for _, sender, receiver in quickest], count


def slowest_fixed(problem: Problem, bottleneck: float) -> list[Remedy]:
    pairs = dict.fromkeys(problem.options.fixed or ())
    return [_remedy(problem, *pair) for pair in pairs if problem.matrix.item(*pair) == bottleneck]


def _remedy(problem: Problem, sender: int, receiver: int) -> Remedy:
    senders, receivers = problem.sides
    return Remedy(senders.name(sender), receivers.name(receiver), problem.matrix.item(sender, receiver))


def _decompose(problem: Problem, solution: Solution, limit: float) -> tuple[int, Flags, Flags]:
    """Grow the solution's pairs under `limit` to a largest plan, as a flow, and count its pairs.

    Also flags the lines, senders first, that alternating paths lead to from a sender with room, and those
    from which they lead to a receiver with room.
    """
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow  # Slow to import.

    rows, cols = problem.unfixed((solution.rows, solution.cols))
    is_quick = problem.matrix.at(rows, cols) < limit
    residual, pairs = _residual(problem, (rows[is_quick], cols[is_quick]), limit), int(is_quick.sum())
    source, sink = residual.shape[0] - 2, residual.shape[0] - 1
    reached = breadth_first_order(residual, source, return_predecessors=False)
    if sink in reached:
        flow = maximum_flow(residual, source, sink)
        residual, pairs = residual - flow.flow, pairs + int(flow.flow_value)
        residual.eliminate_zeros()
        reached = breadth_first_order(residual, source, return_predecessors=False)
    flags = np.zeros((2, sink + 1), np.bool_)
    flags[0, reached] = True
    flags[1, breadth_first_order(residual.T, sink, return_predecessors=False)] = True
    return pairs, flags[0, :source], flags[1, :source]


def _residual(problem: Problem, plan: Plan, limit: float) -> Any:
    """How many more pairs each arc can take. The nodes: senders, receivers, a source and a sink."""
    from scipy.sparse import csr_array

    (senders, receivers), source = problem.shape, sum(problem.shape)
    sending, taking = (
        room - np.bincount(lines, minlength=len(room)) for room, lines in zip(problem.room, plan, strict=True)
    )
    # Lines without room keep their cells, since more capacity would open them.
    cells = problem.matrix.cells_under(limit, np.ones(senders, np.bool_), np.ones(receivers, np.bool_))
    arcs: Iterator[Any] = chain(
        ((rows, senders + cols, problem.wanted_pairs + 1) for rows, cols in cells),
        [(senders + plan[1], plan[0], 1), (source, np.arange(senders), sending)],
        [(senders + np.arange(receivers), source + 1, taking)],
    )
    tails, heads, room = np.hstack([np.array(np.broadcast_arrays(*each), np.int32) for each in arcs])
    residual = csr_array((room, (tails, heads)), (source + 2, source + 2))
    residual.eliminate_zeros()
    return residual


class _Words:
    def __init__(self, problem: Problem, limit: float, missing: int, fixed: list[Remedy]) -> None:
        self.problem, self.missing, self.slowest = problem, missing, fixed
        self.under = f"under {time_in(problem, limit)}" if limit < math.inf else ""

    def fixed(self) -> Iterator[str]:
        if self.slowest:
            outcome = "That alone is not enough." if self.missing else "That gives a faster plan."
            yield f"Bring {fixed_pairs(self.slowest)} {self.under}. {outcome}"

    def trips(self, senders: Indices, receivers: Indices, closest: list[Remedy]) -> Iterator[str]:
        if not self.missing:
            return
        one, other = self.problem.sides
        trip = f"from {listed(one, senders, 'or')} to {listed(other, receivers, 'or')}"
        if not self.under:
            yield f"Allow a trip {trip}."
            return
        yield f"Find a trip {self.under} {trip}."
        if closest:
            yield f"The closest is {closest[0]}, at {time_in(self.problem, closest[0].time)}."

    def capacity(self, *lines: Indices) -> Iterator[str]:
        sides = zip(self.problem.sides, lines, strict=True)
        places = [listed(side, chosen, "or") for side, chosen in sides if len(chosen)]
        if places:
            yield f"Or add one unit of capacity at {', or at '.join(places)}."

    def caveat(self) -> Iterator[str]:
        if self.missing == 1 and self.under and not self.slowest:
            yield "Any one of these changes gives a faster plan."
        elif self.missing == 1:
            yield "Any one of these changes " + ("does the rest." if self.under else "adds a pair.")
        elif self.missing:
            # A trip is taken as often as both of its ends have room for.
            is_certain = min(room.max() for room in self.problem.room) == 1
            lack = f"must come {self.under}" if self.under else "are needed for a complete plan"
            yield (
                f"{'No single change is' if is_certain else 'One change may not be'} enough: "
                f"{self.missing:,} more pairs {lack}, and each change adds "
                f"{'one' if is_certain else 'at least one'}. Ask again after each."
            )


def fixed_pairs(pairs: list[Remedy]) -> str:
    if len(pairs) > MOST_PAIRS:
        return f"{pluralize(len(pairs), 'fixed pair')} ({pairs[0]}, …)"
    noun = "pair" if len(pairs) == 1 else "pairs"
    return f"the fixed {noun} {series([str(pair) for pair in pairs], 'and')}"
