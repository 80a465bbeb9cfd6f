"""Where the times lie within a table, among titles, rows of units and footnotes."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import dropwhile, islice, pairwise, takewhile

from tcap_solver.errors import quoted, quoted_list
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.tables.headers import counts_up
from tcap_solver.readers.tables.table import HEAD_ROWS, UNCALCULATED, Row, Table
from tcap_solver.readers.time_format import TimeFormat
from tcap_solver.readers.vocabulary import is_side_name, names_times
from tcap_solver.wording import pluralize

_UNIT = re.compile(
    r"[(\[].*[)\]]|-|s|secs?|seconds?|mins?\.?|minutes?|minuten|h|hrs?|hours?|hh?:mm:ss|k?m|mi|miles?|units?",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"[*†‡]|#\s+\D|//|```|\(.*\)$|.*:(\s|$)|.*\bin (minutes|minuten|seconds|sekunden|hours)\b"
    r"|(notes?|sources?|as of|generated|exported|updated|printed)\b(?!\s*\w{1,3}$)",
    re.IGNORECASE,
)
_COMMENT_MARKS = "*†‡#/"
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_FAULT = re.compile(rf"#[A-Z/0]+[!?]|{re.escape(UNCALCULATED)}")
"""A sheet's errors and uncalculated formulas are faulty times, not text."""
_SENTENCE_WORDS = 6
_PIVOT_ROWS = 12
_SHOWN = 3
_JUDGED_CELLS = 40


@dataclass
class RowFilter:
    """Tells the rows that hold no times from those that do, and remembers them for a note."""

    table: Table
    time_format: TimeFormat
    pair_columns: Sequence[int] = ()
    """In a long table, the sender's, the receiver's and the time's."""
    skipped: list[Row] = field(default_factory=list)
    has_gaps: bool = False

    def __post_init__(self) -> None:
        self.skipped = [*self.skipped, *self.table.surroundings]

    def body(self, first_line: int, width: int) -> Iterator[Row]:
        """The rows from `first_line` on, up to the footnotes."""
        footnotes: list[Row] = []
        for row in self.table.rows(first_line):
            judged = row._replace(after_gap=True) if footnotes else row  # A footnote sets the next apart.
            if row.line > first_line and self.is_footnote(judged, width):
                footnotes.append(row)
                continue
            if footnotes:
                yield from self._rows_after_all(footnotes, row, width)
                footnotes = []
            self.has_gaps |= row.after_gap
            yield row
        self.skipped += footnotes

    def notes(self) -> Iterator[str]:
        if self.skipped:
            shown = [f"{self.table.position(row.line)} {_text(row)}" for row in sorted(self.skipped)[:_SHOWN]]
            more = f" and {len(self.skipped) - _SHOWN} more" if len(self.skipped) > _SHOWN else ""
            yield f"skipped {', '.join(shown)}{more}"
        if self.has_gaps:
            yield "skipped empty rows"

    def headings(self) -> list[str]:
        """The text around the table, where its unit may stand."""
        return [cell for row in self.skipped[:HEAD_ROWS] for cell in row.filled[:_JUDGED_CELLS]]

    def is_wordy(self, row: Row) -> bool:
        return is_wordy(row, self.time_format)

    def is_footnote(self, row: Row, width: int) -> bool:
        if len(row.cells) == width and all(row.cells) and not (row.after_gap or row.cells[0][0] in "*#"):
            return False  # Nearly every row, and quickly.
        first, *others = row.filled
        if not self.time_format.is_word(first) or (self._is_pair(row) and first[0] not in _COMMENT_MARKS):
            return False
        if not others:
            return row.after_gap or len(row.cells) == 1 or is_remark(first)
        if row.after_gap and len(others) == 1 and len(row.cells) < width:
            return True  # As in "Rows,40".
        stands_apart = is_remark(first) or (row.after_gap and len(others) + 1 != width)
        return stands_apart and self.is_wordy(row)

    def _is_pair(self, row: Row) -> bool:
        """Its labels may be as long as a sentence, and words in its other columns may outweigh its time."""
        cells = [row.cell(k) for k in self.pair_columns]
        return len(cells) == 3 and all(cells) and not self.time_format.is_word(cells[-1])

    def _rows_after_all(self, footnotes: list[Row], following: Row, width: int) -> list[Row]:
        """What reads as a footnote is none if the table goes on."""
        for row in footnotes:
            if len(row.cells) != width or len(row.filled) < 2 or row.after_gap:
                raise ReadError(
                    f"{_text(row)} has no times, yet {self.table.position(following.line)} goes on with the "
                    "table; delete that row, or give the table's cells with --range",
                    self.table.position(row.line),
                )
        return footnotes


def is_wordy(row: Row, time_format: TimeFormat) -> bool:
    """Whether words outweigh times, leaving aside the first cell, which may be a label."""
    cells = row.filled[:_JUDGED_CELLS]
    cells = cells[1:] or cells
    return sum(map(time_format.is_word, cells)) > len(cells) / 2


def uneven_row(table: Table, row: Row, width: int) -> ReadError:
    position = table.position(row.line)
    message = f"{position} has {pluralize(len(row.cells), 'cell')} where other rows have {width}"
    return ReadError(f"{message}: {quoted_list(row.cells)}").at(position)


def is_units_row(row: Row) -> bool:
    cells = row.filled
    return all(map(_UNIT.fullmatch, cells)) and any(map(str.isalpha, "".join(row.cells[1:])))


def is_remark(cell: str) -> bool:
    return bool(_REMARK.match(cell)) or len(cell.split()) >= _SENTENCE_WORDS


def _text(row: Row) -> str:
    return quoted(" ".join(row.filled), 40)


@dataclass(frozen=True, eq=False)
class ColumnSample:
    """The start of a matrix's column."""

    index: int
    name: str
    cells: list[str]
    """Under its name, without the blanks and other marks for no route."""
    is_text: bool
    is_full: bool
    """Whether each row has a value of its own, as labels do."""


@dataclass(frozen=True)
class Layout:
    """Where a matrix starts, and how wide it is."""

    row_filter: RowFilter
    top: Row
    """The first row: the receivers' labels, or already times."""
    body_line: int
    left: int
    """The number of empty columns before the matrix."""
    width: int
    """The usual number of cells in a row."""
    extent: int
    """The number of cells that a row cannot do without. Those past it have been empty so far."""

    @property
    def table(self) -> Table:
        return self.row_filter.table

    @property
    def time_format(self) -> TimeFormat:
        return self.row_filter.time_format

    def body(self) -> Iterator[Row]:
        """The rows under the top one, for a look that leaves no notes."""
        return replace(self.row_filter, skipped=[]).body(self.body_line, self.width)

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.body(), HEAD_ROWS))

    def padded(self, row: Row) -> list[str]:
        missing = self.width - len(row.cells)
        return row.cells + [""] * missing if missing > 0 else row.cells

    def column_samples(self, rows: Sequence[Row]) -> Iterator[ColumnSample]:
        time_format = self.time_format
        for index in range(self.left, self.width):
            written = [row.cell(index) for row in rows]
            cells = [cell for cell in written if cell.casefold() not in time_format.no_route]
            is_text = bool(cells) and all(time_format.is_word(c) and not _FAULT.fullmatch(c) for c in cells)
            is_full = len(set(written) - {""}) == len(rows)
            yield ColumnSample(index, self.top.cell(index), cells, is_text, is_full)

    def headings(self, column: int) -> list[str]:
        """A column's cell in a row of units, and what its name says in brackets."""
        rows = (row for row in self.row_filter.skipped if self.top.line < row.line < self.body_line)
        return [*(row.cell(column) for row in rows), *_BRACKETS.findall(self.top.cell(column))]

    def is_staircase(self) -> bool:
        """Whether each row is one cell longer than the last, as in the lower half of a chart."""
        lengths = [len(row.cells) for row in self.head]
        if not self.row_filter.is_wordy(self.top):
            lengths.insert(0, len(self.top.cells))
        return len(lengths) > 2 and all(b - a == 1 for a, b in pairwise(lengths)) and lengths[0] <= 3


def find_layout(row_filter: RowFilter) -> Layout:
    """Find the matrix, and leave the rows above it with `row_filter`, as skipped."""
    head = row_filter.table.head
    if head and row_filter.table.has_header is not None:  # A frame has nothing around it.
        width = len(head[0].cells)
        return Layout(row_filter, head[0], head[0].line + 1, 0, width, width)
    timed = [row for row in head if not row_filter.is_wordy(row)] or _widest(head)
    width = _usual_width(timed)
    extent = max(row.extent for row in timed if len(row.cells) == width)
    top = _find_header(row_filter, extent, width) or _first_of_times(row_filter, timed, width)
    top, index_name = _pivot_header(row_filter) or (top, None)
    header_end = (index_name or top).line
    body = list(dropwhile(lambda row: row.line <= header_end or _is_header_remainder(row, width), head))
    body_line = body[0].line if body else head[-1].line + 1
    row_filter.skipped += [row for row in head if row.line < body_line and row is not top]
    if _lacks_corner(top, body, width, row_filter):
        top = top._replace(cells=["", *top.cells])
    if index_name:
        top = top._replace(cells=[f"{index_name.cells[0]}\\{top.cells[0]}", *top.cells[1:]])
    left = _left(row_filter, top, body_line)
    return Layout(row_filter, top, body_line, left, max(width, top.extent), max(extent, top.extent))


def _pivot_header(row_filter: RowFilter) -> tuple[Row, Row] | None:
    """A pivot table's row of labels, and the row of its own on which it names its index."""
    head = row_filter.table.head[:_PIVOT_ROWS]
    for number, (labels, name) in enumerate(pairwise(head)):
        if name.extent == 1 < min(len(name.cells), labels.extent) and labels.cells[0]:
            above = [row for row in head[:number] if row.extent == labels.extent]
            # Each row above repeats one word, such as "minutes".
            levels = [row for row in above if not row.cells[0] and len(set(row.filled)) == 1]
            if row_filter.is_wordy(labels):
                is_pivot = bool(levels) or (is_side_name(labels.cells[0]) and is_side_name(name.cells[0]))
            else:
                is_pivot = bool(levels) and levels == above and labels.extent > 2
            if is_pivot:
                return labels, name
    return None


def _widest(rows: list[Row]) -> list[Row]:
    if not rows:
        raise ReadError("the file is empty")
    extent = max(row.extent for row in rows)
    return [row for row in rows if row.extent == extent]


def _usual_width(rows: list[Row]) -> int:
    # Weighed by cells, so that a few short rows of export details do not outvote a small table.
    votes = Counter(len(row.cells) for row in rows)
    return max(votes, key=lambda width: votes[width] * width)


def _find_header(row_filter: RowFilter, extent: int, width: int) -> Row | None:
    """The likeliest row of words above the first row that is plainly times."""
    head = row_filter.table.head
    rows = list(takewhile(lambda row: row_filter.is_wordy(row) or len(row.filled) <= 2, head))
    before_gap = {row.line for row, following in pairwise(head) if following.after_gap}

    def likelihood(row: Row) -> tuple[int, bool, bool, bool]:
        labels = set(row.cells[1:extent]) - {""}
        return len(labels), row.extent <= width, row.line not in before_gap, not row.cells[0]

    candidates = [row for row in rows if row_filter.is_wordy(row) and _spans(row, extent)]
    header = max(candidates, key=likelihood, default=None)
    if header is None or header.after_gap:
        return header
    has_times_above = any(
        row.line < header.line and row.extent >= extent for row in rows if row not in candidates
    )
    return None if has_times_above else header


def _spans(row: Row, extent: int) -> bool:
    return row.extent >= extent or (len(row.filled) > 1 and row.extent == extent - 1)


def _first_of_times(row_filter: RowFilter, timed: list[Row], width: int) -> Row:
    """Without a header, only a gap or a comment sign sets export details apart from times."""
    details = list(takewhile(lambda row: _may_be_detail(row, width, row_filter), timed))
    if details and len(details) < len(timed):
        following = timed[len(details)]
        if following.after_gap or all(row.filled[0].startswith("#") for row in details):
            return following
    return timed[0]


def _may_be_detail(row: Row, width: int, row_filter: RowFilter) -> bool:
    first = row.filled[0]
    return row_filter.time_format.is_word(first) and (len(row.cells) != width or first.endswith(":"))


def _is_header_remainder(row: Row, width: int) -> bool:
    """A row of units, a title, or the index's name, which pandas prints on a line of its own."""
    first, *others = row.filled
    if others or (row.indent and is_units_row(row)):
        return is_units_row(row)
    is_title = names_times(first) or first.endswith(":")
    return is_title or (len(row.cells) == 1 < width and first.isalpha())


def _lacks_corner(top: Row, below: list[Row], width: int, row_filter: RowFilter) -> bool:
    """R writes no cell above the senders' labels."""
    if len(top.cells) != width - 1 or not top.cells[0] or not any(row.extent == width for row in below):
        return False
    is_word = row_filter.time_format.is_word
    over_labels = is_word(below[0].cells[0]) and not is_word(top.cells[0])
    return row_filter.is_wordy(top) or counts_up(top.cells) or over_labels


def _left(row_filter: RowFilter, top: Row, body_line: int) -> int:
    left = top.indent
    for row in row_filter.table.rows(body_line):
        if left == 0:
            break
        if len(row.filled) > 1 or not (row.after_gap and row_filter.is_wordy(row)):
            left = min(left, row.indent)
    return left
