"""The pairs of places within a time, found without looking at all pairs.

Two sets of places are halved again and again. A place that is too far from the box around the other set is
dropped. The verifier relies on this, so it shares no code with the engine's trees.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcap_solver.problem.places.travel import Sites, Travel
from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times

_CELLS_AT_ONCE = 1 << 15


class Group(NamedTuple):
    """Some places of one side."""

    lines: Indices
    sites: Sites

    @classmethod
    def of(cls, sites: Sites, lines: Indices) -> "Group":
        return cls(lines, sites.at(lines))

    def only(self, kept: Indices) -> "Group":
        return self if len(kept) == len(self.lines) else Group(self.lines[kept], self.sites.at(kept))


def pairs_within(
    travel: Travel, senders: Group, receivers: Group, limit: float
) -> Iterator[tuple[Indices, Indices, Times]]:
    """The pairs that take at most this finite time, with their times: some at a time, and never none."""
    pending = [(senders, receivers)]
    while pending:
        senders, receivers = pending.pop()
        if len(senders.lines) * len(receivers.lines) > _CELLS_AT_ONCE:
            senders = _within_reach(travel, senders, receivers, limit)
            receivers = _within_reach(travel, receivers, senders, limit)
        if len(senders.lines) * len(receivers.lines) > _CELLS_AT_ONCE:
            if len(senders.lines) >= len(receivers.lines):
                pending += [(half, receivers) for half in _halves(travel, senders)]
            else:
                pending += [(senders, half) for half in _halves(travel, receivers)]
            continue
        times = travel.between(senders.sites.as_column(), receivers.sites)
        rows, cols = np.nonzero(times <= limit)
        if len(rows):
            yield senders.lines[rows], receivers.lines[cols], times[rows, cols]


def _within_reach(travel: Travel, group: Group, others: Group, limit: float) -> Group:
    if not len(others.lines):
        return group
    return group.only(np.flatnonzero(travel.to_box(group.sites, others.sites) <= limit))


def _halves(travel: Travel, group: Group) -> list[Group]:
    """By a skill if they differ in one, or else by the coordinate or the delay that costs the most time."""
    points, delays, barriers = group.sites
    differing = int(np.bitwise_or.reduce(barriers) ^ np.bitwise_and.reduce(barriers))
    if differing:
        has_bit = (barriers >> np.uint64(differing.bit_length() - 1)) & np.uint64(1) == 1
        return [group.only(np.flatnonzero(has_bit)), group.only(np.flatnonzero(~has_bit))]
    widths = np.ptp(points, axis=1)
    is_wider_than_slow = travel.across(float(widths.max())) >= np.ptp(delays)
    middle = len(delays) // 2
    order = np.argpartition(points[widths.argmax()] if is_wider_than_slow else delays, middle)
    return [group.only(order[:middle]), group.only(order[middle:])]
