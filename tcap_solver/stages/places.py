"""Times from places: by the engine for places where it can, and otherwise on a table made from them."""

from collections.abc import Callable

from tcap_solver.problem.matrix import PlaceMatrix
from tcap_solver.problem.problem import Problem
from tcap_solver.solution.solution import Solution

SolveTable = Callable[[Problem], Solution]


def solve_places(problem: Problem, matrix: PlaceMatrix, solve_table: SolveTable) -> Solution:
    """`matrix` is the problem's."""
    return solve_table(problem.with_matrix(matrix.as_table()))
