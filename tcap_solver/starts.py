"""Check a start that the caller brings."""

import math
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.solution import Indices
from tcap_solver.times import Times


def as_start(start: Any, times: Times) -> Indices:
    """The receiver of each sender, -1 for none: no receiver twice, and no forbidden pair."""
    senders, receivers = times.shape
    if not isinstance(start, list | tuple | range) and getattr(start, "ndim", 0) != 1:
        raise InvalidProblemError(
            f'start must be "auto", "hungarian" or the receiver of each sender, not {quoted(start)}'
        )
    if len(start) != senders:
        raise InvalidProblemError(f"start has {len(start)} entries for {senders} senders")
    holders: dict[int, int] = {}
    for sender, receiver in enumerate(start):
        if (
            isinstance(receiver, bool)
            or not isinstance(receiver, Integral)
            or not -1 <= int(receiver) < receivers
        ):
            raise InvalidProblemError(
                f"start[{sender}] is {quoted(receiver)}, "
                f"not a receiver from 0 to {receivers - 1} or -1 for none"
            )
        if (receiver := int(receiver)) < 0:
            continue
        if holders.setdefault(receiver, sender) != sender:
            raise InvalidProblemError(
                f"start[{holders[receiver]}] and start[{sender}] both take receiver {receiver}"
            )
        if times.item(sender, receiver) == math.inf:
            raise InvalidProblemError(f"start[{sender}] is {receiver}, but that pair is forbidden")
    return np.array(start, np.int64)


def start_by_label(
    pairs: Mapping[Any, Any], times: Times, senders: Sequence[Hashable], receivers: Sequence[Hashable]
) -> Indices:
    """An earlier plan as a start, less the pairs that are now forbidden or have lost a partner."""
    place = {label: receiver for receiver, label in enumerate(receivers)}
    if pairs and times.size and (pairs.keys().isdisjoint(senders) or place.keys().isdisjoint(pairs.values())):
        raise InvalidProblemError(
            f"the earlier plan, with pairs such as {quoted(next(iter(pairs.items())))}, "
            "has no sender or no receiver in common with this problem"
        )
    start = [place.get(pairs.get(label), -1) for label in senders]
    allowed = [
        at if at >= 0 and times.item(sender, at) != math.inf else -1 for sender, at in enumerate(start)
    ]
    return as_start(allowed, times)
