"""What the kernels share while they solve one problem."""

import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.dense import bitsets
from tcap_solver.search.dense.bitsets import Bits

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

LONGEST_ALLOWED = sys.float_info.max


class Graph(NamedTuple):
    """The cells that a search may use, and why no assignment beats them.

    `bound` is a proven lower bound on the bottleneck: in less time, the senders flagged in `shortage`
    reach only the receivers flagged there, who are too few. Every cell in `admitted` is allowed and
    within the bound. A cell within the bound may be missing until its row is read again.
    """

    times: Times
    admitted: Bits
    bound: Times  # In the first element, so that kernels can raise it.
    shortage: Flags  # The senders, then the receivers.


class Matching(NamedTuple):
    receiver_of: Indices  # -1 for none
    sender_of: Indices
    free: Bits  # The receivers without a sender.


class Reach(NamedTuple):
    """How far the latest search got."""

    senders: Indices  # Those reached, in order.
    unreached: Bits  # Receivers.
    via: Indices  # For a reached receiver, the sender that reached it.
    nearest: Times  # For an unreached receiver, the least time from the senders read.
    escape: Times  # For senders[k], the least time to an unreached receiver.
    path: Indices  # The senders along the path being followed.
    scratch: Times  # Room for one time per receiver.


@allocating_kernel
def allocate(times: Times) -> tuple[Graph, Matching, Reach]:
    """Cut from a few large arrays, because on a small problem allocating is much of the work."""
    senders, receivers = times.shape
    words = (receivers + 63) // 64
    by_sender, by_receiver = np.empty((3, senders), np.int64), np.empty((2, receivers), np.int64)
    bits, floats = np.empty((senders + 2, words), np.int64), np.empty((4, 64 * words))
    return (
        Graph(times, bits[2:], floats[0], np.empty(senders + receivers, np.bool_)),
        Matching(by_sender[0], by_receiver[0], bits[0]),
        Reach(by_sender[1], bits[1], by_receiver[1], floats[1], floats[2], by_sender[2], floats[3]),
    )


@kernel
def unpair_all(matching: Matching) -> None:
    matching.receiver_of.fill(-1)
    matching.sender_of.fill(-1)
    bitsets.fill(matching.free, len(matching.sender_of))


@kernel
def pair(matching: Matching, sender: int, receiver: int) -> None:
    """Former partners are left to the caller, who is moving along a path and pairs them next."""
    matching.receiver_of[sender] = receiver
    matching.sender_of[receiver] = sender
    bitsets.remove(matching.free, receiver)


@kernel
def unpair(matching: Matching, sender: int, receiver: int) -> None:
    """Undo a pair, which leaves its receiver free."""
    matching.receiver_of[sender] = matching.sender_of[receiver] = -1
    bitsets.add(matching.free, receiver)


@kernel
def count_pairs(matching: Matching) -> int:
    pairs = 0
    for receiver in matching.receiver_of:
        pairs += receiver >= 0
    return pairs


@kernel
def begin_search(matching: Matching, reach: Reach) -> int:
    """Reach the unpaired senders and nobody else. Returns their number."""
    bitsets.fill(reach.unreached, len(matching.sender_of))
    reached = 0
    for sender in range(len(matching.receiver_of)):
        if matching.receiver_of[sender] < 0:
            reach.senders[reached] = sender
            reached += 1
    return reached
