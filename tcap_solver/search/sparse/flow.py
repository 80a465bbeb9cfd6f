"""The most pairs within a graph, for any capacities: the push-relabel of `matching`, moving many at once.

A shipment is some pairs between one sender and one receiver. Its bid is the label that the receiver would
have if it held nothing else. Each receiver keeps its shipments in a heap, and gives up the least bid first.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.sparse.graph import FAR, NONE, NUMBERS, Graph, Lists, Numbers, prefetch, two_least
from tcap_solver.search.sparse.leap import Cut
from tcap_solver.search.sparse.network import Network, Pairs

# The columns of a table of shipments.
_SENDER, _RECEIVER, _AMOUNT, _BID, _LEFT, _RIGHT = range(6)


class Side(NamedTuple):
    """The senders or the receivers."""

    ends: Numbers  # Each shipment's line on this side.
    room: Numbers  # How many more pairs each line may be in.


class Flow(NamedTuple):
    network: Network
    senders: Side
    receivers: Side
    amounts: Numbers

    @classmethod
    def of(cls, network: Network, pairs: Pairs) -> "Flow":
        senders, receivers = (
            Side(ends.astype(np.uint32), room.astype(np.uint32))
            for ends, room in zip((pairs.senders, pairs.receivers), network.room(pairs), strict=True)
        )
        return cls(network, senders, receivers, np.ones(len(pairs.times), np.uint32))

    @property
    def size(self) -> int:
        return int(self.amounts.sum())

    def pairs(self) -> Pairs:
        keys = self.network.keys(self.senders.ends, self.receivers.ends)
        return self.network.sorted_pairs(keys.repeat(self.amounts))

    def grown(self, graph: Graph, wanted: int) -> "Flow":
        """With `wanted` pairs, or else with as many as the graph allows."""
        flow = self
        if not flow.size:
            waiting = np.flatnonzero(flow.senders.room).astype(np.uint32)
            flow = flow._pushed(graph, np.empty(0, np.uint32), waiting, wanted)
        while flow.size < wanted:
            distances, reached, _ = _search(graph.of_receivers, flow.receivers, flow.senders)
            waiting = reached[flow.senders.room[reached] > 0]
            if not len(waiting):
                break
            flow = flow._pushed(graph, distances[flow.senders.ends], waiting, wanted)
        return flow

    def cut_from_senders(self, graph: Graph) -> Cut:
        distances, _, senders = _search(graph.of_senders, self.senders, self.receivers)
        return Cut(senders, distances < FAR)

    def cut_from_receivers(self, graph: Graph) -> Cut:
        distances, _, receivers = _search(graph.of_receivers, self.receivers, self.senders)
        return Cut(distances == FAR, ~receivers)

    def _pushed(self, graph: Graph, bids: Numbers, waiting: Numbers, wanted: int) -> "Flow":
        table = np.empty((wanted + 1, 6), np.uint32)  # Each shipment holds at least one pair.
        for column, values in enumerate((self.senders.ends, self.receivers.ends, self.amounts, bids)):
            table[: len(bids), column] = values
        unsent, room = self.senders.room.copy(), self.receivers.room.copy()
        used = _push(*graph.of_senders, table, len(bids), unsent, room, waiting, wanted - self.size)
        kept = table[:used, _AMOUNT] > 0
        senders, receivers, amounts = (table[:used, column][kept] for column in (_SENDER, _RECEIVER, _AMOUNT))
        return Flow(self.network, Side(senders, unsent), Side(receivers, room), amounts)


def _search(lists: Lists, near: Side, far: Side) -> tuple[Numbers, Numbers, np.ndarray]:
    distances, reached = np.full_like(far.room, FAR), np.empty_like(far.room)
    seen = near.room > 0
    count = _search_from_room(*lists, near.ends, far.ends, seen, distances, reached)
    return distances, reached[:count], seen


def _search_from_room_(starts, senders, receiver_at, sender_at, seen, distances, reached):
    first, following = np.full(len(distances), NONE, np.uint32), np.empty(len(sender_at), np.uint32)
    for shipment in range(len(sender_at)):
        following[shipment], first[sender_at[shipment]] = first[sender_at[shipment]], shipment
    level, width = np.empty(len(seen), np.uint32), 0
    for receiver in range(len(seen)):
        level[width] = receiver
        width += seen[receiver]
    count = distance = 0
    while width:
        head, distance = count, distance + 1
        for place in range(width):
            if place + 16 < width:
                prefetch(starts, level[place + 16])
                prefetch(senders, starts[level[place + 8]])
            for cell in range(starts[level[place]], starts[level[place] + 1]):
                sender = senders[np.uint32(cell)]
                if distances[sender] == FAR:
                    distances[sender], reached[count] = distance, sender
                    count += 1
        width = 0
        for place in range(head, count):
            shipment = first[reached[place]]
            while shipment != NONE:
                receiver = receiver_at[shipment]
                if not seen[receiver]:
                    seen[receiver], level[width] = True, receiver
                    width += 1
                shipment = following[shipment]
    return count


def _push_waiting(
    starts: Numbers,
    receivers: Numbers,
    table: Numbers,
    used: int,
    unsent: Numbers,
    room: Numbers,
    waiting: Numbers,
    missing: int,
) -> int:
    """Add up to `missing` pairs. Returns how many rows of the table it has used, some of them now empty."""
    heaps, labels = np.full(len(room), NONE, np.uint32), np.empty(len(room), np.uint32)
    for shipment in range(used):
        _insert(table, heaps, shipment)
    for receiver in range(len(room)):
        labels[receiver] = _label(table, heaps, room, receiver)
    due, spare_row = np.full(len(unsent), FAR, np.uint32), NONE
    queue, later, count = np.empty(len(unsent), np.uint32), np.empty(len(unsent), np.uint32), len(waiting)
    for place in range(count):
        queue[place] = waiting[place]
    budget = len(receivers) * (1 if used else 2)
    while count:
        kept = 0
        for place in range(count):
            if place + 16 < count:
                prefetch(starts, queue[place + 16])
                prefetch(receivers, starts[queue[place + 8]])
            sender = queue[place]
            label, _, bid = two_least(starts, receivers, labels, sender)
            budget -= starts[sender + 1] - starts[sender]
            if label >= (FAR if budget > 0 else due[sender]):
                continue
            for cell in range(starts[sender], starts[sender + 1]):
                receiver = receivers[cell]
                if labels[receiver] != label:
                    continue
                amount = min(np.int64(min(unsent[sender], room[receiver])), missing)
                unsent[sender] -= amount
                room[receiver] -= amount
                missing -= amount
                while missing and unsent[sender] and _label(table, heaps, room, receiver) < bid:
                    shipment = heaps[receiver]
                    holder, taken = table[shipment, _SENDER], table[shipment, _AMOUNT]
                    if holder != sender:  # Its own shipment merely joins the new one.
                        taken = min(taken, unsent[sender])
                        if not unsent[holder]:
                            later[kept], due[holder] = holder, label
                            kept += 1
                        unsent[sender] -= taken
                        unsent[holder] += taken
                    amount += taken
                    table[shipment, _AMOUNT] -= taken
                    if not table[shipment, _AMOUNT]:
                        _merge(table, heaps, receiver, table[shipment, _LEFT], table[shipment, _RIGHT])
                        table[shipment, _LEFT], spare_row = spare_row, shipment
                if spare_row == NONE:
                    new, used = used, used + 1
                else:
                    new, spare_row = spare_row, table[spare_row, _LEFT]
                table[new, _SENDER], table[new, _RECEIVER] = sender, receiver
                table[new, _AMOUNT], table[new, _BID] = amount, bid
                _insert(table, heaps, new)
                labels[receiver] = _label(table, heaps, room, receiver)
                if not missing:
                    return used
                if not unsent[sender]:
                    break
            else:
                later[kept], due[sender] = sender, label
                kept += 1
        queue, later, count = later, queue, kept
    return used


@kernel
def _label(table: Numbers, heaps: Numbers, room: Numbers, receiver: int) -> int:
    if room[receiver]:
        return 0
    return FAR if heaps[receiver] == NONE else int(table[heaps[receiver], _BID])


@kernel
def _insert(table: Numbers, heaps: Numbers, shipment: int) -> None:
    table[shipment, _LEFT] = table[shipment, _RIGHT] = NONE
    receiver = table[shipment, _RECEIVER]
    _merge(table, heaps, receiver, np.uint32(shipment), heaps[receiver])


@kernel
def _merge(table: Numbers, heaps: Numbers, receiver: int, one: int, other: int) -> None:
    """Make these two skew heaps the receiver's heap (Sleator and Tarjan)."""
    parent = NONE
    while True:
        if one == NONE or (other != NONE and table[other, _BID] < table[one, _BID]):
            one, other = other, one
        if parent == NONE:
            heaps[receiver] = one
        else:
            table[parent, _LEFT] = one
        if other == NONE:
            return
        parent, one = one, table[one, _RIGHT]
        table[parent, _RIGHT] = table[parent, _LEFT]


_search_from_room = entry_point(_search_from_room_, *[NUMBERS] * 4, types.boolean[::1], NUMBERS, NUMBERS)
_push = entry_point(
    _push_waiting, NUMBERS, NUMBERS, types.uint32[:, ::1], types.int64, *[NUMBERS] * 3, types.int64
)
