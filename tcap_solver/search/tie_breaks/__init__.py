"""The best plan among those with the same bottleneck, and prices that prove it.

The tie-breaks
  cells           the cells within the limit, with two spare lines that take unused capacity
  total           the least total, in rounds that each take some dozens of the times' bits
  rounds          one such round
  counts          the lexicographic order and the fewest changes, in which a pair costs 0 or 1
Head starts, on which nothing depends but speed
  auction         nearly the cheapest plan, for any problem
  sketch          long rows in 16 bits, which the auction reads far more quickly
  few_receivers   the cheapest plan, when many senders share few receivers
  shortlists      the senders who can move most cheaply from one receiver to another
  components      the problem without the cells that are in no plan, if the auction gives up
From any plan to the cheapest
  repair          the method
  residual        the plan while it is being repaired
  tight_paths     a search among the cells that have no slack
  shortest_paths  a search among all cells, from both ends
  frontier        one of those ends
"""

from tcap_solver.search.tie_breaks.counts import fewest_changes, lexicographic
from tcap_solver.search.tie_breaks.total import least_total

__all__ = ["fewest_changes", "least_total", "lexicographic"]
