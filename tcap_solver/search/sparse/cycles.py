"""The way from one plan to another, as the paper's cycles.

The pairs in which two plans differ fall into *trails*, on which old pairs and new ones alternate. A trail can
be swapped by itself. So no cycle needs a search, and no pair changes twice.

A trail that is not closed ends at lines that have room in one of the plans. Think of a spare sender and a
spare receiver, who hold all such room: the trail goes on through them, and so becomes a cycle too.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.sparse.network import NO_PAIRS, Indices, TimedPairs, Times, keys


class Cycles(NamedTuple):
    """Cycle c is the slice from `starts[c]` to `starts[c + 1]`, both of `incoming` and of `leaving`.

    The first pair to leave is the marked one. Each incoming pair has the sender of the leaving pair in its
    place, and the receiver of the next. Each of those two rules has at most one exception in a cycle.
    """

    starts: Indices
    incoming: TimedPairs
    leaving: TimedPairs
    bottlenecks: Times  # After each cycle.


NO_CYCLES = Cycles(np.zeros(1, np.int64), NO_PAIRS, NO_PAIRS, np.empty(0))


def cycles_between(start: TimedPairs, target: TimedPairs, limit: float) -> tuple[Cycles, TimedPairs]:
    """The cycles that remove every pair which is longer than `limit`, and the plan after them.

    Both plans are sorted and equally large, and `limit` is the optimum, which the target is within. Trails
    that remove no such pair are left out. That costs nothing if the start has the least total of all plans
    and the target the least within the limit: such a trail could be swapped in either, so it keeps the total.
    """
    before, after = keys(start.senders, start.receivers), keys(target.senders, target.receivers)
    differing = np.flatnonzero(_counterparts(before, after) < 0)
    old, new = start.at(differing), target.at(_counterparts(after, before) < 0)
    too_long = np.flatnonzero(old.times > limit)
    if not len(too_long):
        return NO_CYCLES, start
    marked = too_long[np.argsort(-old.times[too_long], kind="stable")]
    steps, starts = np.empty(2 * len(differing), np.int64), np.zeros(len(marked) + 1, np.int64)
    count = _compiled_walk_cycles(_trails(old, new), marked, steps, starts)
    starts = starts[: count + 1]
    going, coming = steps[: 2 * starts[-1]].reshape(-1, 2).T
    leaving, incoming = old.at(going), new.at(coming - len(differing))
    staying = start.at(np.delete(np.arange(len(before)), differing[going]))
    bottlenecks = np.append(leaving.times[starts[1:-1]], limit)
    return Cycles(starts, incoming, leaving, bottlenecks), staying.joined(incoming)


def _counterparts(these: Indices, those: Indices) -> Indices:
    """For the k-th copy of each number in one sorted array, the place of its k-th copy in another, or -1."""
    places = np.searchsorted(those, these) + np.arange(len(these)) - np.searchsorted(these, these)
    return np.where(places < np.searchsorted(those, these, "right"), places, -1)


def _trails(old: TimedPairs, new: TimedPairs) -> Indices:
    """Number the old pairs and then the new, and give the one that follows each on its trail, or -1.

    After an old pair comes a new one of its sender, and after a new pair an old one of its receiver.
    """
    count = len(old.times)
    of_sender = _counterparts(old.senders, new.senders)
    following = np.append(np.where(of_sender < 0, -1, of_sender + count), np.full(count, -1))
    old_order = np.argsort(old.receivers, kind="stable")
    new_order = np.argsort(new.receivers, kind="stable")
    of_receiver = _counterparts(new.receivers[new_order], old.receivers[old_order])
    following[count + new_order] = np.where(of_receiver < 0, -1, old_order[of_receiver])
    return following


def _walk_cycles(following: Indices, marked: Indices, steps: Indices, starts: Indices) -> int:
    """Write the cycle of each marked pair that has not left yet into `steps`, old and new pairs in turn.

    Returns how many cycles there are.
    """
    _close_trails(following, np.zeros(len(following), np.int64), steps)
    cycles = written = 0
    for longest in marked:
        if following[longest] < 0:
            continue
        pair = longest
        while following[pair] >= 0:
            steps[written] = pair
            pair = following[pair]
            following[steps[written]] = -1
            written += 1
        cycles += 1
        starts[cycles] = written // 2
    return cycles


@kernel
def _close_trails(following: Indices, is_inner: Indices, scratch: Indices) -> None:
    """Lead the last pair of each open trail back to a first one, so that old and new pairs still alternate.

    A trail with as many old pairs as new closes on itself. A trail with an old pair more is joined to one
    with a new pair more, of which there are as many. `is_inner` begins as zeros.
    """
    first_new = len(following) // 2
    for pair in following:
        if pair >= 0:
            is_inner[pair] = 1
    waiting = 0  # Trails with an old pair more are met first. Their two ends wait in `scratch`.
    for first in range(len(following)):
        if is_inner[first]:
            continue
        last = first
        while following[last] >= 0:
            last = following[last]
        if (first < first_new) != (last < first_new):
            following[last] = first
        elif first < first_new:
            scratch[waiting], scratch[waiting + 1] = first, last
            waiting += 2
        else:
            waiting -= 2
            following[last], following[scratch[waiting + 1]] = scratch[waiting], first


_compiled_walk_cycles = entry_point(_walk_cycles, *[types.int64[::1]] * 4)
