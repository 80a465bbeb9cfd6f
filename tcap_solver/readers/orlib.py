"""OR-Library: the size on a line of its own, then the times by rows, or triples (sender, receiver, time)."""

import re

import numpy as np

from tcap_solver.errors import InvalidProblemError
from tcap_solver.problem import Problem
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.pairs import times_of_pairs
from tcap_solver.readers.running_text import place_of_word, running_times
from tcap_solver.times import Times, check_size

_SIZE = re.compile(
    r"\s*+(?P<senders>[1-9]\d{0,8})(?:[ \t]+(?P<receivers>[1-9]\d{0,8}))?(?:[ \t]*\n)++"
    r"(?=(?P<next_line>[^\n,;|]+)$)",
    re.MULTILINE,
)
_NOT_A_TRIPLE = re.compile(r"^(?![ \t]*(\d+[ \t]+\d+[ \t]+\S+[ \t]*)?$)", re.MULTILINE)


def read_orlib(text: str, options: ReadOptions) -> Problem | None:
    """The problem, or None if the text does not start with a size."""
    size = _SIZE.match(text)
    if size is None or options.labels or options.columns or options.separator:
        return None
    shape = int(size["senders"]), int(size["receivers"] or size["senders"])
    if not _is_size(size, shape, options):
        return None
    check_size(*shape, options.max_cells)
    return _read_times(text, size.end(), shape, options)


def _is_size(size: re.Match[str], shape: tuple[int, int], options: ReadOptions) -> bool:
    """It may instead be a year above a labelled table, or the first row of a narrow one."""
    following, cells = size["next_line"].split(maxsplit=shape[1] + 1), shape[0] * shape[1]
    if any(map(options.notation.is_word, following[:2])):
        return False
    if len(following) != len(size[0].split()):
        return not size["receivers"] or len(following) == shape[1]
    adds_up = cells <= options.max_cells and len(size.string[size.end() :].split(maxsplit=cells)) == cells
    if adds_up and size["receivers"]:
        raise InvalidProblemError("line 1 may be the size or times; delete it, or give --labels none")
    return adds_up


def _read_times(text: str, start: int, shape: tuple[int, int], options: ReadOptions) -> Problem:
    cells, note = shape[0] * shape[1], f"an OR-Library file of {shape[0]} senders x {shape[1]} receivers"
    numbers = running_times(text, start, len(text), 3 * cells, options.notation)
    lists_pairs = (
        len(numbers) <= 3 * cells and not _NOT_A_TRIPLE.search(text, start) and _are_pairs(numbers, shape)
    )
    if len(numbers) == cells and not (lists_pairs and shape[1] > 3):
        return Problem(numbers.reshape(shape), notes=(note,))
    if lists_pairs:
        times, counts = _from_triples(numbers, shape, text, start, options.max_cells)
        return Problem(times, notes=(f"{note}, listed as pairs", *counts))
    found = f"{len(numbers):,}" if len(numbers) <= 3 * cells else "more"
    raise InvalidProblemError(f"the size on the first line calls for {cells:,} times, but {found} follow")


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
