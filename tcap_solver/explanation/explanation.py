"""A certificate in plain words, with the user's labels and unit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from tcap_solver.explanation.advice import (
    MOST_PAIRS,
    Advice,
    Remedy,
    advise,
    fixed_pairs,
    quickest_trips,
    slowest_fixed,
)
from tcap_solver.problem.matrix import Flags
from tcap_solver.problem.plans import Indices
from tcap_solver.problem.problem import Problem
from tcap_solver.problem.times import has_unique_labels, is_frame
from tcap_solver.solution.solution import Shortage, Solution, problem_solved
from tcap_solver.wording import MOST_NAMES, format_time, listed, number, pluralize


@dataclass(frozen=True)
class Explanation:
    sentences: list[str]
    """Why no plan is better."""
    remedies: list[Remedy] = field(default_factory=list)
    """The quickest of the pairs of which at least one must get faster before the plan can."""
    remedy_count: int = 0
    """How many such pairs are allowed at all."""
    unit: str | None = None
    _advise: Callable[[], Advice | None] = field(default=lambda: None, repr=False, compare=False)

    @property
    def advice(self) -> Advice | None:
        """What to change, unless nothing could be better. It is worked out when it is first asked for."""
        return self._advise()

    def __str__(self) -> str:
        remedies = [f"  {pair}  {format_time(pair.time, self.unit)}" for pair in self.remedies]
        return "\n".join([*self.sentences, *remedies, *(self.advice.lines() if self.advice else ())])

    def as_json(self) -> dict[str, Any]:
        advice = self.advice and self.advice._asdict()
        return {
            "sentences": self.sentences,
            "remedies": _as_json(self.remedies),
            "remedy_count": self.remedy_count,
            "advice": advice and advice | {name: _as_json(advice[name]) for name in ("trips", "fixed")},
        }


def explain(times: Any, solution: Solution) -> Explanation:
    """Say why no plan is better, and what to change. It trusts the certificate, which `verify` checks.

    >>> from tcap_solver import solve
    >>> times = [[4, None], [3, 8]]
    >>> explain(times, solve(times)).sentences[0]
    'D2 can be reached by no sender in under 8, so no plan beats 8.'
    """
    if is_frame(times) and has_unique_labels(times):
        times = Problem(times)
    problem = problem_solved(times, solution, {})
    words, (no_faster, no_larger) = _Words(problem, solution), solution.certificate
    sentences = [words.no_larger(no_larger)] if no_larger else []
    remedies, count = list[Remedy](), 0
    if solution.status != "infeasible":
        sentences += [words.no_faster(no_faster), *words.tie_break()]
    if no_faster and solution.bottleneck:
        senders, receivers = words.flags(no_faster)
        remedies, count = quickest_trips(problem, senders, ~receivers)
        sentences.append(words.remedies(count))
    return Explanation(sentences, remedies, count, problem.unit, cache(partial(advise, problem, solution)))


def _as_json(pairs: list[Remedy]) -> list[dict[str, Any]]:
    return [pair._asdict() | {"time": number(pair.time)} for pair in pairs]


class _Words:
    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem, self.solution = problem, solution
        self.limit = format_time(solution.bottleneck, problem.unit)

    def no_larger(self, shortage: Shortage) -> str:
        wanted = self.problem.wanted_pairs
        most = f"at most {shortage.most_pairs(self.problem):,} of {pluralize(wanted, 'pair')}"
        return f"{self._shortage(shortage, '', wanted)}, so {most} can be made."

    def no_faster(self, shortage: Shortage | None) -> str:
        limit, pairs = self.limit, len(self.solution.rows)
        if not self.solution.bottleneck:
            return f"No plan is faster than {limit}."
        if shortage is None:
            slowest = slowest_fixed(self.problem, self.solution.bottleneck)
            return f"Every plan holds {fixed_pairs(slowest)}, at {limit}, so no plan beats {limit}."
        grounds = self._shortage(shortage, f" in under {limit}", pairs)
        if pairs == min(side.total_capacity for side in self.problem.sides):
            return f"{grounds}, so no plan beats {limit}."
        most = pluralize(shortage.most_pairs(self.problem), "pair")
        return f"{grounds}. That leaves room for {most} so quick, so no plan of {pairs:,} beats {limit}."

    def tie_break(self) -> list[str]:
        solution, then = self.solution, self.problem.options.then
        total = (
            f"The total of {format_time(solution.total, self.problem.unit)} is the least at that bottleneck"
        )
        if then is None:
            return []
        if solution.certificate.prices is None:
            return [f"{total}, as SciPy's solver found it; the certificate does not cover the total."]
        if then == "total":
            return [f"{total}, as the certificate's prices prove."]
        claim = "The second longest time is then the least possible, then the third, and so on"
        if then == "changes":
            changes = self.problem.count_changes(solution.rows, solution.cols)
            claim = f"No plan so fast has fewer new pairs than this one's {changes:,}"
        return [f"{claim}, as the certificate's prices prove. They say nothing of the total."]

    def remedies(self, count: int) -> str:
        if not count:
            return f"For a faster plan, a new pair that takes under {self.limit} must be allowed."
        these = "these " if count <= MOST_PAIRS else ""
        which = "this pair" if count == 1 else f"at least one of {these}{count:,} pairs"
        lead = f"For a faster plan, {which} must get under {self.limit} (or a new pair be allowed)"
        return lead + (":" if count <= MOST_PAIRS else ". The closest are:")

    def flags(self, shortage: Shortage) -> tuple[Flags, Flags]:
        senders, receivers = (np.zeros(count, np.bool_) for count in self.problem.shape)
        senders[np.asarray(shortage.senders, np.int64)] = receivers[
            np.asarray(shortage.receivers, np.int64)
        ] = True
        return senders, receivers

    def _shortage(self, shortage: Shortage, when: str, pairs: int) -> str:
        """From the senders' side, or from the other receivers' side if that is much the clearer."""
        (senders, outsiders), (receivers, far) = (
            (np.flatnonzero(flags & (room > 0)), np.flatnonzero(~flags & (room > 0)))
            for flags, room in zip(self.flags(shortage), self.problem.room, strict=True)
        )
        all_senders_paired, all_receivers_paired = (
            pairs == side.total_capacity for side in self.problem.sides
        )
        # Senders who compete are the plainer story, unless they are many or it is about one remote receiver.
        is_long = len(senders) > MOST_NAMES or (when and not len(outsiders))
        is_shorter = is_long and len(far) + len(outsiders) < len(senders) + len(receivers)
        aside = "With the fixed pairs set aside, " if self.problem.options.fixed else ""
        if is_shorter if all_senders_paired == all_receivers_paired else all_receivers_paired:
            by = f"only by {self._listed(0, outsiders)}" if len(outsiders) else f"by no {self._open(0)}"
            return f"{aside}{self._listed(1, far)} can be reached {by}{when}"
        can = {1: "can", 2: "can both"}.get(len(senders), "can together") if len(receivers) else "can"
        where = f"only {self._listed(1, receivers)}" if len(receivers) else f"no {self._open(1)}"
        return f"{aside}{self._listed(0, senders)} {can} reach {where}{when}"

    def _listed(self, which: int, lines: Indices) -> str:
        side, room = self.problem.sides[which], self.problem.room[which]
        if side.capacity is None:
            return listed(side, lines)
        return f"{listed(side, lines)} (with room for {room[lines].sum():,})"

    def _open(self, which: int) -> str:
        return self.problem.sides[which].noun + ("" if self.problem.room[which].all() else " with room")
