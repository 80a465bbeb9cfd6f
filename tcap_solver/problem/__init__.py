"""The input: a `Problem`, with its options and its dense or sparse times."""

from tcap_solver.problem.problem import Problem

__all__ = ["Problem"]
