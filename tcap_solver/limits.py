"""How large a file or a job may be. `solve` itself takes any dense matrix."""

MAX_CELLS = 25_000_000
"""By default: the cells of a dense matrix, or the allowed pairs of a sparse one."""
MAX_SIDE = 2_000_000
"""The senders, the receivers, and the pairs of a plan."""
