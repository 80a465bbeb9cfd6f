"""Check that prices prove the tie-breaks, exactly. The plan is already known to be one of the set.

A plan is the best under a tie-break if no arc that it could use more has a negative reduced cost, and no arc
that it uses has a positive one. Every plan that is as good uses an arc with any reduced cost just as this
one does. Such an arc is *settled*, and the next tie-break is about the others.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NoReturn

from tcap_solver.errors import VerificationError
from tcap_solver.problem.options import TieBreak
from tcap_solver.problem.plan_set import Arcs, PlanSet, lines_in_use
from tcap_solver.problem.plans import EMPTY_PLAN, Plan
from tcap_solver.solution.prices import Prices
from tcap_solver.solution.reduced_costs import reduced_cost_signs
from tcap_solver.verifier.replay import first_fault

_GOALS = {"total": "total", "lexicographic": "order of times", "changes": "changes"}


def check_tie_breaks(
    plans: PlanSet, plan: Plan, earlier: Plan, tie_breaks: Sequence[TieBreak], proofs: Sequence[Prices]
) -> None:
    if len(proofs) != len(tie_breaks):
        raise VerificationError(f"prices: there are {len(proofs)} sets for {len(tie_breaks)} tie-breaks")
    try:
        all_signs = [
            reduced_cost_signs(tie_break, prices, plans.line_count)
            for tie_break, prices in zip(tie_breaks, proofs, strict=True)
        ]
    except ValueError as error:
        raise VerificationError(f"prices: {error}") from None
    pairs = plans.used_arcs(plan, earlier if "changes" in tie_breaks else EMPTY_PLAN)
    own_arcs = Arcs.joined([pairs, plans.spare_arcs(plan)])

    # A line that uses none of its unsettled arcs is full without them, so they are settled too.
    open_lines = [lines_in_use(own_arcs, plans.line_count)]
    unsettled = own_arcs
    for signs in all_signs[:-1]:
        unsettled = unsettled.between(open_lines[-1])
        unsettled = unsettled.only(signs(unsettled) == 0)
        open_lines.append(lines_in_use(unsettled, plans.line_count))

    for arcs in chain([own_arcs], plans.new_arcs()):
        for turn, signs in enumerate(all_signs):
            if turn or arcs is own_arcs:  # At first, the lines of every new arc are open.
                arcs = arcs.between(open_lines[turn])
            reduced, goal = signs(arcs), _GOALS[tie_breaks[turn]]
            if (k := first_fault(~(reduced >= 0) & (arcs.uses < arcs.most))) is not None:
                _refuse(plans, arcs, k, goal, "costs less than its prices")
            if (k := first_fault(~(reduced <= 0) & (arcs.uses > 0))) is not None:
                _refuse(plans, arcs, k, goal, "is in the plan, and costs more than its prices")
            if turn + 1 < len(all_signs):
                arcs = arcs.only(reduced == 0)


def _refuse(plans: PlanSet, arcs: Arcs, place: int, goal: str, fault: str) -> NoReturn:
    sender, receiver = arcs.senders.item(place), arcs.receivers.item(place) - plans.first_receiver
    arc = f"pair {sender, receiver}"
    if sender >= plans.times.shape[0]:
        arc = f"an unused place of receiver {receiver}"
    elif receiver >= plans.times.shape[1]:
        arc = f"an unused place of sender {sender}"
    raise VerificationError(f"prices: they do not prove the {goal}, since {arc} {fault}")
