"""The output: a `Solution`, with its history and its certificate.

solution     the plan, and the problem that it is held to     solutions      those of a lot, as arrays
history      the steps from the start to the plan             certificate    the proof, and its JSON
prices       the part of the proof that is about tie-breaks   reduced_costs  what prices say about an arc
"""

from tcap_solver.solution.certificate import Certificate, Shortage
from tcap_solver.solution.history import Iteration
from tcap_solver.solution.solution import Solution

__all__ = ["Certificate", "Iteration", "Shortage", "Solution"]
