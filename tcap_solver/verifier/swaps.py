"""Check a history whose steps say which pairs leave: all of its iterations at once, as whole arrays."""

from collections.abc import Callable, Sequence

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.history import Step, Swaps, all_pairs
from tcap_solver.matrix import Flags
from tcap_solver.plans import Indices, Plan, as_plan, exact_sum, joined, keys, without
from tcap_solver.problem import Problem
from tcap_solver.solution import Solution
from tcap_solver.times import Times
from tcap_solver.verifier.steps import check_kind


def check_swaps(problem: Problem, solution: Solution) -> tuple[float, float]:
    """That the steps are sound and end with the solution's plan. Returns its bottleneck and total."""
    swaps = solution.history.swaps or _as_swaps(solution.history.steps)
    plan, times = swaps.start, _check_start(problem, swaps)
    if len(swaps.ends) > 1:
        iterations = _Iterations(problem, swaps)
        iterations.check_room()
        iterations.check_cycles()
        iterations.check_bottlenecks(times)
        plan = iterations.check_refinements()
        times = problem.matrix.at(*plan)
    elif (np.diff(keys(plan)) < 0).any():
        plan = joined(plan)
    if not (np.array_equal(solution.rows, plan[0]) and np.array_equal(solution.cols, plan[1])):
        raise VerificationError("the assignment is not the one that the history ends with")
    bottleneck = float(times.max(initial=0))
    # The certificate shows that no assignment on the way was quicker than this.
    _refuse(
        swaps.bottlenecks[swaps.cycles :] != bottleneck, swaps.cycles, f"its bottleneck is {bottleneck!r}"
    )
    return bottleneck, exact_sum(times)


def _as_swaps(steps: Sequence[Step]) -> Swaps:
    if not steps:
        raise VerificationError("the history has no start")
    for number, step in enumerate(steps):
        try:
            check_kind(step, steps[number - 1] if number else None)
            if (step.leaving is None) != (number == 0):
                raise VerificationError("each step but the start must say which pairs leave")
            if step.leaving is not None and not len(step.pairs) == len(step.leaving) > 0:
                raise VerificationError(f"{len(step.pairs)} pairs come in and {len(step.leaving)} leave")
            if step.leaving is not None and step.marked not in (None, tuple(step.leaving[0])):
                raise VerificationError(f"marked pair {step.marked} is not the first to leave")
        except VerificationError as error:
            raise VerificationError(f"iteration {number}: {error}") from None
    return Swaps(
        as_plan(all_pairs([steps[0].pairs])),
        as_plan(all_pairs([step.pairs for step in steps[1:]])),
        as_plan(all_pairs([step.leaving for step in steps if step.leaving is not None])),
        np.cumsum([0] + [len(step.pairs) for step in steps[1:]]),
        np.array([step.bottleneck for step in steps]),
        sum(step.kind == "cycle" for step in steps),
    )


def _check_start(problem: Problem, swaps: Swaps) -> Times:
    times = _times(problem, swaps.start, lambda _: 0)
    for side, lines in zip(problem.sides, swaps.start, strict=True):
        for line in np.flatnonzero(np.bincount(lines, minlength=side.count) > side.capacities)[:1]:
            raise VerificationError(f"iteration 0: {side.noun} {line} is used past its capacity")
    if problem.options.fixed:
        for pair in np.column_stack(without(problem.fixed_pairs, swaps.start))[:1].tolist():
            raise VerificationError(f"iteration 0: the fixed pair {tuple(pair)} is missing")
    bottleneck = float(times.max(initial=0))
    _refuse(swaps.bottlenecks[:1] != bottleneck, 0, f"its bottleneck is {bottleneck!r}")
    return times


def _times(problem: Problem, plan: Plan, iteration_of: Callable[[int], int]) -> Times:
    """The times of these pairs, which must be allowed."""
    (rows, cols), (senders, receivers) = plan, problem.shape
    fault, is_wrong = "outside the matrix", (rows < 0) | (rows >= senders) | (cols < 0) | (cols >= receivers)
    if not is_wrong.any():
        times = problem.matrix.at(rows, cols)
        fault, is_wrong = "forbidden", times == np.inf
        if not is_wrong.any():
            return times
    place = int(is_wrong.argmax())
    raise VerificationError(
        f"iteration {iteration_of(place)}: pair {rows.item(place), cols.item(place)} is {fault}"
    )


def _refuse(is_wrong: Flags, iterations: Indices | int, fault: str) -> None:
    """`iterations` numbers the flags: each of them, or the first of a run."""
    if is_wrong.any():
        number = iterations + is_wrong.argmax() if isinstance(iterations, int) else iterations[is_wrong].min()
        raise VerificationError(f"iteration {number}: {fault}")


class _Iterations:
    """All that follow the start. The k-th pair to come and the k-th to leave are in iteration `number[k]`."""

    def __init__(self, problem: Problem, swaps: Swaps) -> None:
        self.problem, self.swaps, lengths = problem, swaps, np.diff(swaps.ends)
        _refuse(lengths <= 0, 1, "no pair comes in")
        self.number = np.repeat(np.arange(1, len(swaps.ends)), lengths)
        if swaps.ends[0] or {len(lines) for lines in (*swaps.coming, *swaps.leaving)} != {len(self.number)}:
            raise VerificationError("the history has not as many pairs that leave as come in")
        self.coming, self.leaving = (_times(problem, plan, self.number.item) for plan in swaps[1:3])

    def check_room(self) -> None:
        """That only pairs leave which are there and are not fixed, and that those which come have room."""
        swaps, loose = self.swaps, np.sort(keys(self.problem.unfixed(self.swaps.start)))

        def copies(pairs: Indices) -> Indices:
            return loose.searchsorted(pairs, "right") - loose.searchsorted(pairs)

        pairs, growth, number = self._growth(keys(swaps.leaving), keys(swaps.coming))
        _refuse(copies(pairs) + growth < 0, number, "a pair leaves that is fixed, or is not in the plan")
        for side, held, leaving, coming in zip(
            self.problem.sides, swaps.start, swaps.leaving, swaps.coming, strict=True
        ):
            room = side.capacities - np.bincount(held, minlength=side.count)
            lines, growth, number = self._growth(leaving, coming)
            _refuse(growth > room[lines], number, f"a {side.noun} is used past its capacity")

    def _growth(self, leaving: Indices, coming: Indices) -> tuple[Indices, Indices, Indices]:
        """For each move: what moves, how many more of it there are than at the start, and when."""
        count, ends = len(leaving), self.swaps.ends
        # In order of time. Within an iteration, all leave before any comes.
        moves = np.empty(2 * count, np.int64)
        moves[np.arange(count) + ends[self.number - 1]] = np.arange(count)
        moves[np.arange(count) + ends[self.number]] = np.arange(count, 2 * count)
        movers = np.append(leaving, coming)[moves]
        order = np.argsort(movers, kind="stable")
        movers, moves = movers[order], moves[order]
        signs = np.where(moves < count, -1, 1)
        running, firsts = signs.cumsum(), np.flatnonzero(np.diff(movers, prepend=-1))
        before = np.repeat((running - signs)[firsts], np.diff(firsts, append=len(moves)))
        return movers, running - before, self.number[moves % count]

    def check_cycles(self) -> None:
        swaps, end = self.swaps, self.swaps.ends[self.swaps.cycles]
        marked_times, number = self.leaving[swaps.ends[: swaps.cycles]], self.number[:end]
        _refuse(marked_times != swaps.bottlenecks[: swaps.cycles], 1, "the marked pair is not a longest pair")
        _refuse(self.coming[:end] >= swaps.bottlenecks[number - 1], number, "the cycle uses a blanked cell")
        rows, cols = (lines[:end] for lines in swaps.coming)
        is_chained = (swaps.leaving[0][1:end] == rows[1:]) & (swaps.leaving[1][1:end] == cols[:-1])
        _refuse((number[1:] == number[:-1]) & ~is_chained, number[1:], "the cycle breaks")

    def check_bottlenecks(self, start: Times) -> None:
        """That after each iteration no pair is longer than its bottleneck, by counting those that are."""
        claimed = self.swaps.bottlenecks
        _refuse(~(claimed[1:] <= claimed[:-1]), 1, "it raises the bottleneck")

        def too_long(times: Times, number: Indices) -> Indices:
            """How many of these pairs are first too long, and first counted, in each iteration."""
            matter = times > claimed[-1]
            first = np.maximum((-claimed).searchsorted(-times[matter], "right"), number[matter])
            return np.bincount(first, minlength=len(claimed))

        more = too_long(start, np.zeros(len(start), np.int64)) + too_long(self.coming, self.number)
        _refuse(
            (more - too_long(self.leaving, self.number)).cumsum() > 0,
            0,
            "a pair is longer than its bottleneck",
        )

    def check_refinements(self) -> Plan:
        """Returns the plan that they end with."""
        swaps = self.swaps
        plan = swaps.plan_after(swaps.cycles)
        for number in range(swaps.cycles + 1, len(swaps.ends)):
            moved = slice(swaps.ends[number - 1], swaps.ends[number])
            coming, leaving = ((rows[moved], cols[moved]) for rows, cols in swaps[1:3])
            if not self.problem.is_better(plan, leaving, coming):
                raise VerificationError(f"iteration {number}: the refinement does not improve the plan")
            plan = joined(without(plan, leaving), coming)
        return plan
