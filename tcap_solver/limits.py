"""How large a problem may be. `solve` itself takes any dense matrix."""

MAX_CELLS = 25_000_000
"""In a file or a job, by default: the cells of a dense matrix, or the allowed pairs of a sparse one."""
MAX_SIDE = 2_000_000
"""In a file or a job: the senders, the receivers, and the pairs of a plan."""
MAX_PAIRS = 50_000_000
"""In `solve`: the pairs of a plan."""
MAX_CLASSES = 100
"""The different priorities of a problem. Each class takes two searches."""
