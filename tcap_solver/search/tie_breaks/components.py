"""A head start for problems whose quick cells lead nowhere, which make an auction's prices rise endlessly.

Follow any cell from its sender, and a cell in use from its receiver. Lines that can reach each other in that
way form a *component*. A cell between two components is on no cycle, and so is in no plan. So the components
are solved without those cells. Then the prices of each component are shifted as a whole, until those cells
have no negative slack either.
"""

from collections.abc import Callable

import numpy as np

from tcap_solver.problem.plans import Indices
from tcap_solver.search.compiler import entry_point
from tcap_solver.search.tie_breaks.cells import INTEGERS, Flow
from tcap_solver.search.tie_breaks.rounds import Priced, Round
from tcap_solver.solution.prices import LARGEST_AMOUNT


def by_components(this: Round, flow: Flow, solve: Callable[[Round], Priced | None]) -> Priced | None:
    """`solve` gives a head start within the components, if it can. Returns None if there is only one."""
    cells, first_receiver = this.cells._replace(times=this.values), len(this.cells.supply)
    senders, receivers = cells.senders().astype(np.int64), cells.receivers + np.int64(first_receiver)
    components = _components(
        np.append(senders, receivers[flow.cells]), np.append(receivers, senders[flow.cells]), sum(cells.shape)
    )
    is_inner = components[senders] == components[receivers]
    if is_inner.all():
        return None
    kept, crossing = is_inner.nonzero()[0], (~is_inner).nonzero()[0]
    inner_cells = cells.only(kept)
    inner = Round(inner_cells, inner_cells.times, this.scale)
    start = solve(inner)
    if start is None:
        start = inner.priced(Flow(kept.searchsorted(flow.cells), flow.amounts), np.zeros_like(cells.demand))

    crossing = crossing[components[senders[crossing]].argsort()]
    senders, receivers = senders[crossing], receivers[crossing]
    with np.errstate(over="ignore", under="ignore"):
        costs = np.minimum(cells.times_of(crossing) * this.scale, LARGEST_AMOUNT).astype(np.int64)
    slack = costs - start.prices[senders] - start.prices[receivers]
    shifts = _compiled_shifts(components[senders], components[receivers], slack, components)
    prices = start.prices - shifts[components]
    return this.priced(Flow(kept[start.flow.cells], start.flow.amounts), prices[first_receiver:])


def _components(tails: Indices, heads: Indices, lines: int) -> Indices:
    """The component of each line. SciPy numbers them so that no arc leads to a higher one."""
    from scipy.sparse import csgraph, csr_array  # Slow to load, and few problems come this way.

    graph = csr_array((np.ones(len(tails)), (tails, heads)), (lines, lines))
    return csgraph.connected_components(graph, connection="strong")[1].astype(np.int64)


def _shifts(tails: Indices, heads: Indices, slack: Indices, components: Indices) -> Indices:
    """What each component adds to its senders' prices and takes from its receivers'. It is never above 0.

    The cells come in the order of their senders' components. So a shift is final before any depends on it.
    """
    shifts = np.zeros(len(components), np.int64)
    for cell in range(len(slack)):
        shifts[tails[cell]] = min(shifts[tails[cell]], slack[cell] + shifts[heads[cell]])
    return shifts


_compiled_shifts = entry_point(_shifts, INTEGERS, INTEGERS, INTEGERS, INTEGERS)
