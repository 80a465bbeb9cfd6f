"""TSPLIB and VRPLIB files that list their weights."""

import re

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem import Problem
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.running_text import running_times
from tcap_solver.times import Times, check_size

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


def read_tsplib(text: str, options: ReadOptions) -> Problem | None:
    """The problem, or None if the text lacks the format's keywords."""
    keywords = {key.upper(): value.upper() for key, value in _SPECIFICATION.findall(text, 0, _HEAD)}
    section = _WEIGHTS.search(text) if keywords else None
    if section is None:
        if "EDGE_WEIGHT_TYPE" in keywords:
            kind = quoted(keywords["EDGE_WEIGHT_TYPE"])
            raise InvalidProblemError(
                f"EDGE_WEIGHT_TYPE is {kind} and no EDGE_WEIGHT_SECTION lists the times"
            )
        return None
    size, layout = _dimension(keywords, options.max_cells), keywords.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    following = _NEXT_KEYWORD.search(text, section.end())
    end = following.start() if following else len(text)
    weights = running_times(text, section.end(), end, size * size + 1, options.notation)
    times = _full_matrix(weights, size) if layout == "FULL_MATRIX" else _from_triangle(weights, size, layout)
    return Problem(times, notes=(f"a TSPLIB {layout} of {size} places",))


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
