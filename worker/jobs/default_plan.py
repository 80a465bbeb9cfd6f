"""The plan that a job gets if it names neither a tie-break nor a start.

Many plans share the least bottleneck, and most of them send people further than they need go. So such a job
gets the one with the least total. The choice is no field of the job, and leaves its fingerprint alone. The
record holds it as `default_then`.
"""

from typing import Literal

from tcap_solver import Problem
from worker.jobs.job import Job

MAX_TIMES_FOR_LEAST_TOTAL = 5_000_000
"""Senders times receivers or, for sparse times, the listed pairs. A larger job gets any optimal plan."""

DefaultThen = Literal["total", "any"]


def default_then(job: Job) -> DefaultThen | None:
    """The tie-break that tcap chooses for the job. None if the job says itself what it wants."""
    if not job.fields.keys().isdisjoint(("then", "start", "start_from")):
        return None
    (senders, receivers), listed = job.problem.shape, job.problem.matrix.listed
    times = senders * receivers if listed is None else listed
    return "total" if times <= MAX_TIMES_FOR_LEAST_TOTAL else "any"


def with_default_then(problem: Problem, then: str | None) -> Problem:
    """As in the paper, the search starts from the least total of all, and its cycles show what they cost."""
    return problem.with_options(start="hungarian", then="total") if then == "total" else problem
