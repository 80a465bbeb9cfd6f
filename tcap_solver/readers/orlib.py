"""OR-Library: the size on a line of its own, then the times by rows, or triples (sender, receiver, time)."""

import re

import numpy as np

from tcap_solver.errors import InvalidProblemError
from tcap_solver.problem import Problem
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.pairs import times_of_pairs
from tcap_solver.readers.running_text import place_of_word, running_times
from tcap_solver.times import Times, check_size

_SIZE = re.compile(r"\s*+([1-9]\d{0,8})(?:[ \t]+([1-9]\d{0,8}))?[ \t]*\n\s*+(?=([^\n,;|]+)$)", re.MULTILINE)
_NOT_A_TRIPLE = re.compile(r"^(?![ \t]*(\d+[ \t]+\d+[ \t]+\S+[ \t]*)?$)", re.MULTILINE)


def read_orlib(text: str, options: ReadOptions) -> Problem | None:
    """The problem, or None if the text does not start with a size."""
    size = _SIZE.match(text)
    if size is None or options.labels or options.columns or options.separator:
        return None
    if any(map(options.notation.is_word, size[3].split(maxsplit=2)[:2])):
        return None  # A year, say, as the title of a labelled table.
    senders, receivers = int(size[1]), int(size[2] or size[1])
    if len(size[3].split()) == (2 if size[2] else 1):
        # The first line is as wide as the next, so it may be a row of times.
        if senders * receivers > options.max_cells or not _holds(text, size.end(), senders * receivers):
            return None
        if size[2]:
            raise InvalidProblemError(
                "line 1 may be the size or times; delete it, or give --labels none to keep it"
            )
    elif size[2] and len(size[3].split()) != receivers:
        return None
    check_size(senders, receivers, options.max_cells)
    return _read_times(text, size.end(), (senders, receivers), options)


def _holds(text: str, start: int, count: int) -> bool:
    return len(text[start:].split(maxsplit=count)) == count


def _read_times(text: str, start: int, shape: tuple[int, int], options: ReadOptions) -> Problem:
    cells, note = shape[0] * shape[1], f"an OR-Library file of size {shape[0]} x {shape[1]}"
    all_triples = not _NOT_A_TRIPLE.search(text, start)
    numbers = running_times(text, start, len(text), 3 * cells, options.notation)
    if len(numbers) == cells and not (all_triples and shape[1] > 3 and _are_pairs(numbers, shape)):
        return Problem(numbers.reshape(shape), notes=(note,))
    if all_triples and len(numbers) <= 3 * cells and _are_pairs(numbers, shape):
        times, counts = _from_triples(numbers, shape, text, start, options.max_cells)
        return Problem(times, notes=(f"{note} that lists pairs", *counts))
    found = f"{len(numbers):,}" if len(numbers) <= 3 * cells else "more"
    raise InvalidProblemError(
        f"the first line gives the size {shape[0]} x {shape[1]}, so {cells:,} times, but {found} follow"
    )


def _are_pairs(numbers: Times, shape: tuple[int, int]) -> bool:
    pairs = numbers.reshape(-1, 3)[:, :2]
    return bool(((pairs >= 1) & (pairs <= shape)).all())


def _from_triples(
    numbers: Times, shape: tuple[int, int], text: str, start: int, max_cells: int
) -> tuple[Times, tuple[str, ...]]:
    def conflict(*entries: int) -> str:
        return "one pair has two times: at " + " and ".join(
            place_of_word(text, start, 3 * k + 2) for k in entries
        )

    senders, receivers = ((numbers[k::3].astype(np.int64) - 1).tolist() for k in (0, 1))
    return times_of_pairs(senders, receivers, numbers[2::3], shape, max_cells, conflict)
