"""One sender or receiver: what each of its other choices would cost, and what happens without it.

Each answer is a whole new plan under the job's own rules, with as many pairs as can be made.
"""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Literal

import numpy as np

from tcap_solver import Problem, Solution, quoted
from worker.errors import InvalidJobError
from worker.jobs.default_plan import MAX_TIMES_FOR_LEAST_TOTAL
from worker.jobs.formatting import number
from worker.questions.figures import Figures, difference
from worker.questions.what_if import WhatIf, by_size, count_times, solved_record
from worker.service.service import Service

SideName = Literal["sender", "receiver"]

SIDES: tuple[SideName, SideName] = ("sender", "receiver")
MAX_CHOICES = 200
UNMET_MINIMUMS = "the minimums cannot be met"
_MOST_NAMES = 10
_MOST_LABELS_SEARCHED = 10_000


@dataclass(frozen=True, slots=True)
class Partner:
    name: str
    time: float | None
    pairs: int
    """With capacities, two lines can be paired several times."""


@dataclass(frozen=True, slots=True)
class Consequence:
    """The best plan after a change, against the best plan before it. A change above 0 is a rise."""

    plan: Figures | None
    """None if the change cannot be made."""
    obstacle: str | None = None
    """Why not, as a clause."""
    pairs_change: int | None = None
    bottleneck_change: float | None = None
    total_change: float | None = None
    left_out: tuple[str, ...] = ()
    """The first of the other lines that had a pair, and have none in this plan."""
    left_out_count: int = 0


@dataclass(frozen=True, slots=True)
class Choice:
    name: str
    time: float | None
    consequence: Consequence


@dataclass(frozen=True, slots=True)
class About:
    id: str
    unit: str | None
    name: str
    side: SideName
    partners: list[Partner]
    """In the job's plan."""
    best: Figures | None
    """What the changes are measured from. None if the minimums cannot be met."""
    choices: list[Choice]
    """The nearest of the lines that it could be paired with, and is not."""
    choice_count: int
    """How many such lines there are."""
    without: Consequence


def about(
    service: Service,
    job_id: str,
    label: str,
    side: SideName | None = None,
    attempt: int | None = None,
    choices: int | None = None,
) -> About:
    """`side` is needed only for a label that both sides have. By default, a larger job gets fewer choices."""
    record = solved_record(service, job_id, attempt)
    return about_line(job_id, record.solved_problem(), record.solution(), label, side, choices)


def about_line(
    job_id: str,
    problem: Problem,
    solution: Solution,
    label: str,
    side: SideName | None = None,
    choices: int | None = None,
) -> About:
    line = _Line(problem, *_find(problem, label, side))
    partners = line.partners_in(solution)
    others = line.possible_partners(but=list(partners))

    without = line.without()
    tried = []
    for other in others[: choices or by_size(problem, small=20, medium=10, large=3)]:
        if line.what_if.is_out_of_time:
            break
        tried.append(Choice(line.other_side.name(other), line.time_to(other), line.paired_with(other)))
    named = [Partner(line.other_side.name(each), line.time_to(each), n) for each, n in partners.items()]
    name, noun = line.own_side.name(line.index), SIDES[line.side]
    return About(job_id, problem.unit, name, noun, named, line.best, tried, len(others), without)


def _find(problem: Problem, label: str, side: SideName | None) -> tuple[int, int]:
    """The side, as 0 or 1, and the line's index there."""
    searched = [place for place, noun in enumerate(SIDES) if side in (None, noun)]
    found = [(place, index) for place in searched if (index := problem.sides[place].find(label)) is not None]
    if len(found) > 1:
        raise InvalidJobError(f"{quoted(label)} is both a sender and a receiver; say which side you mean")
    if not found:
        sides = [problem.sides[place] for place in searched]
        names = [each.name(index) for each in sides for index in range(each.count)[:_MOST_LABELS_SEARCHED]]
        similar = get_close_matches(label, names, n=1)
        advice = f"; did you mean {quoted(similar[0])}?" if similar else ""
        raise InvalidJobError(f"the job has no {side or 'sender or receiver'} {quoted(label)}{advice}")
    return found[0]


class _Line:
    def __init__(self, problem: Problem, side: int, index: int) -> None:
        self.side, self.index = side, index
        self.own_side, self.other_side = problem.sides[side], problem.sides[1 - side]
        self.what_if = WhatIf(problem.with_options(**_comparable_options(problem)))
        self._problem = problem
        others = np.arange(self.other_side.count)
        itself = np.full_like(others, index)
        self._times = problem.matrix.at(*((others, itself) if side else (itself, others)))
        self._best_solution = self.what_if.solve()
        self.best = self._figures(self._best_solution)

    def time_to(self, other: int) -> float | None:
        return number(self._times.item(other))

    def partners_in(self, solution: Solution) -> dict[int, int]:
        """How often it is paired with each, the nearest first."""
        plan = solution.rows, solution.cols
        partners, counts = np.unique(plan[1 - self.side][plan[self.side] == self.index], return_counts=True)
        order = np.argsort(self._times[partners], kind="stable")
        return dict(zip(partners[order].tolist(), counts[order].tolist(), strict=True))

    def possible_partners(self, but: list[int]) -> list[int]:
        """The nearest first."""
        if not self.own_side.capacities[self.index]:
            return []
        is_possible = (self._times < np.inf) & (self.other_side.capacities > 0)
        is_possible[but] = False
        possible = np.flatnonzero(is_possible)
        nearest: list[int] = possible[np.argsort(self._times[possible], kind="stable")].tolist()
        return nearest

    def paired_with(self, other: int) -> Consequence:
        pair = (other, self.index) if self.side else (self.index, other)
        fixed, most = list(self._problem.options.fixed or ()), self._problem.options.max_pairs
        if pair in fixed:  # A job without a plan has no partners, not even the fixed ones.
            return self._after(fixed)
        for side, room, line in zip(self._problem.sides, self._problem.room, pair, strict=True):
            if not room[line]:
                return Consequence(None, f"{side.name(line)} is held by a fixed pair")
        if most is not None and len(fixed) >= most:
            return Consequence(None, "the fixed pairs are already as many as max_pairs")
        return self._after([*fixed, pair])

    def without(self) -> Consequence:
        is_other = np.arange(self.own_side.count) != self.index
        changes = {
            f"{self.own_side.noun}_capacity": self.own_side.capacities * is_other,
            f"{self.own_side.noun}_minimum": self.own_side.minimums * is_other,
        }
        fixed = [pair for pair in self._problem.options.fixed or () if pair[self.side] != self.index]
        return self._after(fixed, **changes)

    def _after(self, fixed: list[tuple[int, int]], **changes: Any) -> Consequence:
        senders, receivers = self._problem.sides
        fixed_by_label = [(senders.key(sender), receivers.key(receiver)) for sender, receiver in fixed]
        solution = self.what_if.solve(fixed=fixed_by_label, **changes)
        plan, best = self._figures(solution), self.best
        if plan is None:
            return Consequence(None, UNMET_MINIMUMS)
        if best is None:
            return Consequence(plan)
        left_out = self._left_out_by(solution)
        return Consequence(
            plan,
            pairs_change=plan.pairs - best.pairs,
            bottleneck_change=difference(best.bottleneck, plan.bottleneck),
            total_change=difference(best.total, plan.total),
            left_out=tuple(left_out[:_MOST_NAMES]),
            left_out_count=len(left_out),
        )

    def _figures(self, solution: Solution) -> Figures | None:
        if solution.status == "infeasible":
            return None
        figures = self.what_if.figures(solution)
        # The total of just any plan says nothing about the change.
        return figures if self.what_if.problem.options.tie_breaks else replace(figures, total=None, mean=None)

    def _left_out_by(self, solution: Solution) -> list[str]:
        before, after = (self._best_solution.rows, self._best_solution.cols), (solution.rows, solution.cols)
        return [
            self._problem.sides[side].name(line)
            for side in (0, 1)
            for line in np.setdiff1d(before[side], after[side]).tolist()
            if (side, line) != (self.side, self.index)
        ]


def _comparable_options(problem: Problem) -> dict[str, Any]:
    """The job's own tie-breaks, and then the total, so that chance has no part in a difference of totals."""
    options = problem.options
    then = list(options.tie_breaks)
    fixes_the_total = "total" in then or "lexicographic" in then
    if not fixes_the_total and (then or count_times(problem) <= MAX_TIMES_FOR_LEAST_TOTAL):
        then.append("total")
    return {
        "then": then,
        "start": options.start if "changes" in then else "auto",
        "slack": options.slack if options.tie_breaks else None,
        "partial": True,
    }
