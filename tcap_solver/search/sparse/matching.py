"""The most pairs within a graph when every capacity is 1, by push-relabel.

A receiver's label is at most the number of senders that must move on before it has room. A waiting sender
takes its receiver with the least label, and whoever held that one waits in turn. Now and then a
breadth-first search makes the labels exact. Both work from queues, so they can fetch memory ahead.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.sparse.graph import FAR, NONE, NUMBERS, Graph, Lists, Numbers, prefetch, two_least
from tcap_solver.search.sparse.leap import Cut
from tcap_solver.search.sparse.network import Flags, Network, Pairs

FREQ = 0.5
FIRST = 1.5


class Matching(NamedTuple):
    network: Network
    receiver_of: Numbers
    sender_of: Numbers
    size: int

    @classmethod
    def of(cls, network: Network, pairs: Pairs) -> "Matching":
        receiver_of = np.full(len(network.sender_capacity), NONE, np.uint32)
        sender_of = np.full(len(network.receiver_capacity), NONE, np.uint32)
        receiver_of[pairs.senders], sender_of[pairs.receivers] = pairs.receivers, pairs.senders
        return cls(network, receiver_of, sender_of, len(pairs.times))

    def pairs(self) -> Pairs:
        senders = np.flatnonzero(self.receiver_of != NONE)
        return self.network.pairs(senders, self.receiver_of[senders].astype(np.int64))

    def grown(self, graph: Graph, wanted: int) -> "Matching":
        """With `wanted` pairs, or else with as many as the graph allows."""
        receiver_of, sender_of, size = self.receiver_of.copy(), self.sender_of.copy(), self.size
        while size < wanted:
            if size:
                labels, _, waiting = _search(
                    graph.of_receivers, sender_of, receiver_of, len(receiver_of) - size
                )
                budget = int(FREQ * len(graph.of_senders.neighbours))
            else:
                labels, waiting = np.zeros_like(sender_of), np.arange(len(receiver_of), dtype=np.uint32)
                budget = int(FIRST * len(graph.of_senders.neighbours))
            before = size
            size += _push(*graph.of_senders, receiver_of, sender_of, labels, waiting, wanted - size, budget)
            if size == before:
                break
        return Matching(self.network, receiver_of, sender_of, size)

    def cut_from_senders(self, graph: Graph) -> Cut:
        labels, reached, _ = _search(graph.of_senders, self.receiver_of, self.sender_of, -1)
        return Cut(labels < FAR, reached)

    def cut_from_receivers(self, graph: Graph) -> Cut:
        labels, reached, _ = _search(graph.of_receivers, self.sender_of, self.receiver_of, -1)
        return Cut(~reached, labels == FAR)


def _search(
    lists: Lists, sender_of: Numbers, receiver_of: Numbers, sought: int
) -> tuple[Numbers, Flags, Numbers]:
    labels, reached = np.full_like(sender_of, FAR), np.zeros(len(receiver_of), np.bool_)
    queue, waiting = np.empty(len(receiver_of) + 1, np.uint32), np.empty_like(receiver_of)
    found = _relabel(*lists, sender_of, receiver_of, labels, reached, queue, waiting, sought)
    return labels, reached, waiting[:found]


def _search_from_room(
    starts: Numbers,
    senders: Numbers,
    sender_of: Numbers,
    receiver_of: Numbers,
    labels: Numbers,
    reached: Flags,
    queue: Numbers,
    waiting: Numbers,
    sought: int,
) -> int:
    head = tail = found = 0
    for receiver in range(len(sender_of)):
        if sender_of[receiver] == NONE:
            labels[receiver] = 0
            tail = _reach(starts, senders, receiver, reached, queue, tail)
    distance = 0
    while head < tail and found != sought:
        distance, end = distance + 1, head
        for place in range(head, tail):  # Senders give way to the receivers that they hold.
            if place + 16 < tail:
                prefetch(receiver_of, queue[place + 16])
            sender = queue[place]
            receiver = receiver_of[sender]
            if receiver == NONE:
                waiting[found] = sender
                found += 1
            else:
                prefetch(starts, receiver)
                labels[receiver], queue[end] = distance, receiver
                end += 1
        first, head = head, tail
        for place in range(first, end):
            if place + 24 < end:
                prefetch(starts, queue[place + 24])
            if place + 12 < end:
                prefetch(senders, starts[queue[place + 12]])
                prefetch(senders, starts[queue[place + 12] + 1])
            tail = _reach(starts, senders, queue[place], reached, queue, tail)
    if head < tail:
        for receiver in range(len(labels)):
            labels[receiver] = min(labels[receiver], distance + 1)
    return found


@kernel
def _reach(
    starts: Numbers, senders: Numbers, receiver: int, reached: Flags, queue: Numbers, tail: int
) -> int:
    for cell in range(starts[receiver], starts[receiver + 1]):
        sender = senders[np.uint32(cell)]
        queue[np.uint32(tail)] = sender
        tail += not reached[sender]
        reached[sender] = True
    return tail


def _push_waiting(
    starts: Numbers,
    receivers: Numbers,
    receiver_of: Numbers,
    sender_of: Numbers,
    labels: Numbers,
    waiting: Numbers,
    missing: int,
    budget: int,
) -> int:
    count, added = len(waiting), 0
    due = np.full(count, FAR, np.uint32)
    chosen = np.empty(count, np.uint32)
    while count:
        kept = 0
        for place in range(count):
            if place + 16 < count:
                prefetch(starts, waiting[place + 16])
            if place + 8 < count:
                prefetch(receivers, starts[waiting[place + 8]])
            if place + 4 < count:
                ahead = waiting[place + 4]
                for cell in range(starts[ahead], starts[ahead + 1]):
                    prefetch(labels, receivers[np.uint32(cell)])
            sender = waiting[place]
            label, receiver, bid = two_least(starts, receivers, labels, sender)
            budget -= starts[sender + 1] - starts[sender]
            if label >= (FAR if budget > 0 else due[place]):
                continue
            holder = sender_of[receiver]
            sender_of[receiver], receiver_of[sender] = sender, receiver
            labels[receiver] = bid
            if holder == NONE:
                added += 1
                if added == missing:
                    return added
            else:
                receiver_of[holder] = NONE
                waiting[kept], due[kept] = holder, label
                kept += 1
        count = kept
    return added


_relabel = entry_point(_search_from_room, *[NUMBERS] * 5, types.boolean[::1], NUMBERS, NUMBERS, types.int64)
_push = entry_point(_push_waiting, *[NUMBERS] * 6, types.int64, types.int64)
