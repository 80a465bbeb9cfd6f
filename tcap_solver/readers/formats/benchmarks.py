"""The formats of benchmark collections: OR-Library, TSPLIB and VRPLIB."""

import re
from array import array
from functools import partial
from itertools import islice

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem.times import Times, check_size
from tcap_solver.readers.bytes.decoding import opening
from tcap_solver.readers.draft import Draft, ListedPairs, check_sides, draft_of_pairs
from tcap_solver.readers.errors import Position
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.time_format import TimeFormat

_SIZE = re.compile(
    r"\s*+(?P<senders>[1-9]\d{0,8})(?:[ \t]+(?P<receivers>[1-9]\d{0,8}))?(?:[ \t]*\n)++"
    r"(?=(?P<next_line>[^\n,;|]+)$)",
    re.MULTILINE,
)
_NOT_A_TRIPLE = re.compile(r"^(?![ \t]*(\d+[ \t]+\d+[ \t]+\S+[ \t]*)?$)", re.MULTILINE)
_FLAGS = re.MULTILINE | re.IGNORECASE
_SPECIFICATION = re.compile(
    r"^[ \t]*(DIMENSION|EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT)[ \t]*[:\s][ \t]*(\w+)", _FLAGS
)
_WEIGHTS = re.compile(r"^[ \t]*EDGE_WEIGHT_SECTION[ \t]*:?", _FLAGS)
_NEXT_KEYWORD = re.compile(r"^[ \t]*(EOF\b|\w+_SECTION|[A-Z_]+[ \t]*:|```)", _FLAGS)
_HEAD = 20_000
# Each triangle in the order in which its weights come: whether it is the lower by rows, and has a diagonal.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}
_WORD = re.compile(r"\S+")
_RUN = re.compile(r".{1,65536}\S*", re.DOTALL)


def read_orlib(content: bytes, options: ReadOptions) -> Draft | None:
    """The problem, or None if the text does not start with a size."""
    size = _SIZE.match(content.decode()) if _SIZE.match(opening(content)) else None
    if size is None or options.labels or options.columns or options.separator or options.range:
        return None
    shape = int(size["senders"]), int(size["receivers"] or size["senders"])
    if not _is_size(size, shape, options):
        return None
    check_sides(shape)
    if len(size["next_line"].split()) != 3:  # Otherwise it may list pairs.
        check_size(*shape, options.max_cells)
    return _read_times(size.string, size.end(), shape, options)


def _is_size(size: re.Match[str], shape: tuple[int, int], options: ReadOptions) -> bool:
    """It may instead be a year above a labelled table, or the first row of a narrow one."""
    following, cells = size["next_line"].split(maxsplit=shape[1] + 1), shape[0] * shape[1]
    if any(map(options.time_format.is_word, following[:2])):
        return False
    if len(following) != len(size[0].split()):
        return not size["receivers"] or len(following) == shape[1]
    adds_up = cells <= options.max_cells and len(size.string[size.end() :].split(maxsplit=cells)) == cells
    if adds_up and size["receivers"]:
        raise InvalidProblemError("line 1 may be the size or times; delete it, or give --labels none")
    return adds_up


def _read_times(text: str, start: int, shape: tuple[int, int], options: ReadOptions) -> Draft:
    cells, note = shape[0] * shape[1], f"an OR-Library file of {shape[0]} senders x {shape[1]} receivers"
    most = 3 * min(cells, options.max_cells)
    numbers = _running_times(text, start, len(text), most, options.time_format)
    lists_pairs = (
        len(numbers) <= most and not _NOT_A_TRIPLE.search(text, start) and _are_pairs(numbers, shape)
    )
    if len(numbers) == cells and not (lists_pairs and shape[1] > 3):
        check_size(*shape, options.max_cells)
        return Draft(numbers.reshape(shape), notes=(note,))
    if lists_pairs:
        senders, receivers = (numbers[k::3].astype(np.int64) - 1 for k in (0, 1))
        conflict = partial(_two_times, text, start)
        return draft_of_pairs(
            ListedPairs(senders, receivers, numbers[2::3]), shape, conflict, f"{note}, listed as pairs"
        )
    check_size(*shape, options.max_cells)
    found = f"{len(numbers):,}" if len(numbers) <= most else "more"
    raise InvalidProblemError(f"the size on the first line calls for {cells:,} times, but {found} follow")


def _are_pairs(numbers: Times, shape: tuple[int, int]) -> bool:
    pairs = numbers.reshape(-1, 3)[:, :2]
    return bool(((pairs >= 1) & (pairs <= shape)).all())


def _two_times(text: str, start: int, *entries: int) -> InvalidProblemError:
    positions = (_position_of_word(text, start, 3 * entry + 2) for entry in entries)
    return InvalidProblemError(f"one pair has two times: at {' and '.join(positions)}")


def read_tsplib(content: bytes, options: ReadOptions) -> Draft | None:
    """The problem, or None if the text lacks the format's keywords."""
    if not (specification := _SPECIFICATION.findall(opening(content), 0, _HEAD)):
        return None
    keywords, text = {key.upper(): value.upper() for key, value in specification}, content.decode()
    if (section := _WEIGHTS.search(text)) is None:
        if "EDGE_WEIGHT_TYPE" in keywords:
            kind = quoted(keywords["EDGE_WEIGHT_TYPE"])
            raise InvalidProblemError(
                f"EDGE_WEIGHT_TYPE is {kind} and no EDGE_WEIGHT_SECTION lists the times"
            )
        return None
    size, layout = _dimension(keywords, options.max_cells), keywords.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    following = _NEXT_KEYWORD.search(text, section.end())
    end = following.start() if following else len(text)
    weights = _running_times(text, section.end(), end, size * size + 1, options.time_format)
    times = _full_matrix(weights, size) if layout == "FULL_MATRIX" else _from_triangle(weights, size, layout)
    return Draft(times, notes=(f"a TSPLIB {layout} of {size} places",))


def _dimension(keywords: dict[str, str], max_cells: int) -> int:
    dimension = keywords.get("DIMENSION", "")
    if not re.fullmatch(r"[0-9]{1,18}", dimension):
        raise InvalidProblemError(f"DIMENSION must give the number of places, not {quoted(dimension)}")
    check_size(int(dimension), int(dimension), max_cells)
    return int(dimension)


def _full_matrix(weights: Times, size: int) -> Times:
    if len(weights) == size * size + 1 and weights[0] == size:
        weights = weights[1:]  # Sequential ordering problems repeat the dimension here.
    _check_count(weights, size * size)
    return weights.reshape(size, size)


def _from_triangle(weights: Times, size: int, layout: str) -> Times:
    if layout not in _TRIANGLES:
        raise InvalidProblemError(
            f"EDGE_WEIGHT_FORMAT {quoted(layout)} is neither FULL_MATRIX nor a triangle"
        )
    is_lower, has_diagonal = _TRIANGLES[layout]
    lower = np.tri(size, k=0 if has_diagonal else -1, dtype=np.bool_)
    _check_count(weights, int(lower.sum()))
    times = np.zeros((size, size))
    times[lower if is_lower else lower.T] = weights
    return np.maximum(times, times.T)


def _check_count(weights: Times, expected: int) -> None:
    if len(weights) != expected:
        found = f"only {len(weights):,}" if len(weights) < expected else "more"
        raise InvalidProblemError(
            f"DIMENSION calls for {expected:,} times, but EDGE_WEIGHT_SECTION has {found}"
        )


def _running_times(text: str, start: int, end: int, most: int, time_format: TimeFormat) -> Times:
    """The times in `text[start:end]`. Reading stops soon after there are more than `most`."""
    times = array("d")
    for run in _RUN.finditer(text, start, end):
        times.fromlist(time_format.times(run[0].split(), partial(_position_of_word, text, run.start())))
        if len(times) > most:
            break
    return np.frombuffer(times)


def _position_of_word(text: str, start: int, index: int) -> str:
    """The line and column of the word with this index, counted from `start`."""
    offset = next(islice(_WORD.finditer(text, start), index, None)).start()
    line_start = text.rfind("\n", 0, offset) + 1
    line = text.count("\n", 0, offset) + 1
    column = len(text[line_start:offset].split()) + 1
    return Position.of(f"line {line}, column {column}", line, column)
