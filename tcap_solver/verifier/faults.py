"""Find the first fault in an array of them."""

import numpy as np

from tcap_solver.problem.matrix import Flags


def first(is_wrong: Flags) -> list[int]:
    """The first place that is flagged, or none: `for place in first(...): raise ...`."""
    return [int(is_wrong.argmax())] if np.count_nonzero(is_wrong) else []
