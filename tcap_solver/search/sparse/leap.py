"""Raise the bound for many stuck senders at once (after Panagiotas, Pichon, Singh and Uçar, ESA 2023)."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from tcap_solver.search.sparse.network import Flags, Indices, ShortageLines, Times


class AnyNetwork(Protocol):
    """What a leap needs of a problem, whether its times are listed or follow from places."""

    @property
    def sender_capacity(self) -> Indices: ...

    @property
    def receiver_capacity(self) -> Indices: ...

    def least_times(self, senders: Flags, receivers: Flags, needed: int) -> tuple[Times, Times]:
        """Among the pairs of these lines, the least time of each sender and of each receiver, or else inf.

        On each side, only the `needed` least of the lines with capacity must be found.
        """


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


def leap(network: AnyNetwork, cut: Cut, missing: int) -> Bound:
    """The bound that follows from a cut which allows `missing` pairs too few.

    That many pairs must lead from the cut's senders to receivers outside it. So the time by which that
    many of those senders have such a cell is a bound, and so is the time by which that many of those
    receivers have one. The lines that have one sooner are too few to end the shortage.
    """
    from_sender, to_receiver = network.least_times(cut.senders, ~cut.receivers, missing)
    by_senders = _time_for(missing, from_sender, network.sender_capacity)
    by_receivers = _time_for(missing, to_receiver, network.receiver_capacity)
    if by_senders >= by_receivers:
        return Bound(by_senders, Cut(cut.senders & (from_sender >= by_senders), cut.receivers))
    return Bound(by_receivers, Cut(cut.senders, cut.receivers | (to_receiver < by_receivers)))


def first_bound(network: AnyNetwork, wanted: int) -> Bound:
    return leap(network, Cut(network.sender_capacity > 0, network.receiver_capacity == 0), wanted)


def bound_for_the_most(network: AnyNetwork, cut: Cut) -> Bound:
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
