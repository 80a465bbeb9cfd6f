"""Any arcs as a plain sparse problem in which every line is filled, so that the usual engines can solve it.

The engines know no limit on the uses of one arc. So an arc that has one is led through a *gate*: a new
receiver and a new sender, whose capacity is that limit. The arc's sender sends to the gate's receiver. The
gate's sender fills up the rest of it, and so has just as much left for the arc's receiver.
"""

from dataclasses import replace

import numpy as np

from tcap_solver.errors import TooLargeError
from tcap_solver.limits import MAX_PAIRS
from tcap_solver.problem.matrix import SparseMatrix
from tcap_solver.problem.plan_set import UNLIMITED, Arcs, PlanSet, Quota
from tcap_solver.problem.plans import Indices, Plan, from_keys, keys
from tcap_solver.problem.scope import Scope
from tcap_solver.problem.times import Times
from tcap_solver.solution.prices import Prices


class FilledNetwork:
    """Its senders are those of the arcs and then the gates', and so are its receivers."""

    def __init__(self, arcs: Arcs, costs: Times, capacities: Indices, first_receiver: int) -> None:
        """`capacities` has a number for each line. No two arcs without a limit may join the same lines."""
        self.arcs, self.first_receiver = arcs, first_receiver
        self.receiver_count = len(capacities) - first_receiver
        self.gated = np.flatnonzero(arcs.most != UNLIMITED)
        gate_senders = first_receiver + np.arange(len(self.gated))
        gate_receivers = self.receiver_count + np.arange(len(self.gated))
        self.sending = np.append(capacities[:first_receiver], arcs.most[self.gated])
        self.taking = np.append(capacities[first_receiver:], arcs.most[self.gated])
        self.pair_count = int(self.sending.sum())
        if self.pair_count > MAX_PAIRS:
            raise TooLargeError(
                f"with these options, unused capacity counts too, and {self.pair_count:,} pairs are past "
                f"the limit of {MAX_PAIRS:,}; give capacities that are nearer to what a line can use"
            )
        # A cell for each arc, then two more for each gate.
        cols = arcs.receivers - first_receiver
        exits = cols[self.gated]
        cols[self.gated] = gate_receivers
        self.rows = np.concatenate((arcs.senders, gate_senders, gate_senders))
        self.cols = np.concatenate((cols, gate_receivers, exits))
        values = np.append(costs, np.zeros(2 * len(self.gated)))
        shape = len(self.sending), len(self.taking)
        self.matrix = SparseMatrix.from_pairs(shape, self.rows, self.cols, values)

    def scope(self) -> Scope:
        return Scope(self.matrix, float(self.matrix.values.max(initial=0)), self.sending, self.taking)

    def plan(self) -> Plan:
        """The arcs' own uses, as a plan of this network."""
        through = self.arcs.uses[self.gated]
        uses = np.concatenate((self.arcs.uses, self.arcs.most[self.gated] - through, through))
        return from_keys(np.sort(keys((self.rows, self.cols)).repeat(uses)))

    def uses_in(self, plan: Plan) -> Indices:
        """How often a plan of this network uses each arc."""
        used = np.sort(keys(plan))
        cells = keys((self.rows, self.cols))[: len(self.arcs.uses)]
        uses: Indices = used.searchsorted(cells, "right") - used.searchsorted(cells)
        return uses

    def without_gates(self, prices: Prices) -> Prices:
        """An engine's prices, for the arcs' lines alone. A gate's add up to nothing along its arc."""
        # The engine numbers a spare line of its own after each side, which is unused here.
        is_kept = np.zeros(len(self.sending) + len(self.taking) + 2, np.bool_)
        is_kept[: self.first_receiver] = True
        is_kept[len(self.sending) + 1 :][: self.receiver_count] = True
        if not len(prices.lines):
            return replace(prices, amounts=prices.amounts[np.tile(is_kept, len(prices.levels))])
        is_named = is_kept[prices.lines]
        levels = np.arange(len(prices.levels)).repeat(prices.counts)[is_named]
        counts = np.bincount(levels, minlength=len(prices.levels))
        lines = (is_kept.cumsum() - 1)[prices.lines[is_named]]
        return Prices(prices.levels[counts > 0], prices.amounts[is_named], counts[counts > 0], lines)


def with_small_capacities(plans: PlanSet) -> PlanSet:
    """The same plans. An engine lists each unit of unused capacity, so what no plan can use is cut off."""
    return replace(plans, senders=_clipped(plans.senders), receivers=_clipped(plans.receivers))


def line_capacities(plans: PlanSet) -> Indices:
    """For each line, the spare ones included."""
    senders, receivers = plans.senders, plans.receivers
    unsent, untaken = (quota.by_class(quota.most) - quota.pairs for quota in (senders, receivers))
    return np.concatenate((senders.most, untaken, receivers.most, unsent))


def without_idle_limits(arcs: Arcs, capacities: Indices) -> Arcs:
    """A limit that the capacity of one of its arc's lines enforces anyway needs no gate."""
    arcs = arcs.only(arcs.most > 0)
    is_idle = arcs.most >= np.minimum(capacities[arcs.senders], capacities[arcs.receivers])
    return arcs._replace(most=np.where(is_idle, UNLIMITED, arcs.most))


def _clipped(quota: Quota) -> Quota:
    # With one to spare, a line that had room in some plan still has, and so its price proves as much.
    return replace(quota, most=np.minimum(quota.most, quota.pairs[quota.classes] + 1))
