"""`solve`: from the caller's input to a solution."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from tcap_solver.errors import InvalidProblemError, TooLargeError
from tcap_solver.limits import MAX_PAIRS
from tcap_solver.problem.lot import Lot
from tcap_solver.problem.matrix import PlaceMatrix
from tcap_solver.problem.options import Options, TieBreak
from tcap_solver.problem.plans import Indices
from tcap_solver.problem.problem import Problem, as_problem
from tcap_solver.solution.solution import Solution
from tcap_solver.solution.solutions import Solutions

Numbers = int | Sequence[int] | Indices | Mapping[Any, int] | None
Priorities = Sequence[int | None] | Indices | Mapping[Any, int] | None


def solve(
    times: Any,
    start: Literal["auto", "hungarian"] | Sequence[Any] | Indices | Mapping[Any, Any] = "auto",
    then: TieBreak | Literal["any"] | Sequence[TieBreak] | None = None,
    partial: bool = False,
    *,
    sender_capacity: Numbers = None,
    receiver_capacity: Numbers = None,
    fixed: Sequence[Sequence[Any]] | Mapping[Any, Any] | None = None,
    max_pairs: int | None = None,
    sender_priority: Priorities = None,
    receiver_priority: Priorities = None,
    sender_minimum: Numbers = None,
    receiver_minimum: Numbers = None,
    slack: float | None = None,
) -> Solution:
    """Pair senders with receivers so that the longest time in use is as short as possible.

    Args:
        times: `times[i][j]` is the time from sender i to receiver j, 0 or more: rows, an array, a
            frame, a SciPy sparse matrix or `Places`. inf, None, a masked or absent cell forbids the pair.
            With unequal sides, all of the smaller side is paired. A `Problem` brings its own options,
            which hold wherever an argument is left at its default.
        start: "auto" is the fastest. "hungarian" starts from the least total, as the paper does. Or
            give the receiver of each sender (-1 for none, a list for several). Or, to re-plan, map sender
            labels to receiver labels; pairs that are no longer possible are dropped.
        then: Among the optimal plans, choose the least "total" time; or the "lexicographic" one, whose
            second longest time is least, then its third; or the one with the fewest "changes" from `start`.
            A list gives several, in order. None and "any" take any optimal plan, which is the quickest.
        partial: If no plan is complete, make the most pairs possible.
        sender_capacity, receiver_capacity: How many pairs a line may be in: one number for all, a number
            for each, or `{label: number}` with 1 for the rest. It is as if the line were written that often.
        fixed: Pairs that the plan must hold, as `[sender, receiver]`. Their times count.
        max_pairs: A plan is complete with this many pairs, though more could be made.
        sender_priority, receiver_priority: On one side only, a whole number for each line, or
            `{label: number}` with the rest last. A lower number is more urgent. The most urgent class gets
            the most pairs, then the next. Then each class's slowest trip is least, in the same order.
        sender_minimum, receiver_minimum: The fewest pairs that a line must be in, given as a capacity is,
            with 0 for the rest. If they cannot be met, the result is infeasible, even with `partial`.
        slack: `then` may use trips that take this much longer than the least bottleneck of their class.

    Raises:
        InvalidProblemError: The input is malformed. An infeasible problem is a result, not an error.

    >>> solution = solve([[4, None], [3, 8]])
    >>> solution.status, solution.bottleneck, solution.cols.tolist()
    ('optimal', 8.0, [0, 1])
    >>> solve([[4, None], [3, 8]], receiver_capacity=[2, 1]).cols.tolist()
    [0, 0]
    """
    arguments = {
        "start": start,
        "then": then,
        "partial": partial,
        "sender_capacity": sender_capacity,
        "receiver_capacity": receiver_capacity,
        "fixed": fixed,
        "max_pairs": max_pairs,
        "sender_priority": sender_priority,
        "receiver_priority": receiver_priority,
        "sender_minimum": sender_minimum,
        "receiver_minimum": receiver_minimum,
        "slack": slack,
    }
    return _solve(as_problem(times, **_not_at_default(arguments)))


def _solve(problem: Problem) -> Solution:
    from tcap_solver import stages  # Loads Numba, which only those who solve should wait for.

    options = problem.options
    if stages.is_plain(problem):
        return stages.solve_plain(problem.matrix.in_full().ravel(), [problem]).only(problem)
    _check_solvable(problem)
    if isinstance(problem.matrix, PlaceMatrix):
        return stages.solve_places(problem, problem.matrix, _solve)
    solution = stages.optimum_by_class(problem) if options.has_quotas else stages.least_bottleneck(problem)
    if solution.status == "infeasible":
        return solution
    if options.start == "hungarian" or (options.has_quotas and options.start != "auto"):
        solution = stages.retrace_from_start(problem, solution)
    if options.tie_breaks and solution.certificate.prices is None:
        solution = stages.break_ties(problem, solution)
    return solution


def is_plain(problem: Problem) -> bool:
    """Whether one pass of the dense engine solves it, so that it can share a call with others."""
    from tcap_solver import stages

    return stages.is_plain(problem)


def solve_all(lot: Lot) -> Solutions:
    """Solve plain problems in one compiled call."""
    from tcap_solver import stages

    return stages.solve_plain(lot.cells, lot.problems)


def _not_at_default(arguments: Mapping[str, object]) -> dict[str, Any]:
    defaults = Options._field_defaults
    return {
        name: value
        for name, value in arguments.items()
        if value is not defaults[name] and not (isinstance(value, str) and value == defaults[name])
    }


def _check_solvable(problem: Problem) -> None:
    """What a `Problem` may lack until it is solved: a job gets its start late, and has a limit of its own."""
    if "changes" in problem.options.tie_breaks and isinstance(problem.options.start, str):
        raise InvalidProblemError('then="changes" needs an earlier plan: give it as start, or as start_from')
    if problem.wanted_pairs > MAX_PAIRS:
        raise TooLargeError(
            f"the capacities ask for {problem.wanted_pairs:,} pairs, past the limit of {MAX_PAIRS:,}"
        )
