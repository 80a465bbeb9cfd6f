"""The time-criterion (bottleneck) assignment problem: read it, solve it, prove the answer."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tcap_solver.errors import InvalidProblemError as InvalidProblemError
    from tcap_solver.errors import TooLargeError as TooLargeError
    from tcap_solver.errors import VerificationError as VerificationError
    from tcap_solver.errors import quoted as quoted
    from tcap_solver.explanation.explanation import Explanation as Explanation
    from tcap_solver.explanation.explanation import explain as explain
    from tcap_solver.jsontext import parse_json as parse_json
    from tcap_solver.limits import MAX_CELLS as MAX_CELLS
    from tcap_solver.limits import MAX_SIDE as MAX_SIDE
    from tcap_solver.problem.lot import Lot as Lot
    from tcap_solver.problem.matrix import Matrix as Matrix
    from tcap_solver.problem.options import Options as Options
    from tcap_solver.problem.options import TieBreak as TieBreak
    from tcap_solver.problem.plans import offsets as offsets
    from tcap_solver.problem.problem import Problem as Problem
    from tcap_solver.readers import SUFFIXES as SUFFIXES
    from tcap_solver.readers import PlanFileError as PlanFileError
    from tcap_solver.readers import ReadError as ReadError
    from tcap_solver.readers import ReadOptions as ReadOptions
    from tcap_solver.readers import read as read
    from tcap_solver.readers import read_all as read_all
    from tcap_solver.search import is_loading_engine as is_loading_engine
    from tcap_solver.search import load_engines as load_engines
    from tcap_solver.solution.history import KINDS as KINDS
    from tcap_solver.solution.history import Swaps as Swaps
    from tcap_solver.solution.solution import Certificate as Certificate
    from tcap_solver.solution.solution import History as History
    from tcap_solver.solution.solution import Iteration as Iteration
    from tcap_solver.solution.solution import Shortage as Shortage
    from tcap_solver.solution.solution import Solution as Solution
    from tcap_solver.solution.solution import Step as Step
    from tcap_solver.solution.solutions import Solutions as Solutions
    from tcap_solver.solver import is_plain as is_plain
    from tcap_solver.solver import solve as solve
    from tcap_solver.solver import solve_all as solve_all
    from tcap_solver.verifier import verify as verify
    from tcap_solver.verifier import verify_all as verify_all
    from tcap_solver.wording import format_time as format_time
    from tcap_solver.wording import number as number
    from tcap_solver.wording import pluralize as pluralize

__version__ = "0.2.0"

__all__ = [
    "Certificate",
    "Explanation",
    "InvalidProblemError",
    "Iteration",
    "Problem",
    "ReadError",
    "ReadOptions",
    "Shortage",
    "Solution",
    "VerificationError",
    "explain",
    "load_engines",
    "read",
    "read_all",
    "solve",
    "verify",
]

# The names that are not in `__all__` are here for the service, and may change in any release.
_HOMES = {
    "errors": ("InvalidProblemError", "TooLargeError", "VerificationError", "quoted"),
    "explanation": ("Explanation", "explain"),
    "solution.history": ("KINDS", "Swaps"),
    "jsontext": ("parse_json",),
    "limits": ("MAX_CELLS", "MAX_SIDE"),
    "problem.lot": ("Lot",),
    "problem.matrix": ("Matrix",),
    "problem.options": ("Options", "TieBreak"),
    "problem.plans": ("offsets",),
    "problem": ("Problem",),
    "readers": ("SUFFIXES", "PlanFileError", "ReadError", "ReadOptions", "read", "read_all"),
    "search": ("is_loading_engine", "load_engines"),
    "solution.solution": ("Certificate", "History", "Iteration", "Shortage", "Solution", "Step"),
    "solution.solutions": ("Solutions",),
    "solver": ("is_plain", "solve", "solve_all"),
    "verifier": ("verify", "verify_all"),
    "wording": ("pluralize", "format_time", "number"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that only those who solve wait for Numba."""
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
