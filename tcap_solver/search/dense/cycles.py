"""The paper's iterations: mark a longest pair, and swap along a cycle that does without it."""

from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import kernel
from tcap_solver.search.dense.hungarian import Square, has_slack
from tcap_solver.search.dense.log import Log, has_room_for_cycle, write_step
from tcap_solver.search.dense.paths import find_path, swap_along
from tcap_solver.search.dense.state import Graph, Indices, Matching, Reach, pair, unpair
from tcap_solver.solution.history import CYCLE, REFINEMENT


@kernel
def measure(graph: Graph, matching: Matching, durations: Times) -> float:
    """Note the time of each sender's pair, or 0 if it has none. Returns the bottleneck."""
    for sender in range(len(durations)):
        durations[sender] = _duration(graph, matching, sender)
    return float(durations[_longest(durations)])


@kernel
def search_cycles(graph: Graph, matching: Matching, reach: Reach, durations: Times, log: Log) -> bool:
    """Iterate until the plan is optimal. Returns False, to be called again, if the log runs out of room.

    Cycles bring in only cells within the bound, which are never marked. So each iteration removes one pair of
    the start for good, and there are no more iterations than senders.
    """
    marked = _longest(durations)
    while durations[marked] > graph.bound[0]:
        if not has_room_for_cycle(log, len(durations)):
            return False
        receiver = matching.receiver_of[marked]
        unpair(matching, marked, receiver)
        end = find_path(graph, matching, reach, durations[marked])
        if end < 0:
            pair(matching, marked, receiver)
            break
        path = reach.path[: swap_along(matching, reach, end)]
        durations[marked] = 0.0
        for sender in path:
            durations[sender] = _duration(graph, matching, sender)
        longest = _longest(durations)
        write_step(log, CYCLE, matching, path, marked, receiver, durations[longest])
        marked = longest
    return True


@kernel
def move_to_least_total(
    graph: Graph, matching: Matching, reach: Reach, durations: Times, target: Square, log: Log
) -> None:
    """Swap the chains in which the plan differs from the target, which has the least total within the bound.

    A chain that holds a pair above the bound is one of the paper's cycles. Any other is a refinement if it
    gains something, and is left alone if not. None gains if the start had the least total of all plans.
    """
    marked = _longest(durations)
    while durations[marked] > graph.bound[0]:
        receiver = matching.receiver_of[marked]
        path = reach.path[: _swap_chain(matching, target, marked, reach.path)]
        write_step(log, CYCLE, matching, path, marked, receiver, measure(graph, matching, durations))
        marked = _longest(durations)
    for sender in range(len(durations)):
        if _gains_by_moving(matching, target, sender):
            path = reach.path[: _swap_chain(matching, target, sender, reach.path)]
            write_step(log, REFINEMENT, matching, path, 0, 0, measure(graph, matching, durations))


@kernel
def _gains_by_moving(matching: Matching, target: Square, sender: int) -> bool:
    """Whether the move ends a cell with slack. An unpaired line holds the cell of a stand-in."""
    senders, receivers = len(matching.receiver_of), len(matching.sender_of)
    old, new = matching.receiver_of[sender], target.receiver_of[sender]
    if has_slack(target, sender, old if old >= 0 else receivers):
        return True
    return bool(new < receivers and matching.sender_of[new] < 0 and has_slack(target, senders, new))


@kernel
def _swap_chain(matching: Matching, target: Square, origin: int, path: Indices) -> int:
    """Give a sender its receiver in the target, and likewise all whom that displaces or makes way for.

    Leaves those who have a new receiver in `path`, last first, and counts them.
    """
    senders, receivers = len(matching.receiver_of), len(matching.sender_of)
    last = origin
    while target.receiver_of[last] < receivers:
        displaced = matching.sender_of[target.receiver_of[last]]
        if displaced < 0 or displaced == origin:
            break
        last = displaced
    length, sender = 0, last
    while True:
        if target.receiver_of[sender] < receivers:
            path[length] = sender
            length += 1
        released = matching.receiver_of[sender]
        if released < 0:
            break
        unpair(matching, sender, released)
        sender = target.sender_of[released]
        if sender >= senders or sender == last:
            break
    for mover in path[:length]:
        pair(matching, mover, target.receiver_of[mover])
    return length


@kernel
def _duration(graph: Graph, matching: Matching, sender: int) -> float:
    receiver = matching.receiver_of[sender]
    return float(graph.times[sender, receiver]) + 0.0 if receiver >= 0 else 0.0  # Adding 0 turns -0 into 0.


@kernel
def _longest(durations: Times) -> int:
    """The first sender whose pair is a longest one."""
    longest, time = 0, durations[0]
    for sender in range(len(durations)):
        if durations[sender] > time:
            longest, time = sender, durations[sender]
    return longest
