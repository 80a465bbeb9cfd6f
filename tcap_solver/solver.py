"""`solve`: from the caller's input to a solution."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem import Problem
from tcap_solver.readers.frames import from_frame, is_frame
from tcap_solver.run import Run
from tcap_solver.solution import Certificate, History, Indices, Solution, Step
from tcap_solver.starts import as_start, start_by_label
from tcap_solver.times import Times, as_matrix
from tcap_solver.totals import exact_sum, least_total, refine


def solve(
    times: Any,
    start: Literal["auto", "hungarian"] | Sequence[int] | Indices | Mapping[Any, Any] = "auto",
    then: Literal["total"] | None = None,
    partial: bool = False,
) -> Solution:
    """Pair senders with receivers so that the longest time in use is as short as possible.

    Args:
        times: `times[i][j]` is the time from sender i to receiver j, 0 or more: rows, an array, a
            frame or a SciPy sparse matrix. inf, None, a masked cell or an absent one forbids the pair.
            With unequal sides, all of the smaller side is paired.
        start: "auto" is the fastest. "hungarian" starts from the least total, as the paper does. Or
            give the receiver of each sender; those at -1 are paired first, as far as needed. Or, to
            re-plan, map sender labels to receiver labels; pairs that are no longer possible are dropped.
        then: "total" goes on to the least total time among the optimal assignments.
        partial: If not all of the smaller side can be paired, make the most pairs possible.

    Raises:
        InvalidProblemError: The input is malformed. An infeasible problem is a result, not an error.

    >>> solution = solve([[4, None], [3, 8]])
    >>> solution.status, solution.bottleneck, solution.cols.tolist()
    ('optimal', 8.0, [0, 1])
    """
    if then not in (None, "total"):
        raise InvalidProblemError(f'then must be "total" or None, not {quoted(then)}')
    source, times = times, as_matrix(times)
    named = isinstance(start, str) and start in ("auto", "hungarian")
    given = None if named else _given(start, source, times)
    if not times.size:
        return _without_pairs(len(times), [Step("start", 0.0, None, ())], Certificate(None, None))
    run = Run(times, given, bool(partial))
    if run.pairs < min(times.shape) and not partial:
        return _without_pairs(len(times), [], Certificate(None, run.no_larger()))
    if named and start == "hungarian":
        run = Run(times, least_total(times, run.pairs), bool(partial))
    if then is None:
        return _solution(run, run.assignment(), run.durations, run.steps)
    return _refined(times, run)


def _given(start: Any, source: Any, times: Times) -> Indices:
    if not isinstance(start, Mapping):
        return as_start(start, times)
    problem = from_frame(source, None) if is_frame(source) else source
    senders, receivers = (
        (problem.senders, problem.receivers) if isinstance(problem, Problem) else (None, None)
    )
    return start_by_label(start, times, senders or range(len(times)), receivers or range(times.shape[1]))


def _refined(times: Times, run: Run) -> Solution:
    assignment, refinements = refine(times, run.assignment(), run.bottleneck)
    senders = np.flatnonzero(assignment >= 0)
    steps = run.steps() + refinements
    return _solution(run, assignment, times[senders, assignment[senders]].tolist(), steps.copy)


def _solution(
    run: Run, assignment: Indices, durations: list[float], load_steps: Callable[[], list[Step]]
) -> Solution:
    senders = len(assignment)
    rows = np.arange(senders) if run.pairs == senders else np.flatnonzero(assignment >= 0)
    no_larger = run.no_larger()
    return Solution(
        "optimal" if no_larger is None else "partial",
        run.bottleneck,
        exact_sum(durations),
        rows,
        assignment[rows],
        History(senders, load_steps),
        Certificate(run.no_faster(), no_larger),
    )


def _without_pairs(senders: int, steps: list[Step], certificate: Certificate) -> Solution:
    """An empty problem has a start, and so a history; an infeasible one has none."""
    time, nobody = 0.0 if steps else math.inf, np.empty(0, np.int64)
    status: Literal["optimal", "infeasible"] = "optimal" if steps else "infeasible"
    return Solution(status, time, time, nobody, nobody, History(senders, steps.copy), certificate)
