"""--forbid, --forbid-diagonal and --max-time, which work alike on every format."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import InvalidProblemError
from tcap_solver.problem import Problem
from tcap_solver.readers.draft import Draft
from tcap_solver.readers.options import ReadOptions
from tcap_solver.times import Times, check_values

Mask = NDArray[np.bool_]
Pairs = tuple[NDArray[np.intp], NDArray[np.intp]]


def as_problem(draft: Draft, options: ReadOptions, source: str) -> Problem:
    """The problem with the pairs that the options name forbidden, and every other time checked."""
    for number in options.forbidden_numbers:
        draft = _without(draft, np.isnan(draft.times) if math.isnan(number) else draft.times == number)
    if options.forbid_diagonal:
        draft = _without(draft, _diagonal(draft))
    _check_times(draft.times)
    if options.time_limit < math.inf:
        draft = _without(draft, draft.times > options.time_limit)
    # A job, which alone comes without notes, is written by a program that means what it says.
    notes = draft.notes and (*draft.notes, *_remarks(draft, options))
    return Problem(draft.times, draft.senders, draft.receivers, source, notes, draft.job_fields)


def _without(draft: Draft, forbidden: Mask) -> Draft:
    return replace(draft, times=np.where(forbidden, np.inf, draft.times))


def _remarks(draft: Draft, options: ReadOptions) -> Iterator[str]:
    if ":" in str(options.max_time):
        yield f"--max-time is taken as {options.time_limit:g} seconds; for another unit, give a plain number"
    if forbidden := np.count_nonzero(np.isinf(draft.times)):
        yield f"{forbidden:,} of {draft.times.size:,} pairs forbidden"
    if _has_zero_diagonal(draft):
        yield "hint: the optimum is the zero diagonal; --forbid-diagonal keeps a place from serving itself"


def _has_zero_diagonal(draft: Draft) -> bool:
    pairs = _own_places(draft)
    if pairs is None or len(pairs[0]) < max(min(draft.times.shape), 2):
        return False
    return not draft.times[pairs].any()


def _diagonal(draft: Draft) -> Mask:
    pairs = _own_places(draft)
    if pairs is None:
        senders, receivers = draft.times.shape
        raise InvalidProblemError(
            f"--forbid-diagonal needs a square table or labels that both sides share; "
            f"this one is {senders} x {receivers} and has none"
        )
    diagonal = np.zeros(draft.times.shape, np.bool_)
    diagonal[pairs] = True
    return diagonal


def _own_places(draft: Draft) -> Pairs | None:
    """The pairs that join a place to itself: by label where the sides share any, or else by position."""
    receiver_of = {label: receiver for receiver, label in enumerate(draft.receivers or ())}
    shared = [(i, receiver_of[label]) for i, label in enumerate(draft.senders or ()) if label in receiver_of]
    if shared:
        senders, receivers = np.array(shared).T
        return senders, receivers
    height, width = draft.times.shape
    return (np.arange(height), np.arange(width)) if height == width else None


def _check_times(times: Times) -> None:
    try:
        check_values(times)
    except InvalidProblemError as error:
        culprit = times.flat[np.argmin(times >= 0)]
        raise InvalidProblemError(f"{error}; if it means no route, give --forbid {culprit:.15g}") from None
