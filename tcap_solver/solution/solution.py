"""What `solve` returns: the plan, the steps that led to it, and its proof."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from tcap_solver.errors import InvalidProblemError, VerificationError
from tcap_solver.problem.options import DEFAULTS, Options
from tcap_solver.problem.plans import Indices as Indices
from tcap_solver.problem.plans import Pair as Pair
from tcap_solver.problem.problem import Problem, as_problem
from tcap_solver.solution.history import LONGEST_TUPLE
from tcap_solver.solution.history import History as History
from tcap_solver.solution.history import Iteration as Iteration
from tcap_solver.solution.history import Step as Step
from tcap_solver.solution.prices import Prices

Status = Literal["optimal", "partial", "infeasible"]
Lines = tuple[int, ...] | Indices


class Shortage(NamedTuple):
    """These senders can reach no receivers but these, so some of them must go without.

    Every pair then has one of the other senders or one of these receivers (a König cover), so no more pairs
    are possible than those have capacity for. Fixed pairs, and the capacity that they use, are set aside.
    """

    senders: Lines
    receivers: Lines

    @classmethod
    def of(cls, *sides: Any) -> "Shortage":
        """From two arrays or lists. Each becomes a tuple or, if it is very long, an array."""
        return cls(*map(_lines, sides))

    def most_pairs(self, problem: Problem) -> int:
        if problem.options.is_one_to_one:
            return problem.shape[0] - len(self.senders) + len(self.receivers)
        inside, reached = (
            room[np.asarray(lines, np.int64)].sum() for room, lines in zip(problem.room, self, strict=True)
        )
        return int(problem.room[0].sum() - inside + reached) + len(problem.fixed_pairs[0])


def _lines(lines: Any) -> Lines:
    if len(lines) > LONGEST_TUPLE:
        return np.asarray(lines).astype(np.int64, "C", casting="safe", copy=False)
    return tuple(lines.tolist() if isinstance(lines, np.ndarray) else lines)


class _Shortages(NamedTuple):
    no_faster: Shortage | None
    """Holds among the times below the bottleneck, and allows fewer pairs.

    None if there are no pairs, or if a fixed pair is among the longest.
    """
    no_larger: Shortage | None
    """Holds among all allowed times, and caps the pairs. None if the plan is complete."""


class Certificate(_Shortages):
    """Why no plan is better. It unpacks as its two shortages."""

    prices: Prices | None = None
    """The proof of the tie-break, if there is one."""

    def with_prices(self, prices: Prices | None) -> Self:
        certificate = type(self)(*self)
        certificate.prices = prices
        return certificate

    def _replace(self, **changes: Any) -> Self:
        return super()._replace(**changes).with_prices(self.prices)

    @classmethod
    def from_json(cls, stored: Any) -> Self:
        """From stored values, which may be anything: raises ValueError or TypeError, or `verify` will."""
        no_faster, no_larger, *more = stored
        certificate = cls(no_faster and Shortage.of(*no_faster), no_larger and Shortage.of(*no_larger))
        return certificate.with_prices(Prices.from_json(*more)) if more else certificate


@dataclass(frozen=True, eq=False, init=False)
class Solution:
    status: Status
    bottleneck: float
    """The longest time in use: 0 without pairs, inf if infeasible."""
    total: float
    rows: Indices
    """The sender of each pair, in rising order, as `scipy.optimize.linear_sum_assignment` returns them."""
    cols: Indices
    """Their receivers. With capacities, senders, receivers and even pairs may repeat."""
    history: History
    """Empty if infeasible."""
    certificate: Certificate
    options: Options | None
    """Those that it was solved under, for `verify`. None unless it comes from `solve`."""

    def __init__(
        self,
        status: Status,
        bottleneck: float,
        total: float,
        rows: Indices,
        cols: Indices,
        history: History,
        certificate: Certificate,
        options: Options | None = None,
    ) -> None:
        # A frozen dataclass's own would be a tenth of the time of a small solve.
        fields = self.__dict__
        fields["status"], fields["bottleneck"], fields["total"] = status, bottleneck, total
        fields["rows"], fields["cols"] = rows, cols
        fields["history"], fields["certificate"], fields["options"] = history, certificate, options


def problem_solved(times: Any, solution: Solution, options: dict[str, Any]) -> Problem:
    """The problem that a solution is held to: the one stated or, for bare times, the one it remembers.

    A stated problem alone says which plans there are. Where it is silent, the solution may add a start, a
    tie-break and `partial`, which only make it claim more or say what it is.
    """
    problem = as_problem(times, **options)
    problem.matrix.check_values()
    stated, own = problem.options, solution.options
    if own is stated:
        return problem
    is_bare = not options and stated == DEFAULTS
    own = own or Options(partial=is_bare and solution.status == "partial")
    names = Options._fields if is_bare else ("start", "then", "partial")
    added = {
        name: getattr(own, name)
        for name in names
        if name not in options and getattr(stated, name) == getattr(DEFAULTS, name) != getattr(own, name)
    }
    if added.get("then", stated.then) != "changes":
        added.pop("start", None)  # Nothing else is claimed about it.
    try:
        if "fixed" in added:
            senders, receivers = problem.sides
            added["fixed"] = [(senders.key(i), receivers.key(j)) for i, j in added["fixed"]]
        return problem.with_options(**added) if added else problem
    except (InvalidProblemError, IndexError) as error:
        raise VerificationError(f"the solution's options do not fit these times: {error}") from None
