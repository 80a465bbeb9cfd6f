"""The best plan among those with the same bottleneck, and prices that prove it.

cells     the cells within the limit, with two spare lines that take unused capacity
total     the least total: the times' bits, some dozens at a time
rounds    one such round, and the few cells that it turns on
counts    the lexicographic order and the fewest changes, in which a pair costs 0 or 1
auction   a quick guess at the prices, on which nothing depends but speed
sketch    long rows in 16 bits, which the auction reads far more quickly
network   the cells as each line sees them
repair    from any plan to the cheapest and its prices, in whole numbers
paths     one shortest path, from both ends
frontier  one of those ends
"""

from tcap_solver.search.tie_breaks.counts import fewest_changes, lexicographic
from tcap_solver.search.tie_breaks.total import least_total

__all__ = ["fewest_changes", "least_total", "lexicographic"]
