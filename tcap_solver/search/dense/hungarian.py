"""The least total of a small matrix, exactly, by the Hungarian method in its form of shortest paths.

It gives the same kind of prices as `tie_breaks.total`, whose auction is quicker on large matrices but takes
longer to set up than this takes to solve a small one.

Floats cannot be added exactly, so the times are taken in rounds, from their highest bits down. A round cuts
each time down to whole multiples of a power of two, its *level*, and solves that problem in whole numbers.
The next round's cost of a cell is the slack that this round left it, followed by the next bits of its time.
The rounds end when no time in the plan has bits left: after one for whole times, and mostly two for others.
"""

import math
from typing import NamedTuple

import numpy as np

from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.dense.state import LONGEST_ALLOWED, Indices

LARGEST_SIDE = 200
"""Of a matrix. Its square has at most twice as many lines, whose numbers must fit `_LINE_BITS`."""

_LINE_BITS = 9
_ROUND_BITS = 40  # Some plan has no cost of more bits, so no price has more than 40 + 9.
_BARRED = 2**51  # The cost of a cell that is forbidden or far too long. No price makes up for it.
_LOWEST_POWER = -1074  # Every float is a whole multiple of this power of two.
MOST_LEVELS = (1024 - _LOWEST_POWER) // _ROUND_BITS + 1

# A search ranks receivers by one number. From its highest bits down, that says whether the receiver has been
# passed, its distance, whether it has a sender, and which receiver it is.
_PASSED, _DISTANCE_SHIFT, _TAKEN = 1 << 62, _LINE_BITS + 1, 1 << _LINE_BITS
_FAR = 2**52 - 1


class Square(NamedTuple):
    """The matrix, with a stand-in for each line that a plan leaves unpaired, so that all lines get a partner.

    The stand-ins come last on each side, and their cells take no time.
    """

    costs: Indices  # During a round, each cell's cost. After it, the cell's slack.
    remainders: Times  # The bits of each time that no round has taken yet.
    receiver_of: Indices
    sender_of: Indices
    levels: Times
    prices: Indices  # Two rows for each level: the senders' prices and the receivers'.
    distances: Indices  # This and the next two are a search's notes on each receiver.
    via: Indices
    tags: Indices


@allocating_kernel
def allocate_square(times: Times, pairs: int) -> Square:
    size = times.shape[0] + times.shape[1] - pairs
    rows = np.empty((5, size), np.int64)
    return Square(
        np.empty((size, size), np.int64),
        np.empty((size, size)),
        rows[0],
        rows[1],
        np.empty(MOST_LEVELS),
        np.empty((2 * MOST_LEVELS, size), np.int64),
        rows[2],
        rows[3],
        rows[4],
    )


@kernel
def find_least_total(square: Square, times: Times, limit: float, longest: float) -> int:
    """Leave in the square the plan with the least total within `limit`. Returns how many levels it took.

    Some plan must be known to have no time above `longest`.
    """
    are_whole = _fill(square, times, min(limit, LONGEST_ALLOWED))
    level, power = 0, 1024
    while level == 0 or longest > 0:
        above, power = power, max(math.frexp(longest)[1] - _ROUND_BITS, 0 if are_whole else _LOWEST_POWER)
        square.levels[level] = math.ldexp(1.0, power)
        _take_bits(square, power, above - power)
        _assign(square, square.prices[2 * level], square.prices[2 * level + 1])
        level, longest = level + 1, 0.0
        for sender in range(len(square.costs)):
            longest = max(longest, square.remainders[sender, square.receiver_of[sender]])
    return level


@kernel
def has_slack(square: Square, sender: int, receiver: int) -> bool:
    """Whether the cell takes longer than its prices. A plan has the least total if none of its cells does."""
    return bool(square.costs[sender, receiver] > 0 or square.remainders[sender, receiver] > 0)


@kernel
def _fill(square: Square, times: Times, limit: float) -> bool:
    """Returns whether all times within the limit are whole numbers."""
    square.costs.fill(0)
    square.remainders.fill(0.0)
    are_whole = True
    for sender in range(times.shape[0]):
        for receiver in range(times.shape[1]):
            time = times[sender, receiver]
            square.remainders[sender, receiver] = time if time <= limit else np.inf
            are_whole &= (time > limit) | (time == np.floor(time))
    return are_whole


@kernel
def _take_bits(square: Square, power: int, drop: int) -> None:
    """Turn slacks into the costs of a round whose level, 2**power, is `drop` bits under the last."""
    level, growth = math.ldexp(1.0, power), math.ldexp(1.0, min(drop, 64))
    # 1 / level may be too large for a float, so it comes in two factors.
    factor, other_factor = math.ldexp(1.0, -(power >> 1)), math.ldexp(1.0, (power >> 1) - power)
    for sender in range(len(square.costs)):
        costs, remainders = square.costs[sender], square.remainders[sender]
        for receiver in range(len(costs)):
            multiples = np.floor(remainders[receiver] * factor * other_factor)
            cost = costs[receiver] * growth + multiples
            costs[receiver] = int(cost if cost < _BARRED else _BARRED)
            remainders[receiver] = remainders[receiver] - multiples * level if cost < _BARRED else 0.0


@kernel
def _assign(square: Square, sender_prices: Indices, receiver_prices: Indices) -> None:
    """Pair one sender after another along a shortest path, and then turn the costs into slacks.

    Invariant: no cell of a paired sender costs less than its two prices, and each pair costs just that.
    """
    size = len(square.costs)
    for line in range(size):
        square.receiver_of[line] = square.sender_of[line] = -1
        sender_prices[line] = receiver_prices[line] = 0
    for root in range(size):
        receiver = _nearest_free_receiver(square, sender_prices, receiver_prices, root)
        length = sender_prices[root] = square.distances[receiver]
        for passed in range(size):
            if square.tags[passed] & _PASSED:
                sender_prices[square.sender_of[passed]] += length - square.distances[passed]
                receiver_prices[passed] -= length - square.distances[passed]
        while receiver >= 0:
            sender = square.sender_of[receiver] = square.via[receiver]
            square.receiver_of[sender], receiver = receiver, square.receiver_of[sender]
    for sender in range(size):
        costs, price = square.costs[sender], sender_prices[sender]
        for receiver in range(size):
            costs[receiver] -= price + receiver_prices[receiver]


@kernel
def _nearest_free_receiver(
    square: Square, sender_prices: Indices, receiver_prices: Indices, root: int
) -> int:
    """Dijkstra's search from an unpaired sender, with slacks for lengths. A row is read without branches."""
    distances, via, tags = square.distances, square.via, square.tags
    for receiver in range(len(tags)):
        distances[receiver] = _FAR
        tags[receiver] = receiver | (_TAKEN if square.sender_of[receiver] >= 0 else 0)
    sender, radius = root, 0
    while True:
        costs, offset, least_rank = square.costs[sender], radius - sender_prices[sender], _PASSED
        for receiver in range(len(tags)):
            old, new = distances[receiver], offset + costs[receiver] - receiver_prices[receiver]
            via[receiver] = sender if new < old else via[receiver]
            distances[receiver] = min(old, new)
            least_rank = min(least_rank, min(old, new) << _DISTANCE_SHIFT | tags[receiver])
        nearest = least_rank & (_TAKEN - 1)
        if not least_rank & _TAKEN:
            return nearest
        tags[nearest] |= _PASSED
        sender, radius = square.sender_of[nearest], distances[nearest]
