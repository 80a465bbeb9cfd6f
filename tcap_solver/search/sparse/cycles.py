"""The way from a start to an optimal plan, as the paper's cycles.

The pairs in which the two plans differ fall into trails, on which pairs that leave and pairs that come in
alternate. Every cycle is cut from those trails. So no cycle needs a search, and no pair changes twice.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.sparse.network import NO_PAIRS, Flags, Indices, Network, Pairs, Times, keys


class Cycles(NamedTuple):
    """Cycle c is the slice from `starts[c]` to `starts[c + 1]`, both of `incoming` and of `leaving`.

    The first pair to leave is the marked one. Then each incoming pair but the last takes its receiver
    from the sender of the next.
    """

    starts: Indices
    incoming: Pairs
    leaving: Pairs
    bottlenecks: Times  # After each cycle.


NO_CYCLES = Cycles(np.zeros(1, np.int64), NO_PAIRS, NO_PAIRS, np.empty(0))


def cycles_towards(network: Network, start: Pairs, optimum: Pairs) -> tuple[Cycles, Pairs]:
    """The cycles that remove every pair which is longer than the optimum's longest, and the plan after them.

    Both plans are sorted, and equally large. Differences that remove no such pair are left out.
    """
    before, after = (keys(plan.senders, plan.receivers) for plan in (start, optimum))
    leaving = np.flatnonzero(_counterparts(before, after) < 0)
    old, new = start.at(leaving), optimum.at(_counterparts(after, before) < 0)
    too_long = np.flatnonzero(old.times > optimum.bottleneck())
    marked = too_long[np.argsort(-old.times[too_long], kind="stable")]
    steps, starts = np.empty(2 * len(leaving), np.int64), np.zeros(len(marked) + 1, np.int64)
    starts = starts[: _compiled_cut_trails(_trails(old, new), marked, steps, starts) + 1]
    out, into = steps[: 2 * starts[-1]].reshape(-1, 2).T
    incoming = new.at(into - len(leaving))
    bottlenecks = np.append(old.times[out[starts[1:-1]]], optimum.bottleneck())
    plan = np.append(np.delete(before, leaving[out]), keys(incoming.senders, incoming.receivers))
    return Cycles(starts, incoming, old.at(out), bottlenecks), network.sorted_pairs(plan)


def _counterparts(these: Indices, those: Indices) -> Indices:
    """For the k-th copy of each number in one sorted array, the place of its k-th copy in another, or -1."""
    places = np.searchsorted(those, these) + np.arange(len(these)) - np.searchsorted(these, these)
    return np.where(places < np.searchsorted(those, these, "right"), places, -1)


def _trails(old: Pairs, new: Pairs) -> Indices:
    """Number the old pairs and then the new, and give the one that follows each on its trail, or -1.

    After an old pair comes a new one of its sender, and after a new pair an old one of its receiver.
    """
    count = len(old.times)
    of_sender = _counterparts(old.senders, new.senders)
    following = np.append(np.where(of_sender < 0, -1, of_sender + count), np.full(count, -1))
    old_order, new_order = (np.argsort(pairs.receivers, kind="stable") for pairs in (old, new))
    of_receiver = _counterparts(new.receivers[new_order], old.receivers[old_order])
    following[count + new_order] = np.where(of_receiver < 0, -1, old_order[of_receiver])
    return following


def _cut_trails(following: Indices, marked: Indices, steps: Indices, starts: Indices) -> int:
    """Write the cycles into `steps`, old and new pairs in turn, and return how many there are.

    Once a marked pair has left, a cycle needs a stretch of a trail that begins and ends with a new pair.
    That is the stretch after the marked pair, or else the one before it, or else a trail of its own.
    """
    first_new, preceding = len(following) // 2, np.full(len(following), -1)
    for pair in range(len(following)):
        if following[pair] >= 0:
            preceding[following[pair]] = pair
    done, dead_end = np.zeros(len(following), np.bool_), np.zeros(len(following), np.bool_)
    for pair in range(first_new):
        if following[pair] < 0:
            _walk_back(preceding, done, dead_end, pair, True)
    cycles, written, spare = 0, 0, first_new
    for longest in marked:
        if done[longest]:
            continue
        pair = (
            _walk_back(preceding, done, dead_end, longest, False) if dead_end[longest] else following[longest]
        )
        if pair < first_new:
            while preceding[spare] >= 0 or done[spare] or dead_end[spare]:
                spare += 1
            pair = spare
        steps[written], done[longest] = longest, True
        written += 1
        while pair >= 0 and not done[pair]:
            steps[written], done[pair] = pair, True
            written, pair = written + 1, following[pair]
        cycles += 1
        starts[cycles] = written // 2
    return cycles


@kernel
def _walk_back(preceding: Indices, done: Flags, dead_end: Flags, pair: int, is_dead_end: bool) -> int:
    """Flag the stretch that leads up to this pair, and return its first."""
    while True:
        dead_end[pair] = is_dead_end
        if preceding[pair] < 0 or done[preceding[pair]]:
            return pair
        pair = preceding[pair]


_compiled_cut_trails = entry_point(_cut_trails, *[types.int64[::1]] * 4)
