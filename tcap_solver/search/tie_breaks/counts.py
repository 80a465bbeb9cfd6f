"""The tie-breaks that count pairs: those at each time, or those that changed."""

import numpy as np

from tcap_solver.problem.plans import Plan
from tcap_solver.problem.scope import Scope
from tcap_solver.search.tie_breaks.cells import NOTHING, Flow, gather
from tcap_solver.search.tie_breaks.repair import cheapest, repair
from tcap_solver.solution.prices import Prices


def lexicographic(scope: Scope, plan: Plan) -> tuple[Plan, Prices]:
    """As many pairs as `plan`: the fewest at the longest time, then the fewest at the next, and so on."""
    cells, flow, _ = gather(scope, plan)
    shape, order = cells.shape, (-cells.times).argsort(kind="stable")
    times, uses = cells.times[order], flow.uses(len(order))[order]
    # The time 0 is no level: its pairs are whatever the others leave.
    starts = np.flatnonzero(np.diff(times, prepend=np.inf, append=0))
    table = repair(
        cells.senders()[order], cells.receivers[order], shape, uses, NOTHING, np.ones_like(uses), starts
    )
    levels, lines, amounts = table[(table[:, 0] * sum(shape) + table[:, 1]).argsort()].T.copy()
    counts = np.bincount(levels)
    priced = counts.nonzero()[0]
    return cells.plan(Flow.of(uses, order)), Prices(times[starts[priced]], amounts, counts[priced], lines)


def fewest_changes(scope: Scope, plan: Plan, earlier: Plan) -> tuple[Plan, Prices]:
    """As many pairs as `plan`, with the fewest that `earlier` lacks."""
    cells, flow, _ = gather(scope, plan)
    senders, receivers = cells.senders(), cells.receivers
    shape, uses = cells.shape, flow.uses(len(receivers))
    costs = ((senders < shape[0] - 1) & (receivers < shape[1] - 1)).astype(np.int64)

    # Each earlier cell gets a twin that costs nothing, and may be used only as often as before.
    keys = np.append(senders * np.int64(shape[1]) + receivers, shape[0] * shape[1])
    wanted, most = np.unique(earlier[0] * shape[1] + earlier[1], return_counts=True)
    twins = keys.searchsorted(wanted)
    twins, most = twins[is_within := keys[twins] == wanted], most[is_within]
    kept = np.minimum(uses[twins], most)
    uses[twins] -= kept
    senders, receivers = (np.concatenate((lines[twins], lines)) for lines in (senders, receivers))
    uses, costs = np.concatenate((kept, uses)), np.concatenate((np.zeros_like(kept), costs))

    amounts = cheapest(senders, receivers, shape, uses, most, costs)
    kept, uses = uses[: len(twins)], uses[len(twins) :]
    uses[twins] += kept
    return cells.plan(Flow.of(uses)), Prices(np.ones(1), amounts, NOTHING, NOTHING)
