"""The output: a `Solution`, with its history and its certificate."""

from tcap_solver.solution.history import Iteration
from tcap_solver.solution.solution import Certificate, Shortage, Solution

__all__ = ["Certificate", "Iteration", "Shortage", "Solution"]
