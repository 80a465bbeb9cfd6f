"""A solution's proof in plain words, and what would give a better plan.

explanation  `explain`, and the sentences about the plan as a whole
classes      the sentences about priorities and minimums
left_out     why each line without a pair has none
advice       what to change
rounding     how a time is shown
"""

from tcap_solver.explanation.explanation import Explanation, explain

__all__ = ["Explanation", "explain"]
