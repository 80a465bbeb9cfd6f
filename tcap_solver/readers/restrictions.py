"""--forbid, --forbid-diagonal and --max-time, which work alike on every format."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import InvalidProblemError
from tcap_solver.problem import Problem
from tcap_solver.readers.options import ReadOptions
from tcap_solver.times import Times, check_values

Mask = NDArray[np.bool_]
Pairs = tuple[NDArray[np.intp], NDArray[np.intp]]


def restricted(problem: Problem, options: ReadOptions) -> Problem:
    """The problem with the pairs that the options name forbidden, and every other time checked."""
    for number in options.forbidden_numbers:
        problem = _without(
            problem, np.isnan(problem.times) if math.isnan(number) else problem.times == number
        )
    if options.forbid_diagonal:
        problem = _without(problem, _diagonal(problem))
    _check_times(problem.times)
    if options.time_limit < math.inf:
        problem = _without(problem, problem.times > options.time_limit)
    # A job, which alone comes without notes, is written by a program that means what it says.
    return replace(problem, notes=(*problem.notes, *_remarks(problem, options))) if problem.notes else problem


def _without(problem: Problem, forbidden: Mask) -> Problem:
    return replace(problem, times=np.where(forbidden, np.inf, problem.times))


def _remarks(problem: Problem, options: ReadOptions) -> Iterator[str]:
    if ":" in str(options.max_time):
        yield f"--max-time is taken as {options.time_limit:g} seconds; for another unit, give a plain number"
    if forbidden := np.count_nonzero(np.isinf(problem.times)):
        yield f"{forbidden:,} of {problem.times.size:,} pairs forbidden"
    if _has_zero_diagonal(problem):
        yield "hint: the optimum is the zero diagonal; --forbid-diagonal keeps a place from serving itself"


def _has_zero_diagonal(problem: Problem) -> bool:
    pairs = _own_places(problem)
    if pairs is None or len(pairs[0]) < max(min(problem.times.shape), 2):
        return False
    return not problem.times[pairs].any()


def _diagonal(problem: Problem) -> Mask:
    pairs = _own_places(problem)
    if pairs is None:
        senders, receivers = problem.times.shape
        raise InvalidProblemError(
            f"--forbid-diagonal needs a square table or labels that both sides share; "
            f"this one is {senders} x {receivers} and has none"
        )
    diagonal = np.zeros(problem.times.shape, np.bool_)
    diagonal[pairs] = True
    return diagonal


def _own_places(problem: Problem) -> Pairs | None:
    """The pairs that join a place to itself: by label where the sides share any, or else by position."""
    receiver_of = {label: receiver for receiver, label in enumerate(problem.receivers or ())}
    shared = [
        (i, receiver_of[label]) for i, label in enumerate(problem.senders or ()) if label in receiver_of
    ]
    if shared:
        senders, receivers = np.array(shared).T
        return senders, receivers
    height, width = problem.times.shape
    return (np.arange(height), np.arange(width)) if height == width else None


def _check_times(times: Times) -> None:
    try:
        check_values(times)
    except InvalidProblemError as error:
        culprit = times.flat[np.argmin(times >= 0)]
        raise InvalidProblemError(f"{error}; if it means no route, give --forbid {culprit:.15g}") from None
