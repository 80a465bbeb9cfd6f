"""The stages of a solve. They turn a problem into what the engines take, and their output into a solution.

optimum     the least bottleneck, by the dense engine or the sparse one
classes     the same with priorities or minimums, as a series of plain problems
places      the same for times that follow from coordinates
starts      the cycles that lead from a start to an optimum
refinement  from an optimum to the plan that the tie-breaks prefer
best_plan   the best of a set of plans, under tie-breaks in order
network     any set of plans, as a plain problem in which every line is filled

Importing this package loads Numba.
"""

from tcap_solver.stages.classes import optimum_by_class
from tcap_solver.stages.optimum import is_plain, least_bottleneck, solve_plain
from tcap_solver.stages.places import solve_places
from tcap_solver.stages.refinement import break_ties
from tcap_solver.stages.starts import retrace_from_start

__all__ = [
    "break_ties",
    "is_plain",
    "least_bottleneck",
    "optimum_by_class",
    "retrace_from_start",
    "solve_places",
    "solve_plain",
]
