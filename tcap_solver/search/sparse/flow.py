"""The most pairs within a graph, for any capacities. `labels` describes the method."""

from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.search.compiler import allocating_kernel, entry_point, kernel
from tcap_solver.search.sparse import shipments
from tcap_solver.search.sparse.graph import NONE, NUMBERS, Graph, Lists, Numbers
from tcap_solver.search.sparse.labels import FAR, best_offer, budget_for, prefetch_lists
from tcap_solver.search.sparse.leap import Cut
from tcap_solver.search.sparse.network import Flags, Network, TimedPairs, keys
from tcap_solver.search.sparse.shipments import AMOUNT, SENDER, Shipments


class FlowSide(NamedTuple):
    """The senders or the receivers."""

    ends: Numbers  # Each shipment's line on this side.
    room: Numbers  # How many more pairs each line may be in.


class Flow(NamedTuple):
    """A plan as *shipments*, each of which is some pairs between one sender and one receiver."""

    network: Network
    senders: FlowSide
    receivers: FlowSide
    amounts: Numbers  # Each shipment's number of pairs.

    @classmethod
    def of(cls, network: Network, pairs: TimedPairs) -> "Flow":
        senders, receivers = (
            FlowSide(ends.astype(np.uint32), room.astype(np.uint32))
            for ends, room in zip((pairs.senders, pairs.receivers), network.room(pairs), strict=True)
        )
        return cls(network, senders, receivers, np.ones(len(pairs.times), np.uint32))

    @property
    def size(self) -> int:
        return int(self.amounts.sum())

    def pairs(self) -> TimedPairs:
        return self.network.sorted_pairs(keys(self.senders.ends, self.receivers.ends).repeat(self.amounts))

    def graph_within(self, threshold: float) -> Graph:
        return Graph(self.network, threshold)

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
        """The lines that paths from the senders with room reach."""
        distances, _, senders = _search(graph.of_senders, self.senders, self.receivers)
        return Cut(senders, distances < FAR)

    def cut_from_receivers(self, graph: Graph) -> Cut:
        """The lines from which no path leads to a receiver with room."""
        distances, _, receivers = _search(graph.of_receivers, self.receivers, self.senders)
        return Cut(distances == FAR, ~receivers)

    def _pushed(self, graph: Graph, bids: Numbers, waiting: Numbers, wanted: int) -> "Flow":
        """The flow after one round of pushes. `bids` has the label of each shipment's place."""
        table = shipments.table_of(self.senders.ends, self.receivers.ends, self.amounts, bids, wanted)
        unsent, room = self.senders.room.copy(), self.receivers.room.copy()
        missing, budget = wanted - self.size, budget_for(graph, self.size)
        used = _compiled_push(*graph.of_senders, table, len(bids), unsent, room, waiting, missing, budget)
        senders, receivers, amounts = shipments.columns_of(table[:used])
        return Flow(self.network, FlowSide(senders, unsent), FlowSide(receivers, room), amounts)


def _search(lists: Lists, receivers: FlowSide, senders: FlowSide) -> tuple[Numbers, Numbers, Flags]:
    """Each sender's distance from room, the senders reached (nearest first), and the receivers reached.

    It works as well with the sides exchanged.
    """
    distances, reached = np.full_like(senders.room, FAR), np.empty_like(senders.room)
    seen = receivers.room > 0
    count = _compiled_relabel(*lists, receivers.ends, senders.ends, seen, distances, reached)
    return distances, reached[:count], seen


def _relabel(
    starts: Numbers,
    senders: Numbers,
    receiver_at: Numbers,
    sender_at: Numbers,
    seen: Flags,
    distances: Numbers,
    reached: Numbers,
) -> int:
    """Breadth first from the receivers with room, which `seen` flags. Counts the senders reached.

    A sender is one step further than the nearest receiver that it has a cell to. The receivers that it ships
    to are as far as it is, since it could move on and leave them room.
    """
    # Each sender's shipments, as a linked list.
    first, following = np.full(len(distances), NONE, np.uint32), np.empty(len(sender_at), np.uint32)
    for shipment in range(len(sender_at)):
        following[shipment], first[sender_at[shipment]] = first[sender_at[shipment]], shipment
    level, width = np.empty(len(seen), np.uint32), 0  # The receivers at the latest distance.
    for receiver in range(len(seen)):
        level[width] = receiver
        width += seen[receiver]
    count = distance = 0
    while width:
        head, distance = count, distance + 1
        for place in range(width):
            prefetch_lists(starts, senders, level, place, width)
            for listed in range(starts[level[place]], starts[level[place] + 1]):
                sender = senders[np.uint32(listed)]
                if distances[sender] == FAR:
                    distances[sender], reached[count] = distance, sender
                    count += 1
        width = 0
        for place in range(head, count):
            held = first[reached[place]]
            while held != NONE:
                if not seen[receiver_at[held]]:
                    seen[receiver_at[held]], level[width] = True, receiver_at[held]
                    width += 1
                held = following[held]
    return count


class Waiting(NamedTuple):
    """The senders that have pairs left to make."""

    unsent: Numbers  # For each sender, how many.
    lost_at: Numbers  # For each sender, the label of the place that it lost.
    later: Numbers  # Those whose turn is yet to be queued.
    length: Numbers  # One element: how many those are.


def _push(
    starts: Numbers,
    receivers: Numbers,
    table: Numbers,
    used: int,
    unsent: Numbers,
    room: Numbers,
    first_queue: Numbers,
    missing: int,
    budget: int,
) -> int:
    """One round of pushes, which adds at most `missing` pairs. Returns how many rows of the table it used."""
    held, waiting = begin_round(table, used, unsent, room)
    labels, queue = np.empty(len(room), np.uint32), np.empty(len(unsent), np.uint32)
    for line in range(len(room)):
        labels[line] = shipments.label_of(held, line)
    for sender in first_queue:
        wait(waiting, sender, FAR)
    _take_turns(starts, receivers, labels, held, waiting, queue, missing, budget)
    return int(held.used[0])


@allocating_kernel
def begin_round(table: Numbers, used: int, unsent: Numbers, room: Numbers) -> tuple[Shipments, Waiting]:
    """With the table's first rows in their receivers' heaps, and nobody waiting yet."""
    tops, later = np.full(len(room), NONE, np.uint32), np.empty(len(unsent), np.uint32)
    held = Shipments(table, tops, room, np.full(1, used, np.uint32), np.full(1, NONE, np.uint32))
    for row in range(used):
        shipments.enter(held, np.uint32(row))
    return held, Waiting(unsent, np.full(len(unsent), FAR, np.uint32), later, np.full(1, 0, np.uint32))


@kernel
def _take_turns(
    starts: Numbers,
    receivers: Numbers,
    labels: Numbers,
    held: Shipments,
    waiting: Waiting,
    queue: Numbers,
    missing: int,
    budget: int,
) -> None:
    """Let the waiting senders push, pass after pass, until none is left or enough pairs are made.

    Invariant: a receiver's label is 0 while it has room, and otherwise the least bid that it holds.
    """
    while waiting.length[0]:
        count, waiting.length[0] = waiting.length[0], 0
        for place in range(count):
            queue[place] = waiting.later[place]
        for place in range(count):
            prefetch_lists(starts, receivers, queue, place, count)
            sender = queue[place]
            label, _, bid = best_offer(starts, receivers, labels, sender)
            budget -= starts[sender + 1] - starts[sender]
            if label >= (FAR if budget > 0 else waiting.lost_at[sender]):
                continue
            # Every receiver with that label is served in one read, or a large sender would need many.
            for listed in range(starts[sender], starts[sender + 1]):
                receiver = receivers[np.uint32(listed)]
                if labels[receiver] == label:
                    missing -= ship(held, waiting, sender, receiver, label, bid, missing)
                    labels[receiver] = shipments.label_of(held, receiver)
                    if not missing:
                        return
                    if not waiting.unsent[sender]:
                        break
            if waiting.unsent[sender]:
                wait(waiting, sender, label)


@kernel
def ship(
    held: Shipments, waiting: Waiting, sender: int, receiver: int, label: int, bid: int, missing: int
) -> int:
    """Fill the receiver's room, then take the places with a lower bid. Returns how many pairs that adds."""
    unsent = waiting.unsent
    amount = added = min(missing, min(unsent[sender], held.room[receiver]))
    unsent[sender] -= added
    held.room[receiver] -= added
    while added < missing and unsent[sender] and shipments.label_of(held, receiver) < bid:
        holder, taken = held.table[held.tops[receiver], SENDER], held.table[held.tops[receiver], AMOUNT]
        if holder != sender:  # A shipment of its own merely joins the new one.
            taken = min(taken, unsent[sender])
            if not unsent[holder]:
                wait(waiting, holder, label)
            unsent[sender] -= taken
            unsent[holder] += taken
        shipments.take_from_top(held, receiver, taken)
        amount += taken
    shipments.add(held, sender, receiver, amount, bid)
    return int(added)


@kernel
def wait(waiting: Waiting, sender: int, label: int) -> None:
    """Queue a sender for the next pass. It lost a place with this label."""
    waiting.later[waiting.length[0]], waiting.lost_at[sender] = sender, label
    waiting.length[0] += 1


_compiled_relabel = entry_point(_relabel, *[NUMBERS] * 4, types.boolean[::1], NUMBERS, NUMBERS)
_compiled_push = entry_point(
    _push, NUMBERS, NUMBERS, types.uint32[:, ::1], types.int64, *[NUMBERS] * 3, types.int64, types.int64
)
