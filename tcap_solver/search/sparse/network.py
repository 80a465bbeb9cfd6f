"""The problem as plain arrays, and the pairs and shortages that are found in it."""

from typing import NamedTuple, Self

import numpy as np
from numba import types
from numpy.typing import NDArray

from tcap_solver.search.compiler import any_array, entry_point, kernel

Indices = NDArray[np.int64]
Columns = NDArray[np.int32]
Times = NDArray[np.float64]
Flags = NDArray[np.bool_]

# The types of a network's `starts`, `cols` and `values`, which kernels take as their first arguments.
CELLS = (any_array(types.int64, 1), any_array(types.int32, 1), any_array(types.float64, 1))


class TimedPairs(NamedTuple):
    """Pairs with their times. A pair that is made several times is repeated."""

    senders: Indices
    receivers: Indices
    times: Times

    def at(self, places: Indices | Flags) -> "TimedPairs":
        return TimedPairs(self.senders[places], self.receivers[places], self.times[places])

    def joined(self, other: "TimedPairs") -> "TimedPairs":
        """The pairs of both, sorted by sender and then by receiver."""
        both = TimedPairs(*(np.concatenate(arrays) for arrays in zip(self, other, strict=True)))
        return both.at(keys(both.senders, both.receivers).argsort(kind="stable"))

    def bottleneck(self) -> float:
        return float(self.times.max(initial=0.0))


NO_PAIRS = TimedPairs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class ShortageLines(NamedTuple):
    """These senders reach no receivers but these."""

    senders: Indices
    receivers: Indices


class Network(NamedTuple):
    """Compressed sparse rows, with rising `cols` in each, and how many pairs each line may be in.

    A time of inf forbids its pair. If every row is full, `cols` may list one row for all.
    """

    starts: Indices
    cols: Columns
    values: Times
    sender_capacity: Indices
    receiver_capacity: Indices

    @classmethod
    def of_dense(cls, times: Times, sender_capacity: Indices, receiver_capacity: Indices) -> Self:
        senders, receivers = times.shape
        starts, cols = np.arange(senders + 1) * receivers, np.arange(receivers, dtype=np.int32)
        return cls(starts, cols, times.ravel(), sender_capacity, receiver_capacity)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sender_capacity), len(self.receiver_capacity)

    @property
    def cells(self) -> tuple[Indices, Columns, Times]:
        return self.starts, self.cols, self.values

    def pairs(self, senders: Indices, receivers: Indices) -> TimedPairs:
        """Look up the times of these allowed pairs."""
        times = np.empty(len(senders))
        _compiled_look_up(*self.cells, senders, receivers, times)
        return TimedPairs(senders, receivers, times)

    def sorted_pairs(self, pair_keys: Indices) -> TimedPairs:
        rising = np.sort(pair_keys)
        return self.pairs(rising >> 32, rising & 0xFFFFFFFF)

    def room(self, pairs: TimedPairs) -> tuple[Indices, Indices]:
        """How many more pairs each sender, and each receiver, may be in."""
        return (
            self.sender_capacity - np.bincount(pairs.senders, minlength=len(self.sender_capacity)),
            self.receiver_capacity - np.bincount(pairs.receivers, minlength=len(self.receiver_capacity)),
        )

    def least_times(self, senders: Flags, receivers: Flags, needed: int) -> tuple[Times, Times]:
        """As `leap.AnyNetwork` asks. One read finds them all, however few are needed."""
        from_sender, to_receiver = np.full(len(senders), np.inf), np.where(receivers, np.inf, -np.inf)
        _compiled_least_times(*self.cells, senders, from_sender, to_receiver)
        to_receiver[~receivers] = np.inf
        return from_sender, to_receiver

    def clipped(self, pairs: int) -> Self:
        """The same problem for plans of this many pairs, with capacities that fit 32 bits."""
        if max(self.sender_capacity.max(initial=0), self.receiver_capacity.max(initial=0)) <= pairs:
            return self
        return self._replace(
            sender_capacity=self.sender_capacity.clip(max=pairs),
            receiver_capacity=self.receiver_capacity.clip(max=pairs),
        )


def keys(senders: NDArray[np.integer], receivers: NDArray[np.integer]) -> Indices:
    """One number for each pair, rising by sender and then by receiver."""
    found = senders.astype(np.int64) << 32
    found |= receivers.astype(np.int64, copy=False)
    return found


@kernel
def cell(starts: Indices, cols: Columns, values: Times, sender: int, k: int) -> tuple[np.uint32, float]:
    """The receiver and the time of a sender's k-th cell."""
    place = starts[sender] + k
    return np.uint32(cols[np.uint64(k if len(cols) < len(values) else place)]), values[np.uint64(place)]


def _look_up(
    starts: Indices, cols: Columns, values: Times, senders: Indices, receivers: Indices, found: Times
) -> None:
    """Find each pair's time by bisecting its row. The pair must be there."""
    for pair in range(len(senders)):
        sender = senders[pair]
        k, span = 0, starts[sender + 1] - starts[sender]
        while span > 1:
            half = span >> 1
            k += half * (cell(starts, cols, values, sender, k + half)[0] <= receivers[pair])
            span -= half
        found[pair] = values[starts[sender] + k] + 0.0  # Turns -0 into 0.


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
_compiled_look_up = entry_point(_look_up, *CELLS, *[any_array(types.int64, 1)] * 2, types.float64[::1])
