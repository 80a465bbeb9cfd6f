"""What `solve` returns: the plan, the steps that led to it, and its proof."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from tcap_solver.errors import InvalidProblemError, VerificationError
from tcap_solver.problem.options import DEFAULTS, Options
from tcap_solver.problem.plans import Indices
from tcap_solver.problem.problem import Problem, as_problem
from tcap_solver.problem.times import Times
from tcap_solver.solution.certificate import Certificate
from tcap_solver.solution.history import History

Status = Literal["optimal", "partial", "infeasible"]


class Legend(NamedTuple):
    """What a plan's indices stand for: the time of each pair, and the labels of each side that has any."""

    times: Times
    senders: tuple[str, ...] | None
    receivers: tuple[str, ...] | None


@dataclass(frozen=True, eq=False)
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
    options: Options | None = None
    """Those that it was solved under, for `verify`. None unless it comes from `solve`."""
    _legend: Legend | None = field(default=None, repr=False)

    def to_frame(self) -> Any:
        """The plan as a pandas frame, with a row for each pair and the columns sender, receiver and time.

        Lines are given by label, or by index if they have no labels. Only a solution that comes from `solve`
        knows its labels and times: any other has just the two columns of indices.
        """
        try:
            import pandas as pd  # Only this method needs it.
        except ModuleNotFoundError:
            raise ModuleNotFoundError("to_frame needs pandas: pip install pandas", name="pandas") from None
        frame = pd.DataFrame({"sender": self.rows, "receiver": self.cols})
        if self._legend is not None:
            times, senders, receivers = self._legend
            for column, labels in (("sender", senders), ("receiver", receivers)):
                if labels is not None:
                    frame[column] = [labels[line] for line in frame[column].tolist()]
            frame["time"] = times + 0.0
        return frame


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
    if own is None:
        own = Options(partial=is_bare and solution.status == "partial")
    added = {}
    for name in Options._fields if is_bare else ("start", "then", "partial"):
        default = getattr(DEFAULTS, name)
        if name not in options and getattr(stated, name) == default and getattr(own, name) != default:
            added[name] = getattr(own, name)
    if "changes" not in stated._replace(**added).tie_breaks:
        added.pop("start", None)  # Nothing else is claimed about it.
    try:
        if "fixed" in added:
            senders, receivers = problem.sides
            added["fixed"] = [(senders.key(i), receivers.key(j)) for i, j in added["fixed"]]
        return problem.with_options(**added) if added else problem
    except (InvalidProblemError, IndexError) as error:
        raise VerificationError(f"the solution's options do not fit these times: {error}") from None
