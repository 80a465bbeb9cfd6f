"""The option `start`: a word, a receiver for each sender, or an earlier plan by label."""

from collections.abc import Mapping
from itertools import chain
from typing import Any, Literal

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem.matrix import Matrix
from tcap_solver.problem.plans import Plan, as_plan, trimmed
from tcap_solver.problem.side import Side, is_integer, is_list

StartPlan = tuple[int | tuple[int, ...], ...]
"""For each sender: its receiver, or -1 for none, or its receivers in order if it has several."""
Start = Literal["auto", "hungarian"] | StartPlan

START_WORDS = ("auto", "hungarian")


def checked_start(given: Any, matrix: Matrix, senders: Side, receivers: Side, must_fit: bool) -> Start:
    """With `must_fit`, a plan has to be within the capacities."""
    if isinstance(given, str) and given in START_WORDS:
        return "auto" if given == "auto" else "hungarian"
    if isinstance(given, Mapping):
        given = _still_possible(given, matrix, senders, receivers, must_fit)
    if not is_list(given):
        raise InvalidProblemError(
            f'start must be "auto", "hungarian" or the receiver of each sender, not {quoted(given)}'
        )
    if len(given) != senders.count:
        raise InvalidProblemError(f"start has {len(given)} entries for {senders.count} senders")
    entries = given.tolist() if hasattr(given, "tolist") else given
    start = tuple(_entry(held, sender, receivers.count) for sender, held in enumerate(entries))
    rows, cols = pairs_of(start)
    if must_fit:
        _check_capacities((rows, cols), senders, receivers)
    forbidden = np.flatnonzero(matrix.at(rows, cols) == np.inf)
    if len(forbidden):
        sender, receiver = rows[forbidden[0]], cols[forbidden[0]]
        raise InvalidProblemError(f"start[{sender}] is {receiver}, but that pair is forbidden")
    return start


def pairs_of(start: StartPlan) -> Plan:
    if any(isinstance(held, tuple) for held in start):
        lists = [held if isinstance(held, tuple) else (held,) for held in start]
        rows = np.repeat(np.arange(len(start)), [len(held) for held in lists])
        cols = np.fromiter(chain.from_iterable(lists), np.int64)
    else:
        rows, cols = np.arange(len(start)), np.array(start, np.int64)
    return rows[cols >= 0], cols[cols >= 0]


def _entry(given: Any, sender: int, receivers: int) -> int | tuple[int, ...]:
    if type(given) is int and -1 <= given < receivers:
        return given
    listed = given if is_list(given) else [given]
    if not all(is_integer(receiver) and -1 <= receiver < receivers for receiver in listed):
        raise InvalidProblemError(
            f"start[{sender}] is {quoted(given)}, not a receiver from 0 to {receivers - 1} or -1 for none"
        )
    held = sorted(int(receiver) for receiver in listed if receiver >= 0)
    if len(held) > 1:
        return tuple(held)
    return held[0] if held else -1


def _check_capacities(plan: Plan, senders: Side, receivers: Side) -> None:
    rows, cols = plan
    sender = senders.first_overfull(rows)
    if sender is not None:
        raise InvalidProblemError(f"start[{sender}] is past its capacity of {senders.capacities[sender]}")
    receiver = receivers.first_overfull(cols)
    if receiver is None:
        return
    takers, capacity = rows[cols == receiver], receivers.capacities[receiver]
    if capacity == 1:
        raise InvalidProblemError(f"start[{takers[0]}] and start[{takers[1]}] both take receiver {receiver}")
    raise InvalidProblemError(f"start takes receiver {receiver} past its capacity of {capacity}")


def _still_possible(
    earlier: Mapping[Any, Any], matrix: Matrix, senders: Side, receivers: Side, must_fit: bool
) -> list[int | list[int]]:
    """An earlier plan as a start, less the pairs that are now forbidden, or lack a partner or room."""
    found: list[tuple[int | None, int | None]] = []
    for sender, held in earlier.items():
        has_several = is_list(held) and receivers.find(held) is None  # A tuple can also be one label.
        for receiver in held if has_several else [held]:
            found.append((senders.find(sender), receivers.find(receiver)))
    if found and all(matrix.shape) and any(set(lines) == {None} for lines in zip(*found, strict=True)):
        raise InvalidProblemError(
            f"the earlier plan, with pairs such as {quoted(next(iter(earlier.items())))}, "
            "has no sender or no receiver in common with this problem"
        )
    rows, cols = as_plan([(i, j) for i, j in found if i is not None and j is not None])
    times = matrix.at(rows, cols)
    is_allowed = times < np.inf
    plan = rows[is_allowed], cols[is_allowed]
    if must_fit:
        plan = trimmed(plan, times[is_allowed], (senders.capacities, receivers.capacities))
    return _by_sender(plan, senders.count)


def _by_sender(plan: Plan, senders: int) -> list[int | list[int]]:
    start: list[int | list[int]] = [-1] * senders
    for sender, receiver in zip(plan[0].tolist(), plan[1].tolist(), strict=True):
        held = start[sender]
        if isinstance(held, list):
            held.append(receiver)
        else:
            start[sender] = receiver if held == -1 else [held, receiver]
    return start
