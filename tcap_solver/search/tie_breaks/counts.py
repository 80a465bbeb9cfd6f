"""The tie-breaks that count pairs: those at each time, or those that changed."""

import numpy as np

from tcap_solver.problem.plans import Indices, Plan
from tcap_solver.problem.scope import Scope
from tcap_solver.search.tie_breaks.cells import NOTHING, Cells, Flow, gather
from tcap_solver.search.tie_breaks.few_receivers import balanced, has_few_receivers
from tcap_solver.search.tie_breaks.repair import cheapest, repair
from tcap_solver.search.tie_breaks.rounds import Round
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
    senders, receivers, shape = cells.senders(), cells.receivers, cells.shape
    costs = ((senders < shape[0] - 1) & (receivers < shape[1] - 1)).astype(np.int64)
    kept, most = _earlier_cells(cells, earlier)
    cannot_grow = most >= np.minimum(cells.supply[senders[kept]], cells.demand[receivers[kept]])
    if has_few_receivers(cells) and cannot_grow.all():
        values = costs.astype(np.float64)
        values[kept] = 0
        best = balanced(Round(cells, values, 1.0), 2)
        if best is not None:
            return cells.plan(best.flow), Prices(np.ones(1), best.prices, NOTHING, NOTHING)

    # Each earlier cell gets a twin that costs nothing, and may be used only as often as before.
    uses = flow.uses(len(receivers))
    twin_uses = np.minimum(uses[kept], most)
    uses[kept] -= twin_uses
    senders, receivers = (
        np.concatenate((senders[kept], senders)),
        np.concatenate((receivers[kept], receivers)),
    )
    uses, costs = np.concatenate((twin_uses, uses)), np.concatenate((np.zeros_like(twin_uses), costs))
    amounts = cheapest(senders, receivers, shape, uses, most, costs)
    twin_uses, uses = uses[: len(kept)], uses[len(kept) :]
    uses[kept] += twin_uses
    return cells.plan(Flow.of(uses)), Prices(np.ones(1), amounts, NOTHING, NOTHING)


def _earlier_cells(cells: Cells, earlier: Plan) -> tuple[Indices, Indices]:
    """Those of the cells that the earlier plan used, and how many times it used each."""
    found = cells.find(*earlier)
    return np.unique(found[found >= 0], return_counts=True)
