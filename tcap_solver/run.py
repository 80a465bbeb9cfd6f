"""One call of the kernels, and its arrays read back as assignments, steps and a certificate."""

from itertools import compress

import numpy as np

from tcap_solver.kernels.optimum import MALFORMED, compiled_find_optimum
from tcap_solver.solution import Certificate, Indices, Shortage, Step
from tcap_solver.times import Times, check_values

_FAST_START = np.empty(0, np.int64)


class Run:
    """A problem with no more senders than receivers, as the kernels want it."""

    __slots__ = ("_moves", "_proofs", "assignment", "durations", "is_full", "levels", "pairs")

    def __init__(self, times: Times, start: Indices | None, partial: bool) -> None:
        start = _FAST_START if start is None else start
        self.pairs, self._moves, durations, self._proofs = compiled_find_optimum(times, start, partial)
        senders = len(times)
        self.is_full = self.pairs == senders
        self.assignment = self._moves[:senders]
        listed: list[float] = durations.tolist()
        self.durations, self.levels = listed[:senders], listed[senders:]

    def steps(self) -> list[Step]:
        moves, senders = self._moves.tolist(), len(self.durations)
        start = tuple(enumerate(moves[senders : 2 * senders]))
        steps = [
            Step(
                "start",
                self.levels[0],
                None,
                start if self.is_full else tuple(pair for pair in start if pair[1] >= 0),
            )
        ]
        end = 2 * senders
        for bottleneck in self.levels[1:]:
            marked, first = (moves[end], moves[end + 1]), end + 3
            end = first + 2 * moves[end + 2]
            cycle = zip(moves[first:end:2], moves[first + 1 : end : 2], strict=True)
            steps.append(Step("cycle", bottleneck, marked, tuple(cycle)))
        return steps

    def certificate(self) -> Certificate:
        proofs = tuple(self._proofs.tolist())
        if self.is_full:
            return Certificate(_shortage(proofs), None)
        rest = proofs[proofs[1] :]
        return Certificate(_shortage(rest) if rest and self.pairs else None, _shortage(proofs))


class TurnedRun(Run):
    """A problem with more senders than receivers: turned over for the kernels, and back."""

    __slots__ = ("_shape",)

    def __init__(self, times: Times, start: Indices | None, partial: bool) -> None:
        senders, receivers = self._shape = times.shape
        super().__init__(_turned(times), None if start is None else _inverse(start, receivers), partial)
        self.assignment = _inverse(self.assignment, senders)

    def steps(self) -> list[Step]:
        # Seen from the other side, a cycle runs the other way.
        start, *cycles = (
            Step(kind, bottleneck, marked and marked[::-1], tuple(pair[::-1] for pair in reversed(pairs)))
            for kind, bottleneck, marked, pairs in super().steps()
        )
        return [start._replace(pairs=tuple(sorted(start.pairs))), *cycles]

    def certificate(self) -> Certificate:
        return Certificate(*(shortage and self._opposite(shortage) for shortage in super().certificate()))

    def _opposite(self, turned: Shortage) -> Shortage:
        """If some receivers can be reached only by some senders, the other senders reach only the rest."""
        senders, receivers = self._shape
        return Shortage(_others(turned.receivers, senders), _others(turned.senders, receivers))


def run(times: Times, start: Indices | None, partial: bool) -> Run:
    senders, receivers = times.shape
    done = Run(times, start, partial) if senders <= receivers else TurnedRun(times, start, partial)
    if done.pairs == MALFORMED:
        check_values(times)
    return done


def _shortage(proof: tuple[int, ...]) -> Shortage:
    return Shortage(proof[2 : proof[0]], proof[proof[0] : proof[1]])


def _turned(times: Times) -> Times:
    """In strips that fit the cache, which is several times as fast as one copy of the transpose."""
    turned = np.empty(times.shape[::-1])
    strip = max(2**14 // times.shape[1], 64)
    for first in range(0, len(times), strip):
        turned[:, first : first + strip] = times[first : first + strip].T
    return turned


def _inverse(partners: Indices, size: int) -> Indices:
    inverse = np.full(size, -1, np.int64)
    paired = np.flatnonzero(partners >= 0)
    inverse[partners[paired]] = paired
    return inverse


def _others(lines: tuple[int, ...], count: int) -> tuple[int, ...]:
    is_other = bytearray([1]) * count
    for line in lines:
        is_other[line] = 0
    return tuple(compress(range(count), is_other))
