"""Times without the digits that mean nothing to a reader."""

from tcap_solver.problem.problem import Problem
from tcap_solver.wording import format_time


def time_in(problem: Problem, time: float) -> str:
    """With its unit. A time from places is an estimate, so it is rounded. A given time is not."""
    return (format_time if problem.matrix.metric is None else rounded)(time, problem.unit)


def rounded(time: float | None, unit: str | None = None) -> str:
    """For people: two decimals, or three digits of a time under 1."""
    if time is not None:
        time = round(time, 2) if abs(time) >= 1 else float(f"{time:.3g}")
    return format_time(time, unit)
