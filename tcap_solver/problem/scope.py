"""The plans among which a tie-break chooses."""

import sys
from typing import NamedTuple

from tcap_solver.problem.matrix import DenseMatrix, SparseMatrix
from tcap_solver.problem.plans import Indices


class Scope(NamedTuple):
    """The plans among which a tie-break chooses: those within the capacities, with no time past `limit`."""

    times: DenseMatrix | SparseMatrix
    limit: float
    sender_capacity: Indices | None = None
    receiver_capacity: Indices | None = None

    @property
    def longest(self) -> float:
        """The limit, but short of inf, which forbids a pair."""
        return min(self.limit, sys.float_info.max)
