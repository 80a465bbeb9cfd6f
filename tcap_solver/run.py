"""One call of the kernels, and its arrays read back as assignments, steps and shortages."""

from itertools import compress

import numpy as np

from tcap_solver.kernels.optimum import MALFORMED, compiled_find_optimum
from tcap_solver.solution import Indices, Pair, Shortage, Step
from tcap_solver.times import Times, check_values

_FAST_START = np.empty(0, np.int64)


class Run:
    """The kernels want no more senders than receivers, so a tall problem is turned over and back."""

    __slots__ = ("_levels", "_moves", "_proofs", "_shape", "_turned", "durations", "pairs")

    def __init__(self, times: Times, start: Indices | None, partial: bool) -> None:
        senders, receivers = self._shape = times.shape
        self._turned = senders > receivers
        if start is None:
            start = _FAST_START
        elif self._turned:
            start = _inverse(start, receivers)
        wide = np.ascontiguousarray(times.T) if self._turned else times
        self.pairs, self._moves, durations, proofs = compiled_find_optimum(wide, start, partial)
        if self.pairs == MALFORMED:
            check_values(times)
        listed: list[float] = durations.tolist()
        self.durations, self._levels = listed[: len(wide)], listed[len(wide) :]
        self._proofs = proofs.tobytes()

    @property
    def bottleneck(self) -> float:
        return self._levels[-1]

    def assignment(self) -> Indices:
        found = self._moves[: len(self.durations)]
        return _inverse(found, self._shape[0]) if self._turned else found

    def steps(self) -> list[Step]:
        side = len(self.durations)
        moves = self._moves.tolist()
        start = self._pairs([pair for pair in enumerate(moves[side : 2 * side]) if pair[1] >= 0])
        steps = [Step("start", self._levels[0], None, tuple(sorted(start)) if self._turned else start)]
        place = 2 * side
        for bottleneck in self._levels[1:]:
            sender, receiver, length = moves[place : place + 3]
            cycle = moves[place + 3 : place + 3 + 2 * length]
            (marked,) = self._pairs([(sender, receiver)])
            steps.append(
                Step("cycle", bottleneck, marked, self._pairs([*zip(cycle[::2], cycle[1::2], strict=True)]))
            )
            place += 3 + 2 * length
        return steps

    def no_faster(self) -> Shortage | None:
        return self._shortage(self._proofs) if self.pairs else None

    def no_larger(self) -> Shortage | None:
        return self._shortage(self._proofs[sum(self._shape) :]) if self.pairs < min(self._shape) else None

    def _pairs(self, pairs: list[Pair]) -> tuple[Pair, ...]:
        # Seen from the other side, a cycle runs the other way.
        return tuple([(one, other) for other, one in reversed(pairs)] if self._turned else pairs)

    def _shortage(self, flags: bytes) -> Shortage:
        senders, receivers = self._shape
        if self._turned:
            # If some receivers can be reached only by some senders, the other senders reach only the rest.
            flags = bytes(not flag for flag in flags[receivers : receivers + senders] + flags[:receivers])
        return Shortage(
            tuple(compress(range(senders), flags)), tuple(compress(range(receivers), flags[senders:]))
        )


def _inverse(partners: Indices, size: int) -> Indices:
    inverse = np.full(size, -1, np.int64)
    paired = np.flatnonzero(partners >= 0)
    inverse[partners[paired]] = paired
    return inverse
