"""Raise the bound for many stuck senders at once (after Panagiotas, Pichon, Singh and Uçar, ESA 2023)."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.search.compiler import entry_point
from tcap_solver.search.sparse.network import (
    CELLS,
    Columns,
    Flags,
    Indices,
    Network,
    ShortageLines,
    Times,
    cell,
)


class Cut(NamedTuple):
    """A shortage, with a flag for each line."""

    senders: Flags
    receivers: Flags

    def shortage(self) -> ShortageLines:
        return ShortageLines(np.flatnonzero(self.senders), np.flatnonzero(self.receivers))


class Bound(NamedTuple):
    """No plan is faster than `time`, because the cut holds among the times under it."""

    time: float
    cut: Cut


def leap(network: Network, cut: Cut, missing: int) -> Bound:
    """The bound that follows from a cut which allows `missing` pairs too few.

    That many pairs must lead from the cut's senders to receivers outside it. So the time by which that
    many of those senders have such a cell is a bound, and so is the time by which that many of those
    receivers have one. The lines that have one sooner are too few to end the shortage.
    """
    from_sender = np.full(len(cut.senders), np.inf)
    to_receiver = np.where(cut.receivers, -np.inf, np.inf)
    _compiled_least_times(*network.cells, cut.senders, from_sender, to_receiver)
    to_receiver[cut.receivers] = np.inf
    by_senders = _time_for(missing, from_sender, network.sender_capacity)
    by_receivers = _time_for(missing, to_receiver, network.receiver_capacity)
    if by_senders >= by_receivers:
        return Bound(by_senders, Cut(cut.senders & (from_sender >= by_senders), cut.receivers))
    return Bound(by_receivers, Cut(cut.senders, cut.receivers | (to_receiver < by_receivers)))


def first_bound(network: Network, wanted: int) -> Bound:
    return leap(network, Cut(network.sender_capacity > 0, network.receiver_capacity == 0), wanted)


def bound_for_the_most(network: Network, cut: Cut) -> Bound:
    """A bound for plans with all the pairs that this cut allows among the allowed cells.

    Such a plan fills the cut's receivers from its senders, and all other senders with other receivers.
    """
    senders, receivers = cut
    bounds = []
    if within := int(network.receiver_capacity[receivers].sum()):
        time, part = leap(network, Cut(senders, ~receivers), within)
        bounds.append(Bound(time, Cut(part.senders, part.receivers & receivers)))
    if outside := int(network.sender_capacity[~senders].sum()):
        time, part = leap(network, Cut(~senders, receivers), outside)
        bounds.append(Bound(time, Cut(part.senders | senders, part.receivers)))
    return highest(bounds)


def highest(bounds: Iterable[Bound]) -> Bound:
    return max(bounds, key=lambda bound: bound.time)


def _time_for(pairs: int, times: Times, capacity: Indices) -> float:
    """The least time within which there are lines with room for this many pairs."""
    useful = (times < np.inf) & (capacity > 0)
    if not useful.all():
        times, capacity = times[useful], capacity[useful]
    room = capacity.sum()
    if room <= pairs:
        return float(times.max()) if room == pairs else math.inf
    if room == len(times):
        return float(np.partition(times, pairs - 1)[pairs - 1])
    order = np.argsort(times)
    return float(times[order[np.searchsorted(np.cumsum(capacity[order]), pairs)]])


def _least_times(
    starts: Indices, cols: Columns, values: Times, senders: Flags, from_sender: Times, to_receiver: Times
) -> None:
    """The row and column minima of a block: these senders, and the receivers that are not at -inf."""
    for sender in range(len(senders)):
        if senders[sender]:
            least = np.inf
            for k in range(starts[sender + 1] - starts[sender]):
                receiver, time = cell(starts, cols, values, sender, k)
                so_far = to_receiver[receiver]
                to_receiver[receiver] = time if time < so_far else so_far
                time = time if time > -so_far else -so_far  # inf outside the block, without a branch.
                least = time if time < least else least
            from_sender[sender] = least


_compiled_least_times = entry_point(_least_times, *CELLS, types.boolean[::1], *[types.float64[::1]] * 2)
