"""A problem as a reader finds it: the times, and the names that go with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcap_solver.times import Times


@dataclass(frozen=True, eq=False)
class Problem:
    """`solve` and `verify` take a problem wherever they take times."""

    times: Times
    senders: tuple[str, ...] | None = None
    receivers: tuple[str, ...] | None = None
    source: str = ""
    """Where it came from, for messages: the file, with the line if the file holds many."""
    notes: tuple[str, ...] = ()
    """What was read and what was skipped, in short phrases for people."""
    job_fields: Mapping[str, Any] = field(default_factory=dict)
    """A job file's other fields (id, start, metadata, ...), unchecked."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.times, dtype=dtype, copy=copy)
