"""How large a job's result can get, known before it is solved.

With capacities a small job can have a huge result: one cell may stand for two million pairs.
"""

from collections.abc import Sequence

import numpy as np
import orjson

from tcap_solver import Problem

_OTHER_FIELDS_BYTES = 1000
_LONGEST_TIME = "1.2345678901234567e-300"
_PAIR_BYTES = len(f'{{"sender":,"receiver":,"time":{_LONGEST_TIME}}},')
_UNDERFILLED_BYTES = len('{"name":,"pairs":2000000,"capacity":1000000000},')


def result_size(problem: Problem) -> int:
    """The bytes of the result's JSON: the most that its plan can take, and an allowance for the rest."""
    pairs, options = problem.wanted_pairs, problem.options
    senders = _names_size(problem.shape[0], problem.senders, options.sender_capacity, pairs)
    receivers = _names_size(problem.shape[1], problem.receivers, options.receiver_capacity, pairs)
    return _OTHER_FIELDS_BYTES + pairs * _PAIR_BYTES + senders + receivers


def _names_size(
    count: int, labels: Sequence[str] | None, capacity: int | Sequence[int] | None, pairs: int
) -> int:
    """One side's names. A line is named in each of its pairs, and once more if it is not full."""
    index_size = len(str(count)) + 1
    if capacity is None:
        return len(orjson.dumps(labels)) if labels else count * index_size
    if labels:
        sizes = np.array([len(orjson.dumps(label)) + 1 for label in labels])
    else:
        sizes = np.full(count, index_size)
    in_pairs = min((sizes * np.minimum(capacity, pairs)).sum(), sizes.max(initial=0) * pairs)
    return int(in_pairs + sizes.sum()) + min(count, pairs) * _UNDERFILLED_BYTES
