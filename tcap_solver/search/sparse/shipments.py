"""What each receiver holds during a round of pushes, with the least bid on top.

A shipment is some pairs between one sender and one receiver. Each is a row of one table, and a receiver's
shipments form a skew heap (Sleator and Tarjan). So memory follows the pairs made, and not the capacities.
"""

from typing import NamedTuple

import numpy as np

from tcap_solver.search.compiler import kernel
from tcap_solver.search.sparse.graph import NONE, Numbers
from tcap_solver.search.sparse.labels import FAR

COLUMNS = SENDER, RECEIVER, AMOUNT, BID, _LEFT, _RIGHT = range(6)


class Shipments(NamedTuple):
    table: Numbers
    tops: Numbers  # Each receiver's shipment with the least bid.
    room: Numbers  # How many more pairs each receiver may be in.
    used: Numbers  # One element: how many of the table's rows have been used.
    emptied: Numbers  # One element: the first of those that are free again. They are linked by _LEFT.


def table_of(senders: Numbers, receivers: Numbers, amounts: Numbers, bids: Numbers, pairs: int) -> Numbers:
    """With these shipments in its first rows, and room for a plan of so many pairs."""
    table = np.empty((pairs, len(COLUMNS)), np.uint32)  # A shipment holds a pair at least.
    old = table[: len(bids)]
    old[:, SENDER], old[:, RECEIVER], old[:, AMOUNT], old[:, BID] = senders, receivers, amounts, bids
    return table


def columns_of(rows: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """The senders, receivers and amounts of the rows that have not been emptied."""
    held = rows[:, AMOUNT] > 0
    return rows[:, SENDER][held], rows[:, RECEIVER][held], rows[:, AMOUNT][held]


@kernel
def label_of(shipments: Shipments, receiver: int) -> int:
    """0 if the receiver has room, and otherwise the least bid that it holds."""
    if shipments.room[receiver]:
        return 0
    top = shipments.tops[receiver]
    return FAR if top == NONE else int(shipments.table[top, BID])


@kernel
def add(shipments: Shipments, sender: int, receiver: int, amount: int, bid: int) -> None:
    """A new shipment, in a row that was emptied if there is one."""
    table, row = shipments.table, shipments.emptied[0]
    if row == NONE:
        row = shipments.used[0]
        shipments.used[0] += 1
    else:
        shipments.emptied[0] = table[row, _LEFT]
    table[row, SENDER], table[row, RECEIVER] = sender, receiver
    table[row, AMOUNT], table[row, BID] = amount, bid
    enter(shipments, row)


@kernel
def enter(shipments: Shipments, row: np.uint32) -> None:
    """Put a row of the table into its receiver's heap."""
    table = shipments.table
    table[row, _LEFT] = table[row, _RIGHT] = NONE
    _merge(shipments, table[row, RECEIVER], row, shipments.tops[table[row, RECEIVER]])


@kernel
def take_from_top(shipments: Shipments, receiver: int, amount: int) -> None:
    """Take pairs from the shipment with the least bid. If none are left, its row is free again."""
    table, top = shipments.table, shipments.tops[receiver]
    table[top, AMOUNT] -= amount
    if not table[top, AMOUNT]:
        _merge(shipments, receiver, table[top, _LEFT], table[top, _RIGHT])
        table[top, _LEFT], shipments.emptied[0] = shipments.emptied[0], top


@kernel
def _merge(shipments: Shipments, receiver: int, one: np.uint32, other: np.uint32) -> None:
    """Make these two heaps the receiver's: merge their right spines, and swap the children on the way."""
    table, parent = shipments.table, np.uint32(NONE)
    while True:
        if one == NONE or (other != NONE and table[other, BID] < table[one, BID]):
            one, other = other, one
        if parent == NONE:
            shipments.tops[receiver] = one
        else:
            table[parent, _LEFT] = one
        if other == NONE:
            return
        parent, one = one, table[one, _RIGHT]
        table[parent, _RIGHT] = table[parent, _LEFT]
