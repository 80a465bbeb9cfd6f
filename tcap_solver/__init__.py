"""The time-criterion (bottleneck) assignment problem: read it, solve it, prove the answer."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tcap_solver.errors import InvalidProblemError, VerificationError
    from tcap_solver.problem import Problem
    from tcap_solver.readers import read
    from tcap_solver.solution import Certificate, Iteration, Shortage, Solution
    from tcap_solver.solver import solve
    from tcap_solver.verifier import verify

__version__ = "0.1.0"
__all__ = [
    "Certificate",
    "InvalidProblemError",
    "Iteration",
    "Problem",
    "Shortage",
    "Solution",
    "VerificationError",
    "read",
    "solve",
    "verify",
]

_HOMES = {
    "errors": ("InvalidProblemError", "VerificationError"),
    "problem": ("Problem",),
    "readers": ("read",),
    "solution": ("Certificate", "Iteration", "Shortage", "Solution"),
    "solver": ("solve",),
    "verifier": ("verify",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that only those who solve wait for Numba."""
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
