"""Where a matrix lies within a table."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile, pairwise, takewhile

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.edges import counts_up
from tcap_solver.readers.margins import Margins, is_units_row
from tcap_solver.readers.table import Row


@dataclass(frozen=True)
class Outline:
    margins: Margins
    top: Row
    """The first row: the receivers' labels, or already times."""
    body_line: int
    left: int
    width: int
    """The usual number of cells in a row."""
    extent: int
    """The number of cells that a row cannot do without. Those past it have been empty so far."""

    def top_cells(self) -> list[str]:
        return self._fitted(self.top)

    def body(self, margins: Margins) -> Iterator[tuple[int, list[str]]]:
        """The line and the cells of each row under the top one."""
        return ((row.line, self._fitted(row)) for row in margins.body(self.body_line, self.width))

    def _fitted(self, row: Row) -> list[str]:
        cells = row.cells
        if len(cells) < min(self.extent, self.width) or any(cells[self.width :]):
            raise InvalidProblemError(
                f"{self.margins.table.place(row.line)} has {len(cells)} cells where other rows have "
                f"{self.width}: {quoted(cells)}"
            )
        return cells[self.left : self.width] + [""] * (self.width - len(cells))


def find_outline(margins: Margins) -> Outline:
    """Find the matrix, and leave the rows above it with `margins`, as skipped."""
    head = margins.table.head
    timed = [row for row in head if not margins.is_wordy(row)] or _widest(head)
    width = _usual_width(timed)
    extent = max(row.extent for row in timed if len(row.cells) == width)
    top = _find_header(margins, extent, width) or _first_of_times(margins, timed, width)
    body = list(dropwhile(lambda row: row.line <= top.line or _is_header_remainder(row, width), head))
    body_line = body[0].line if body else head[-1].line + 1
    margins.skipped += [row for row in head if row.line < body_line and row is not top]
    if _lacks_corner(top, body, width, margins):
        top = top._replace(cells=["", *top.cells])
    left = _left(margins, top, body_line)
    return Outline(margins, top, body_line, left, max(width, top.extent), max(extent, top.extent))


def _widest(rows: list[Row]) -> list[Row]:
    if not rows:
        raise InvalidProblemError("the file is empty")
    extent = max(row.extent for row in rows)
    return [row for row in rows if row.extent == extent]


def _usual_width(rows: list[Row]) -> int:
    # Weighed by cells, so that a few short rows of export details do not outvote a small table.
    votes = Counter(len(row.cells) for row in rows)
    return max(votes, key=lambda width: votes[width] * width)


def _find_header(margins: Margins, extent: int, width: int) -> Row | None:
    """The likeliest row of words above the first row that is plainly times."""
    head = margins.table.head
    rows = list(takewhile(lambda row: margins.is_wordy(row) or len(row.filled) <= 2, head))
    before_gap = {row.line for row, following in pairwise(head) if following.after_gap}

    def likelihood(row: Row) -> tuple[int, bool, bool, bool]:
        labels = set(row.cells[1:extent]) - {""}
        return len(labels), row.extent <= width, row.line not in before_gap, not row.cells[0]

    candidates = [row for row in rows if margins.is_wordy(row) and _spans(row, extent)]
    header = max(candidates, key=likelihood, default=None)
    if header is None or header.after_gap:
        return header
    has_times_above = any(
        row.line < header.line and row.extent >= extent for row in rows if row not in candidates
    )
    return None if has_times_above else header


def _spans(row: Row, extent: int) -> bool:
    return row.extent >= extent or (len(row.filled) > 1 and row.extent == extent - 1)


def _first_of_times(margins: Margins, timed: list[Row], width: int) -> Row:
    """Without a header, only a gap or a comment sign sets export details apart from times."""
    details = list(takewhile(lambda row: _may_be_detail(row, width, margins), timed))
    if details and len(details) < len(timed):
        following = timed[len(details)]
        if following.after_gap or all(row.filled[0].startswith("#") for row in details):
            return following
    return timed[0]


def _may_be_detail(row: Row, width: int, margins: Margins) -> bool:
    first = row.filled[0]
    return margins.notation.is_word(first) and (len(row.cells) != width or first.endswith(":"))


def _is_header_remainder(row: Row, width: int) -> bool:
    """A row of units, or the index's name, which pandas prints on a line of its own."""
    return (len(row.cells) == 1 < width and row.cells[0].isalpha()) or (row.extent > 1 and is_units_row(row))


def _lacks_corner(top: Row, below: list[Row], width: int, margins: Margins) -> bool:
    """R writes no cell above the senders' labels."""
    if len(top.cells) != width - 1 or not top.cells[0] or not any(row.extent == width for row in below):
        return False
    over_labels = margins.notation.is_word(below[0].cells[0]) and not margins.notation.is_word(top.cells[0])
    return margins.is_wordy(top) or counts_up(top.cells) or over_labels


def _left(margins: Margins, top: Row, body_line: int) -> int:
    """The number of empty columns before the matrix."""
    left = top.indent
    for row in margins.table.rows(body_line):
        if left == 0:
            break
        if len(row.filled) > 1 or not (row.after_gap and margins.is_wordy(row)):
            left = min(left, row.indent)
    return left
