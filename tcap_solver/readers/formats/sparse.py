"""Matrix Market and DIMACS assignment files, which list the allowed pairs by number."""

import io
import re
from functools import partial
from itertools import islice

import numpy as np

from tcap_solver.errors import quoted
from tcap_solver.problem.matrix import check_limits
from tcap_solver.problem.times import as_matrix
from tcap_solver.readers.bytes.decoding import opening
from tcap_solver.readers.draft import Draft, ListedPairs, draft_of_pairs
from tcap_solver.readers.errors import Position, ReadError
from tcap_solver.readers.options import ReadOptions

# Both parsers would round a longer whole number, and SciPy's drops what it cannot read of a line.
_WHOLE = r"[-+]?[0-9]{1,15}"
_EXPONENT = r"[eE](?:-[0-9]{1,3}|\+?0?[0-9]{1,2}|\+?[12][0-9]{2})"  # A larger number could pass for inf.
_REAL = rf"(?:(?:{_WHOLE}(?:\.[0-9]*)?|-?\.[0-9]+)(?:{_EXPONENT})?|(?i:inf|infinity|nan))"
_VALUES = {"integer": _WHOLE, "unsigned-integer": r"\+?[0-9]{1,15}", "real": _REAL, "double": _REAL}
_INDEX = r"[0-9]{1,10}[ \t]+"

_BANNER = re.compile(r"\s*%%MatrixMarket[ \t]+matrix[ \t]+(\w+)[ \t]+(\S+)[ \t]+(\S+).*", re.IGNORECASE)
_SIZE = re.compile(r"(?:\s++|%.*+)*+([0-9]{1,18})[ \t]+([0-9]{1,18})(?:[ \t]+([0-9]{1,18}))?[ \t]*(?=\n|\Z)")

_PROBLEM = re.compile(rb"(?:\s++|c\b.*+)*+p[ \t]+asn[ \t]+([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]*(?=\n|\Z)")
_NODE = re.compile(r"\n[ \t]*n[ \t]+([0-9]+)")
_ARC = re.compile(r"^[ \t]*a[ \t]", re.MULTILINE)
_OTHER_LINE = re.compile(r"\n[ \t]*[cn].*")


def read_matrix_market(content: bytes, options: ReadOptions) -> Draft | None:
    """The problem, or None if the text lacks the format's banner."""
    if (banner := _BANNER.match(opening(content))) is None:
        return None
    text = content.decode()
    layout, kind, symmetry = map(str.lower, banner.groups())
    if kind not in _VALUES or symmetry not in ("general", "symmetric"):
        raise ReadError(f"a Matrix Market file of the kind {quoted(f'{kind} {symmetry}')} holds no times")
    size, is_sparse = _SIZE.match(text, banner.end()), layout == "coordinate"
    if size is None or is_sparse != bool(size[3]):
        raise ReadError("the Matrix Market file lacks its line of sizes")
    shape = int(size[1]), int(size[2])
    check_limits(shape, int(size[3]) if is_sparse else None, options.max_cells)
    entry = _INDEX + _INDEX + _VALUES[kind] if is_sparse else _VALUES[kind]
    _check_lines(text, size.end(), entry, f"a Matrix Market entry of the kind {kind}")
    from scipy.io import mmread  # SciPy is slow to import.

    try:
        matrix = mmread(io.BytesIO(f"{text.lstrip()}\n".encode()))
    except (ValueError, OverflowError) as error:
        raise ReadError(f"the Matrix Market file is damaged: {quoted(str(error), 120)}") from None
    note = f"a Matrix Market file of {shape[0]} senders x {shape[1]} receivers"
    if isinstance(matrix, np.ndarray):
        return Draft(as_matrix(matrix), notes=(note,))
    pairs = ListedPairs(
        matrix.row.astype(np.int64), matrix.col.astype(np.int64), matrix.data.astype(np.float64)
    )
    return draft_of_pairs(pairs, shape, partial(_two_times, pairs, 1), note)


def read_dimacs(content: bytes, options: ReadOptions) -> Draft | None:
    """The problem, or None if the text lacks the line `p asn`. The nodes' numbers are the labels."""
    problem = _PROBLEM.match(content)
    if problem is None:
        return None
    text = content.decode()
    nodes, arcs, start = int(problem[1]), int(problem[2]), len(problem[0].decode())
    check_limits((nodes // 2, 0), arcs, options.max_cells)
    _check_lines(text, start, rf"c\b.*|n[ \t]+[0-9]{{1,10}}|a[ \t]+{_INDEX}{_INDEX}{_REAL}", "a DIMACS line")
    if (found := sum(1 for _ in islice(_ARC.finditer(text, start), arcs + 1))) != arcs:
        raise ReadError(
            f"the line 'p asn' calls for {arcs:,} arcs, but {'more' if found > arcs else found} follow"
        )
    senders = np.unique(np.array(_NODE.findall(text, start), np.int64))
    receivers = np.setdiff1d(np.arange(1, nodes + 1), senders)
    if len(senders) + len(receivers) != nodes:
        raise ReadError(f"a line 'n' names a node that is not among the {nodes:,} of the line 'p asn'")
    lines = io.StringIO(_OTHER_LINE.sub("", text[start:]))
    tails, heads, times = (np.loadtxt(lines, usecols=(1, 2, 3), ndmin=2) if arcs else np.empty((0, 3))).T
    misplaced = np.flatnonzero(~np.isin(tails, senders) | ~np.isin(heads, receivers))
    if len(misplaced):
        position = _position(text, next(islice(_ARC.finditer(text, start), misplaced[0], None)).start())
        raise ReadError("an arc must lead from a node that a line 'n' names to one of the others", position)
    pairs = ListedPairs(np.searchsorted(senders, tails), np.searchsorted(receivers, heads), times)
    by_node = ListedPairs(tails.astype(np.int64), heads.astype(np.int64), times)
    shape = len(senders), len(receivers)
    note = f"a DIMACS assignment file of {shape[0]} senders x {shape[1]} receivers"
    draft = draft_of_pairs(pairs, shape, partial(_two_times, by_node, 0), note)
    return draft._replace(
        senders=tuple(map(str, senders.tolist())), receivers=tuple(map(str, receivers.tolist()))
    )


def _check_lines(text: str, start: int, pattern: str, expected: str) -> None:
    if bad := re.compile(rf"\n(?![ \t]*(?:{pattern})?[ \t]*$)(.*)", re.MULTILINE).search(text, start):
        raise ReadError(f"{quoted(bad[1])} is not {expected}", _position(text, bad.start(1)))


def _position(text: str, offset: int) -> Position:
    return Position.of_line(text.count("\n", 0, offset) + 1)


def _two_times(pairs: ListedPairs, first_number: int, first: int, second: int) -> ReadError:
    pair = f"{pairs.senders[first] + first_number} {pairs.receivers[first] + first_number}"
    return ReadError(f"the pair '{pair}' has two times: {pairs.times[first]:g} and {pairs.times[second]:g}")
