"""The least total for each limit on the slowest trip.

The least total falls in steps as the slack grows. A solve with some slack gives a plan that may need less of
it, and so shows the total for the whole stretch between the two. What is left between such stretches are
gaps. The gap that could hide the most is tried next, so a search that ends early has the curve's shape.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tcap_solver import MAX_CELLS, Problem, with_slack
from worker.errors import ConflictError, JobTooLargeError
from worker.jobs.formatting import number
from worker.jobs.record import Record
from worker.questions.figures import Figures, difference
from worker.questions.replans import submit_replan
from worker.questions.what_if import WhatIf, by_size, count_times, solved_record
from worker.result import Document
from worker.service.service import Service

MAX_POINTS = 500
_SOLVES_PER_POINT = 5


@dataclass(frozen=True, slots=True)
class TradeoffPoint:
    slack: float
    """A re-plan with this slack gets this total."""
    saving: float
    """How much less the total is than with no slack."""
    plan: Figures


@dataclass(frozen=True, slots=True)
class Tradeoff:
    id: str
    unit: str | None
    plan: Figures
    """The job's own."""
    points: list[TradeoffPoint]
    """From no slack to the least total of all. Each has a lower total than the one before."""
    complete: bool
    """Whether these are all the points. If not, others lie between them."""


def tradeoff(
    service: Service, job_id: str, attempt: int | None = None, points: int | None = None
) -> Tradeoff:
    """At most so many points; by default, fewer for a larger job."""
    record = _record_with_a_plan(service, job_id, attempt)
    found, complete = trace(record.solved_problem(), points)
    return Tradeoff(job_id, record.row.unit, Figures.of_job(record.row), found, complete)


def replan_with_slack(service: Service, job_id: str, slack: float, by: str | None = None) -> Document:
    """Submit the job for one point of the trade-off. Returns its result, or that it is queued."""
    record = _record_with_a_plan(service, job_id, None)
    return submit_replan(service, record, {"then": "total", "slack": slack}, by)


def _record_with_a_plan(service: Service, job_id: str, attempt: int | None) -> Record:
    record = solved_record(service, job_id, attempt)
    if not record.row.pairs:
        raise ConflictError(f"job {job_id!r} has no pairs, so there is no total to save on")
    return record


class _Found(NamedTuple):
    """The plan with the least total for some slack."""

    figures: Figures
    total: float
    needed: float
    """The slack that this plan needs."""
    too_little: float
    """The most slack that rules it out."""


class _Gap(NamedTuple):
    """Slacks whose least total is not known, above `tried` and below what `better` needs."""

    tried: float
    total: float
    """The least total at `tried`."""
    better: _Found
    is_halved: bool = False
    """Whether halving it has just found nothing new."""

    @property
    def area(self) -> float:
        return (self.better.needed - self.tried) * (self.total - self.better.total)

    @property
    def is_open(self) -> bool:
        return self.total > self.better.total and self.tried < self.better.too_little

    def next_slack(self) -> float:
        """Only a try at its very top can show that a gap is empty."""
        top = self.better.too_little
        return top if self.is_halved else self.tried + (top - self.tried) / 2


def trace(problem: Problem, most_points: int | None = None) -> tuple[list[TradeoffPoint], bool]:
    """The points, and whether they are all. The problem must have a plan with a pair in it."""
    if count_times(problem) > MAX_CELLS:
        raise JobTooLargeError(f"a trade-off takes at most {MAX_CELLS:,} times; try a job with some slack")
    most_points = most_points or by_size(problem, small=100, medium=20, large=8)
    search = _Search(problem)
    # No plan that saves anything has a trip that is longer than the whole of the quickest plan.
    cheapest = search.best_with(search.quickest.total)
    found = [search.quickest, cheapest]
    gaps = _open([_Gap(0, search.quickest.total, cheapest)])

    for _ in range(_SOLVES_PER_POINT * most_points):
        if not gaps or search.what_if.is_out_of_time:
            break
        gap = max(gaps, key=lambda each: each.area)
        slack = gap.next_slack()
        best = search.best_with(slack)
        is_new = gap.better.total < best.total < gap.total
        if is_new and len(_undominated(found)) >= most_points:
            break
        found.append(best)
        gaps.remove(gap)
        gaps += _open([_Gap(gap.tried, gap.total, best), _Gap(slack, best.total, gap.better, not is_new)])

    points = [
        TradeoffPoint(number(each.needed) or 0, difference(each.total, found[0].total) or 0, each.figures)
        for each in _undominated(found)
    ]
    return points, not gaps


class _Search:
    def __init__(self, problem: Problem) -> None:
        self.what_if = WhatIf(problem.with_options(start="auto", then="total", slack=None))
        figures = self.what_if.figures(self.what_if.solve())
        if figures.total is None:
            raise ConflictError("the total is too large for a number, so totals cannot be compared")
        self._least = _slowest_by_class(figures)
        self.quickest = _Found(figures, figures.total, needed=0.0, too_little=0.0)

    def best_with(self, slack: float) -> _Found:
        figures = self.what_if.figures(self.what_if.solve(slack=slack))
        classes = zip(self._least, _slowest_by_class(figures), strict=True)
        slower = [(least, slowest) for least, slowest in classes if slowest > least]
        needed = max((_slack_for(*times) for times in slower), default=0.0)
        too_little = max((_slack_short_of(*times) for times in slower), default=0.0)
        return _Found(figures, figures.total or 0, needed, too_little)


def _slowest_by_class(figures: Figures) -> list[float]:
    slowest = [each.slowest for each in figures.classes] or [figures.bottleneck]
    return [float(time or 0) for time in slowest]


def _slack_for(least: float, slowest: float) -> float:
    """Their difference, or the next number up if rounding leaves that short."""
    slack = float(difference(least, slowest) or 0)
    while with_slack(least, slack) < slowest:
        slack = math.nextafter(slack, math.inf)
    return slack


def _slack_short_of(least: float, slowest: float) -> float:
    slack = _slack_for(least, math.nextafter(slowest, 0))
    while with_slack(least, slack) >= slowest:
        slack = math.nextafter(slack, 0)
    return slack


def _open(gaps: list[_Gap]) -> list[_Gap]:
    return [gap for gap in gaps if gap.is_open]


def _undominated(found: list[_Found]) -> list[_Found]:
    """In the order of their slacks, those that save something on all before them."""
    kept: list[_Found] = []
    for each in sorted(found, key=lambda each: (each.needed, each.total)):
        if not kept or each.total < kept[-1].total:
            kept.append(each)
    return kept
