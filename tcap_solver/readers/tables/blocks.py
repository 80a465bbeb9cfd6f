"""Find the one table on a sheet, among other blocks of cells.

The sheet is cut at its empty rows and empty columns, but only where what follows cannot be more of the same
table. Titles, sums and stray cells are then left aside. If two tables are left, --range must choose.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise, zip_longest
from statistics import median

from tcap_solver.errors import quoted
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.ranges import NO_END, CellRange
from tcap_solver.readers.tables.headers import counts_up, may_be_ids
from tcap_solver.readers.tables.layout import is_remark, is_wordy
from tcap_solver.readers.tables.notation import rough_format
from tcap_solver.readers.tables.table import HEAD_ROWS, Row, Table
from tcap_solver.readers.tables.totals import may_be_total
from tcap_solver.readers.time_format import TimeFormat, magnitude
from tcap_solver.readers.vocabulary import OBJECTIVE, names_times

_FAR = 20
"""No table goes on after more empty rows or columns than this."""
_MOST_CUTS_DEEP = 4
_MOST_LISTED = 12
_ALIKE = 3
"""The usual times in two parts of one matrix are within this factor of each other."""


@dataclass(frozen=True)
class Block:
    rows: Sequence[Row]
    """Those that are not empty, with their cells from the left of `territory` on."""
    territory: CellRange
    """The part of the sheet that it has to itself."""
    time_format: TimeFormat

    def part(self, rows: Sequence[Row], **edges: int) -> "Block":
        return Block(rows, self.territory._replace(**edges), self.time_format)

    def columns(self, first: int, end: int) -> "Block":
        """Its columns from `first` up to `end`, counted as its rows' cells are."""
        rows = [row._replace(cells=row.cells[first:end]) for row in self.rows]
        left = self.territory.left
        right = min(left + end - 1, self.territory.right)
        return self.part([row for row in rows if any(row.cells)], left=left + first, right=right)

    def times_in(self, row: Row) -> Iterator[str]:
        return (cell for cell in row.cells if cell and not self.time_format.is_word(cell))

    def is_table_row(self, row: Row) -> bool:
        """Whether it has more than a name and a number."""
        times = self.times_in(row)
        return any(times) and (len(row.filled) > 2 or any(times))

    @cached_property
    def has_times(self) -> bool:
        return any(any(self.times_in(row)) for row in self.rows)

    @cached_property
    def header(self) -> Row | None:
        """The row that names the columns, with words or with ids."""
        start = next((k for k, row in enumerate(self.rows) if self.is_table_row(row)), None)
        if start is None:
            start = next((k for k, row in enumerate(self.rows) if any(self.times_in(row))), len(self.rows))
        above = [row for row in self.rows[:start] if is_wordy(row, self.time_format)]
        widest = max(reversed(above), key=lambda row: len(row.filled), default=None)
        if widest and len(widest.filled) > 2:
            return widest
        if start + 1 < len(self.rows) and self._names_columns(self.rows[start], self.rows[start + 1]):
            return self.rows[start]
        is_last_column = widest and widest.extent == max(row.extent for row in self.rows)
        return widest if widest and (len(widest.filled) > 1 or is_last_column) else None

    def _names_columns(self, row: Row, below: Row) -> bool:
        if is_wordy(row, self.time_format):
            return not is_wordy(below, self.time_format)
        corner, names = row.cell(below.indent), list(filter(None, row.cells[below.indent + 1 :]))
        if corner:
            return self.time_format.is_word(corner) and len(names) > 2 and counts_up(names)
        return len(names) > 1 and may_be_ids(names) and self._is_label(below.cell(below.indent))

    def _is_label(self, cell: str) -> bool:
        return self.time_format.is_word(cell) or may_be_ids([cell])

    @cached_property
    def title(self) -> str:
        """The last lone cell above its header or its body."""
        first = self.header or self.body[0]
        titles = [row.filled[0] for row in self.rows if row.line < first.line and len(row.filled) == 1]
        return titles[-1] if titles else ""

    @cached_property
    def body(self) -> Sequence[Row]:
        """The rows under the header or, without one, under any title."""
        if self.header:
            return [row for row in self.rows if row.line > self.header.line] or self.rows
        start = next((k for k, row in enumerate(self.rows) if any(self.times_in(row))), 0)
        return self.rows[start:]

    @cached_property
    def span(self) -> range:
        """The columns that its header and the first rows of its body fill."""
        rows = [*self.body[:HEAD_ROWS], self.header or self.body[0]]
        return range(min(row.indent for row in rows), max(row.extent for row in rows))

    @cached_property
    def first_cells(self) -> list[str]:
        return [row.cell(self.span.start) for row in self.body[:HEAD_ROWS]]

    @cached_property
    def has_labels(self) -> bool:
        """Whether its first column holds words, or ids under an empty corner."""
        if self.header and not self.header.cell(self.span.start):
            return True
        return 2 * sum(map(self.time_format.is_word, self.first_cells)) > len(self.first_cells)

    @cached_property
    def is_table(self) -> bool:
        rows = [row for row in self.body[:HEAD_ROWS] if self.is_table_row(row)]
        return len(rows) > 1 or any(not is_wordy(row, self.time_format) for row in rows)

    @cached_property
    def is_full(self) -> bool:
        """Whether its body is a rectangle of several rows, with no empty cell or row in it."""
        body = self.body[:HEAD_ROWS]
        is_unbroken = not any(row.after_gap for row in body[1:])
        return len(body) > 1 and is_unbroken and all(len(row.filled) == len(self.span) for row in body)

    @property
    def usual_time(self) -> float:
        sizes = (magnitude(cell) for row in self.body[:HEAD_ROWS] for cell in self.times_in(row))
        return median([size for size in sizes if size] or [0])

    @cached_property
    def is_plan(self) -> bool:
        """Whether it is a grid of 0 and 1, in which a spreadsheet's solver marks the pairs it chose."""
        first = self.span.start + self.has_labels
        rows = [row._replace(cells=row.cells[first:]) for row in self.body[:HEAD_ROWS]]
        cells = [cell for row in rows for cell in self.times_in(row)]
        is_grid = len(cells) >= len(rows) > 1 and self.span.stop - first > 1
        return is_grid and set(cells) <= {"0", "1", "0.0", "1.0"}

    @property
    def area(self) -> CellRange:
        """Where its header and its body stand."""
        left = self.territory.left
        rows = [self.header or self.body[0], *self.body]
        first, end = min(row.indent for row in rows), max(row.extent for row in rows)
        return CellRange(rows[0].line, left + first, rows[-1].line, left + end - 1)


def the_one_table(sheet: Table, options: ReadOptions) -> Table:
    """The cells that --range names, or else the sheet without what lies around its one table."""
    if sheet.has_header is not None:
        if options.cell_range:
            raise ReadError("--range is for a sheet or a text file, whose cells have addresses")
        return sheet
    if options.cell_range:
        return _given_range(sheet, options.cell_range)
    if not sheet.sample:
        return sheet
    blocks = _cut(Block(sheet.sample, CellRange(), rough_format(sheet, options)), _MOST_CUTS_DEEP)
    tables = _tables_among(blocks)
    if len(blocks) == 1 or not tables:
        return sheet
    if len(tables) > 1:
        raise _several_tables(sheet, tables)
    others = [block for block in blocks if block is not tables[0]]
    for block in others:
        if _may_belong_to(block, tables[0]):
            raise _loose_part(block, tables[0])
    return _without(sheet, others, tables[0].territory)


def _given_range(sheet: Table, area: CellRange) -> Table:
    table = sheet.within(area)
    if not table.head:
        raise ReadError(f"the range {area} is empty")
    return replace(table, notes=(*table.notes, f"only the range {area}"))


def _tables_among(blocks: list[Block]) -> list[Block]:
    """Bare numbers are not times if a table with headings is there, unless that table is a plan."""
    tables = [block for block in blocks if block.is_table]
    if not tables:  # It may have only one receiver.
        narrow = [block for block in blocks if block.has_times and block.header]
        return narrow if len(narrow) == 1 else []
    if any(table.header and not table.is_plan for table in tables):
        return [table for table in tables if table.header or table.has_labels or names_times(table.title)]
    return tables


def _cut(block: Block, depth: int) -> list[Block]:
    parts = _cut_across(block)
    if len(parts) == 1:
        parts = _cut_down(block)
    if len(parts) == 1 or depth == 1:
        return parts
    return [piece for part in parts for piece in _cut(part, depth - 1)]


def _cut_across(block: Block) -> list[Block]:
    """Into blocks that stand one below another."""
    first, *bands = _bands(block)
    sections, above = [first], block.part(first[:HEAD_ROWS])
    for band in bands:
        is_far = band[0].line - sections[-1][-1].line > _FAR
        is_last_row = band[0] is block.rows[-1]
        if above.has_times and (is_far or _starts_anew(block.part(band), above, is_last_row)):
            sections.append([])
        sections[-1] += band
        if len(sections[-1]) - len(band) < HEAD_ROWS:
            above = block.part(sections[-1][:HEAD_ROWS])
    if len(sections) == 1:
        return [block]
    tops = [block.territory.top, *(rows[0].line for rows in sections[1:])]
    bottoms = [*(top - 1 for top in tops[1:]), block.territory.bottom]
    return [
        block.part(rows, top=top, bottom=bottom)
        for rows, top, bottom in zip(sections, tops, bottoms, strict=True)
    ]


def _bands(block: Block) -> list[list[Row]]:
    """Runs of rows. One ends at an empty row, or before another header with any title over it."""
    bands: list[list[Row]] = []
    for row, following in zip_longest(block.rows, block.rows[1:]):
        if row.after_gap or not bands:
            bands.append([])
        elif _repeats_header(row, block) or _heads_same_labels(row, following, block):
            has_title = len(bands[-1]) > 1 and len(bands[-1][-1].filled) == 1
            bands.append([bands[-1].pop()] if has_title else [])
        bands[-1].append(row)
    return bands


def _repeats_header(row: Row, block: Block) -> bool:
    header = block.header
    if header is None or row.line <= header.line or len(block.span) < 3:
        return False
    first, end = block.span.start, block.span.stop
    if row.cells[first + 1 : end] != header.cells[first + 1 : end]:
        return False
    return row.cell(first) == header.cell(first) or is_wordy(header, block.time_format)


def _heads_same_labels(row: Row, following: Row | None, block: Block) -> bool:
    """Whether it is a row of names, under which a matrix's first label comes again."""
    first = block.body[0]
    if following is None or row.line <= first.line or following.cell(first.indent) != first.filled[0]:
        return False
    return len(row.filled) > 2 and not any(block.times_in(row)) and len(list(block.times_in(first))) > 1


def _starts_anew(band: Block, above: Block, is_last_row: bool) -> bool:
    """Whether the rows after an empty one cannot be more rows of the block above."""
    if _starts_with_heading(band, above, is_last_row) or (band.is_plan and not above.is_plan):
        return True
    is_detail = not (above.is_table or above.header) and len(band.span) > len(above.span)  # As "Week, 12" is.
    if is_detail and (band.is_full or band.header is band.rows[0]):
        return True
    if len(above.span) > 2 and all(len(row.filled) <= 2 for row in band.rows):
        return above.is_full or _is_summary(band.rows[0])
    if not above.has_labels:
        are_squares = all(len(block.body) == len(block.span) for block in (band, above))
        return (
            band.is_full and above.is_full and (band.span != above.span or (are_squares and not above.header))
        )
    if band.span.start != above.span.start:
        return True
    # A long table repeats its senders too, but then under one receiver.
    second_cells = {row.cell(band.span.start + 1) for row in band.body}
    if band.first_cells == above.first_cells and len(second_cells) > 1:
        return len(set(band.first_cells)) > 1
    return (
        len(band.rows) > 1 and not band.has_labels and all(map(above.time_format.is_word, above.first_cells))
    )


def _starts_with_heading(band: Block, above: Block, is_last_row: bool) -> bool:
    """A title, or a row that has names where the block above has times."""
    row, is_word = band.rows[0], band.time_format.is_word
    if len(row.filled) == 1:
        return is_word(row.filled[0]) or (above.has_labels and len(band.rows) == 1)
    if _repeats_header(row, above) or (band.header is row and not row.cell(band.span.start)):
        return True
    last = above.body[-1]
    names = [cell for k, cell in enumerate(row.cells) if cell and last.cell(k) and not is_word(last.cell(k))]
    if is_last_row or len(set(names)) < len(names):
        return False  # More likely a row of mistyped times, which will be refused at its cell.
    return 2 * sum(map(is_word, names)) > len(names)


def _cut_down(block: Block) -> list[Block]:
    """Into blocks that stand side by side."""
    strips = _strips(block)
    if block.header and counts_up(block.header.filled[1:]):
        # Ids that go on counting past an empty column head one table.
        strips = _joined(strips, block.header)
    starts, ends = [0], []
    beside = block.columns(0, strips[0].stop) if len(strips) > 1 else block
    for previous, strip in pairwise(strips):
        following = block.columns(strip.start, strip.stop)
        if strip.start - previous.stop > _FAR or _stands_apart(following, beside):
            ends.append(previous.stop)
            starts.append(strip.start)
            beside = following
        elif len(beside.span) < 3:
            beside = block.columns(starts[-1], strip.stop)
    if len(starts) == 1:
        return [block]
    return [block.columns(first, end) for first, end in zip(starts, [*ends, NO_END], strict=True)]


def _strips(block: Block) -> list[range]:
    """Runs of columns between empty ones. A title or a footnote may stand in an empty column."""
    rows = [block.header or block.body[0], *block.body]
    width = max(len(row.cells) for row in rows)
    empty = set(range(width))
    for row in rows:
        is_filling = any(map(row.cell, empty))
        if is_filling and (len(row.filled) > 1 or row is rows[0] or any(block.times_in(row))):
            empty = {column for column in empty if not row.cell(column)}
    runs = (list(run) for is_empty, run in groupby(range(width), empty.__contains__) if not is_empty)
    return [range(run[0], run[-1] + 1) for run in runs]


def _joined(strips: list[range], header: Row) -> list[range]:
    """With those under the header made one."""
    under = [
        k for k, strip in enumerate(strips) if header.indent < strip.stop and strip.start < header.extent
    ]
    first, last = under[0], under[-1]
    return [*strips[:first], range(strips[first].start, strips[last].stop), *strips[last + 1 :]]


def _stands_apart(strip: Block, left: Block) -> bool:
    """Whether the columns after an empty one cannot be more columns of the block at their left."""
    left_lines = {row.line for row in left.rows}
    is_level = 2 * sum(row.line in left_lines for row in strip.body) > len(strip.body)
    if not left.has_times or len(left.span) == 1:  # It may be the labels.
        return not is_level
    if strip.has_times and strip.has_labels and len(strip.span) > 1:
        return True
    if left.header is None:
        if not strip.has_times:
            return left.has_labels
        return not is_level or (len(strip.span) > 1 and not _continues(strip, left))
    names = next((row.filled for row in strip.rows if row.line == left.header.line), [])
    if not names or len(strip.rows) == 1:
        return strip.has_times or left.has_labels
    left_names = list(filter(None, left.header.cells[left.span.start + left.has_labels :]))
    if counts_up(left_names) and may_be_ids(names):
        return not counts_up(left_names + names)
    if len(names) > 1 and is_wordy(left.header, left.time_format) and strip.header is None:
        return True
    repeats_names = len(left_names) > 1 and set(left_names) <= set(names)
    return repeats_names or (strip.is_plan and not left.is_plan)


def _continues(strip: Block, left: Block) -> bool:
    """Without a header, only the numbers tell more of a matrix from a second one, a plan or sums."""
    width = len(left.span) - left.has_labels
    is_second = width == len(strip.span) or width == len(left.body) > 2
    smaller, larger = sorted([left.usual_time, strip.usual_time])
    return not (is_second or strip.is_plan or strip.title) and larger <= _ALIKE * smaller


def _is_summary(row: Row) -> bool:
    """As in "Objective, 79" or "Checked by: Ann"."""
    name = row.filled[0]
    return OBJECTIVE.occur_in(name) or may_be_total(name) or is_remark(name) or name.endswith("=")


def _may_belong_to(block: Block, table: Block) -> bool:
    """Whether a block that is no table has times which might be a further row or column of the table."""
    area, own = table.area, block.area
    if not block.has_times or own.top - area.bottom > _FAR or area.top - own.bottom > _FAR:
        return False
    if block.territory.left != table.territory.left:
        is_level = own.bottom >= area.bottom and own.top <= table.body[0].line
        has_its_labels = block.has_labels and not table.has_labels
        return is_level and (block.header is not None or table.header is None or has_its_labels)
    if not (table.header or table.has_labels):
        return not block.has_labels and area.left <= own.left and own.right <= area.right
    rows = [row for row in block.body if row.indent == table.span.start and len(row.filled) > 1]
    rows = [row for row in rows if row.extent <= table.span.stop <= len(row.cells) and not _is_summary(row)]
    return own.top > area.bottom and any(any(block.times_in(row)) for row in rows)


def _without(sheet: Table, others: list[Block], territory: CellRange) -> Table:
    if not sheet.is_all_sampled:
        territory = territory._replace(bottom=NO_END)  # What was not looked at is not left out.
    beside = [block.area for block in others if territory.top <= block.rows[0].line <= territory.bottom]
    notes = [f"skipped {area}, beside the table" for area in beside[:_MOST_LISTED]]
    surroundings = tuple(row for row in sheet.sample if not territory.top <= row.line <= territory.bottom)
    return replace(sheet.within(territory), notes=(*sheet.notes, *notes), surroundings=surroundings)


def _several_tables(sheet: Table, tables: list[Block]) -> ReadError:
    tables = sorted(tables, key=lambda table: table.is_plan)
    descriptions = {str(_whole_area(sheet, table)): _description(table) for table in tables[:_MOST_LISTED]}
    listed = ", ".join(f"{area} ({description})" for area, description in descriptions.items())
    if len(tables) > _MOST_LISTED:
        listed += " and more"
    message = f"there are {len(tables)} tables: {listed}; choose the one with the times, with --range"
    error = ReadError(message, range=descriptions)
    error.tables = descriptions
    return error


def _whole_area(sheet: Table, table: Block) -> CellRange:
    """The last table may go on past the rows that were searched."""
    if table.area.bottom < sheet.sample[-1].line:
        return table.area
    return table.area._replace(bottom=deque(sheet.rows(), maxlen=1)[0].line)


def _description(table: Block) -> str:
    """Its first few cells, after any title that stands just above them."""
    first = table.header or table.body[0]
    cells = ", ".join(first.filled[:4])
    start = quoted(f"{table.title}: {cells}" if table.title else cells, 60)
    return f"{start}, with only 0 and 1" if table.is_plan else start


def _loose_part(block: Block, table: Block) -> ReadError:
    own, area = block.area, table.area
    both = CellRange(
        min(own.top, area.top),
        min(own.left, area.left),
        max(own.bottom, area.bottom),
        max(own.right, area.right),
    )
    error = ReadError(
        f"{own} ({_description(block)}) may or may not be part of the table {area}; "
        f"give --range {area} if it is not, or --range {both} if it is",
        range=[str(area), str(both)],
    )
    error.tables = {str(area): _description(table), str(both): f"the same, with {_description(block)}"}
    return error
