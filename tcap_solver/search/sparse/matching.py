"""The most pairs within a graph, if every capacity is 1. `labels` describes the method."""

from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.search.blocks import prefetch
from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.sparse.graph import AHEAD, NONE, NUMBERS, Graph, Lists, Numbers
from tcap_solver.search.sparse.labels import FAR, best_offer, budget_for, prefetch_lists
from tcap_solver.search.sparse.leap import Cut
from tcap_solver.search.sparse.network import Flags, Network, TimedPairs


class Matching(NamedTuple):
    """A plan in which each line has one partner, or NONE."""

    network: Network
    receiver_of: Numbers
    sender_of: Numbers
    size: int

    @classmethod
    def of(cls, network: Network, pairs: TimedPairs) -> "Matching":
        receiver_of, sender_of = (np.full(lines, NONE, np.uint32) for lines in network.shape)
        receiver_of[pairs.senders], sender_of[pairs.receivers] = pairs.receivers, pairs.senders
        return cls(network, receiver_of, sender_of, len(pairs.times))

    def pairs(self) -> TimedPairs:
        paired = self.receiver_of != NONE
        return self.network.pairs(np.flatnonzero(paired), self.receiver_of[paired].astype(np.int64))

    def graph_within(self, threshold: float) -> Graph:
        return Graph(self.network, threshold)

    def grown(self, graph: Graph, wanted: int) -> "Matching":
        """With `wanted` pairs, or else with as many as the graph allows."""
        receiver_of, sender_of, size = self.receiver_of.copy(), self.sender_of.copy(), self.size
        while size < wanted and graph.cells:
            if size:
                labels, _, waiting = _search(graph.of_receivers, sender_of, receiver_of, stop_early=True)
            else:
                labels, waiting = np.zeros_like(sender_of), np.arange(len(receiver_of), dtype=np.uint32)
            if not len(waiting):
                break
            missing, budget = wanted - size, budget_for(graph, size)
            size += _compiled_push(
                *graph.of_senders, receiver_of, sender_of, labels, waiting, missing, budget
            )
        return Matching(self.network, receiver_of, sender_of, size)

    def cut_from_senders(self, graph: Graph) -> Cut:
        """The lines that paths from the unpaired senders reach."""
        labels, receivers, _ = _search(graph.of_senders, self.receiver_of, self.sender_of)
        return Cut(labels < FAR, receivers)

    def cut_from_receivers(self, graph: Graph) -> Cut:
        """The lines from which no path leads to an unpaired receiver."""
        labels, senders, _ = _search(graph.of_receivers, self.sender_of, self.receiver_of)
        return Cut(~senders, labels == FAR)


def _search(
    lists: Lists, sender_of: Numbers, receiver_of: Numbers, stop_early: bool = False
) -> tuple[Numbers, Flags, Numbers]:
    """Each receiver's label, the senders reached, and the unpaired ones among them, nearest first.

    It works as well with the sides exchanged. `stop_early` ends it once it has every unpaired sender.
    """
    labels, reached = np.full_like(sender_of, FAR), np.zeros(len(receiver_of), np.bool_)
    unpaired = np.empty(np.count_nonzero(receiver_of == NONE), np.uint32)
    found = _compiled_relabel(*lists, sender_of, receiver_of, labels, reached, unpaired, stop_early)
    return labels, reached, unpaired[:found]


def _relabel(
    starts: Numbers,
    senders: Numbers,
    sender_of: Numbers,
    receiver_of: Numbers,
    labels: Numbers,
    reached: Flags,
    unpaired: Numbers,
    stop_early: bool,
) -> int:
    """Breadth first from the free receivers, against the direction of paths. Counts the unpaired found.

    Invariant: a receiver's label is how many senders must move on before it is free. It stays FAR if no
    moves can free it.
    """
    queue, head, tail = np.empty(len(receiver_of) + 1, np.uint32), 0, 0
    for free in range(len(sender_of)):
        if sender_of[free] == NONE:
            labels[free] = 0
            tail = _reach(starts, senders, free, reached, queue, tail)
    label = found = 0
    while head < tail:
        label, first, end = label + 1, head, head
        for place in range(head, tail):  # In the queue, each sender gives way to the receiver that it holds.
            if place + 2 * AHEAD < tail:
                prefetch(receiver_of, queue[place + 2 * AHEAD])
            receiver = receiver_of[queue[place]]
            if receiver == NONE:
                unpaired[found] = queue[place]
                found += 1
            else:
                prefetch(starts, receiver)
                labels[receiver], queue[end] = label, receiver
                end += 1
        if stop_early and found == len(unpaired):
            for further in range(len(labels)):
                labels[further] = min(labels[further], label + 1)
            break
        head = tail
        for place in range(first, end):
            prefetch_lists(starts, senders, queue, place, end)
            tail = _reach(starts, senders, queue[place], reached, queue, tail)
    return found


@kernel
def _reach(
    starts: Numbers, senders: Numbers, receiver: int, reached: Flags, queue: Numbers, tail: int
) -> int:
    """Queue the receiver's senders that are new, without a branch. Returns the queue's new end."""
    for place in range(starts[receiver], starts[receiver + 1]):
        sender = queue[np.uint32(tail)] = senders[np.uint32(place)]
        tail += not reached[sender]
        reached[sender] = True
    return tail


def _push(
    starts: Numbers,
    receivers: Numbers,
    receiver_of: Numbers,
    sender_of: Numbers,
    labels: Numbers,
    waiting: Numbers,
    missing: int,
    budget: int,
) -> int:
    """One round of pushes. Returns how many pairs it added, at most `missing`.

    Each waiting sender takes its receiver with the least label. A sender who loses its place waits for the
    next pass. Invariant: a receiver that has a sender keeps one, so the plan never shrinks.
    """
    count, added = len(waiting), 0
    lost_at = np.full(count, FAR, np.uint32)  # The label of the place that each waiting sender lost.
    while count:
        displaced = 0
        for place in range(count):
            prefetch_lists(starts, receivers, waiting, place, count)
            sender = waiting[place]
            label, receiver, bid = best_offer(starts, receivers, labels, sender)
            budget -= starts[sender + 1] - starts[sender]
            if label >= (FAR if budget > 0 else lost_at[place]):
                continue
            holder = sender_of[receiver]
            sender_of[receiver], receiver_of[sender], labels[receiver] = sender, receiver, bid
            if holder == NONE:
                added += 1
                if added == missing:
                    return added
            else:
                prefetch(starts, holder)
                receiver_of[holder], waiting[displaced], lost_at[displaced] = NONE, holder, label
                displaced += 1
        count = displaced
    return added


_compiled_relabel = entry_point(_relabel, *[NUMBERS] * 5, types.boolean[::1], NUMBERS, types.boolean)
_compiled_push = entry_point(_push, *[NUMBERS] * 6, types.int64, types.int64)
