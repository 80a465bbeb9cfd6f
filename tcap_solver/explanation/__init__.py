"""A solution's proof in plain words, and what would give a better plan."""

from tcap_solver.explanation.explanation import Explanation, explain

__all__ = ["Explanation", "explain"]
