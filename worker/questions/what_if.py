"""Solve a stored problem again under other options. Each answer is verified, and none is stored."""

import time
from typing import Any

from tcap_solver import Problem, Solution, solve, verify
from worker.errors import ConflictError
from worker.jobs.record import Record
from worker.jobs.status import SOLVED
from worker.ledger.checks import check
from worker.questions.figures import Figures
from worker.service.service import Service

MAX_SECONDS = 20
"""After this long, a question begins no further solve, and answers with what it has."""

_SMALL_TIMES, _MEDIUM_TIMES = 50_000, 1_000_000


def solved_record(service: Service, job_id: str, attempt: int | None) -> Record:
    """Raises VerificationError if it is damaged, and ConflictError if it was never solved."""
    record = service.record(job_id, attempt)
    check(record)
    if record.row.status not in SOLVED:
        raise ConflictError(f"job {job_id!r} is {record.row.status}, so it has no plan to ask about")
    return record


def count_times(problem: Problem) -> int:
    listed = problem.matrix.listed
    return problem.shape[0] * problem.shape[1] if listed is None else listed


def by_size(problem: Problem, *, small: int, medium: int, large: int) -> int:
    """How much to work out by default."""
    times = count_times(problem)
    if times <= _SMALL_TIMES:
        return small
    return medium if times <= _MEDIUM_TIMES else large


class WhatIf:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._deadline: float | None = None

    @property
    def is_out_of_time(self) -> bool:
        return self._deadline is not None and time.monotonic() > self._deadline

    def solve(self, **changes: Any) -> Solution:
        problem = self.problem.with_options(**changes)
        solution = solve(problem)
        verify(problem, solution)
        if self._deadline is None:  # The first solve may have had to compile an engine.
            self._deadline = time.monotonic() + MAX_SECONDS
        return solution

    def figures(self, solution: Solution) -> Figures:
        times = self.problem.matrix.at(solution.rows, solution.cols)
        pairs = zip(solution.rows.tolist(), solution.cols.tolist(), times.tolist(), strict=True)
        return Figures.of(pairs, self.problem.options._asdict())
