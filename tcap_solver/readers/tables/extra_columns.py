"""Columns and rows of a matrix that are no receiver or sender, but describe one.

Those that plainly hold remarks, coordinates or ids are skipped. Those that only may are refused.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from tcap_solver.errors import quoted
from tcap_solver.readers.draft import Unread
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.options import LABELLED_SIDES, ReadOptions
from tcap_solver.readers.tables import vocabulary
from tcap_solver.readers.tables.ambiguity import doubt
from tcap_solver.readers.tables.columns import HOW_TO_NAME, refuse_pairs
from tcap_solver.readers.tables.headers import announces_labels, is_numbering, may_be_ids
from tcap_solver.readers.tables.layout import Layout
from tcap_solver.readers.tables.table import UNCALCULATED, Row
from tcap_solver.readers.tables.time_format import is_number

_DEGREES = re.compile(r"[-+]?(\d{1,3})(?:[.,](\d+))?")
_UNIT = re.compile(r"[(\[](k?m|mi|miles?)[)\]]$|^(km|miles)$")
_FAULT = re.compile(rf"#[A-Z/0]+[!?]|{re.escape(UNCALCULATED)}")
_WORD = re.compile(r"[^\W\d_]{2}|^[^\W\d_]$")


class Sample(NamedTuple):
    """The start of a column."""

    position: int
    name: str
    cells: list[str]
    """Under its name, without the blanks and other marks for no route."""
    is_text: bool
    is_full: bool
    """Whether each row has a value of its own, as labels do."""


@dataclass
class Selection:
    """The columns to read, with that of the labels first, and what became of the others."""

    layout: Layout
    options: ReadOptions
    columns: list[Sample] = field(default_factory=list)
    capacity_column: int | None = None
    text_columns: list[Sample] = field(default_factory=list)
    """Those that were skipped only because their first rows hold text."""
    notes: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)

    def skips_row(self, label: str, cells: Sequence[str]) -> bool:
        """Whether the row is ignored, is the receivers' capacities, or holds remarks."""
        if self.options.names("ignore", label) or self.options.names("receiver_capacity", label):
            return True
        is_remark = vocabulary.REMARK.are(label) and any(map(self.layout.time_format.is_word, cells))
        return is_remark and not any(map(is_number, cells))

    def check_text_columns(self, row: Row) -> None:
        for column in self.text_columns:
            if is_number(self.layout.padded(row)[column.position]):
                raise doubt(
                    "column", [column.name], "remarks", self.layout.table.place(row.line, column.position)
                )

    def skip(self, column: Sample, reason: str) -> None:
        self.take_out(column, "skipped the column {}" + f" ({reason})")

    def take_out(self, column: Sample, note: str) -> None:
        """The column's name goes in the note's braces."""
        self.columns.remove(column)
        name = quoted(column.name) if column.name else self.layout.table.column_name(column.position)
        self.notes.append(Unread.of(note.format(name), column.name))

    def unsure(self) -> list[Sample]:
        """The columns after the first that --keep does not vouch for."""
        return [column for column in self.columns[1:] if not self.options.names("keep", column.name)]

    def place(self, column: Sample) -> str:
        return self.layout.table.place(self.layout.top.line, column.position)


def select_columns(layout: Layout, options: ReadOptions) -> Selection:
    selection = Selection(layout, options)
    _sample(selection)
    has_senders, has_receivers = LABELLED_SIDES[options.labels or "both"]
    if has_receivers:
        _skip_coordinates(selection)
    if options.labels is None:
        _move_labels_first(selection)
    if has_senders or has_receivers:
        _skip_text(selection)
    if options.labels is None:
        refuse_pairs(layout, [column.position for column in selection.columns])
    if has_receivers:
        _skip_ids(selection)
        _refuse_coordinates(selection)
        _refuse_mixed_units(selection)
    return selection


def _sample(selection: Selection) -> None:
    layout, options = selection.layout, selection.options
    time_format, names = layout.time_format, layout.padded(layout.top)
    rows = [layout.padded(row) for row in layout.head]
    rows = [cells for cells in rows if not selection.skips_row(cells[layout.left], cells[layout.left + 1 :])]
    for index in range(layout.left, layout.width):
        cells = [row[index] for row in rows if row[index].casefold() not in time_format.no_route]
        # A sheet's errors and uncalculated formulas are faulty times, not text.
        is_text = bool(cells) and all(
            time_format.is_word(cell) and not _FAULT.fullmatch(cell) for cell in cells
        )
        is_full = len({row[index] for row in rows} - {""}) == len(rows)
        column = Sample(index, names[index], cells, is_text, is_full)
        selection.columns.append(column)
        if options.names("sender_capacity", column.name):
            selection.capacity_column = index
            selection.take_out(column, "the senders' capacities are in the column {}")
        elif options.names("ignore", column.name):
            selection.ignored.append(column.name)
            selection.skip(column, "--ignore")
    if not selection.columns:
        raise ReadError("no column is left to read")


def _skip_coordinates(selection: Selection) -> None:
    """A latitude and a longitude come as a pair, under names that are otherwise the same."""
    axes: dict[tuple[str, ...], dict[vocabulary.Words, Sample]] = {}
    for column in selection.columns:
        words = vocabulary.words_of(column.name).split()
        for axis in (vocabulary.LATITUDE, vocabulary.LONGITUDE):
            if axis.occur_in(column.name) and not selection.options.names("keep", column.name):
                axes.setdefault(tuple(word for word in words if not axis.are(word)), {})[axis] = column
    for pair in axes.values():
        for column in pair.values() if len(pair) == 2 and len(selection.columns) > 2 else ():
            selection.skip(column, "coordinates")


def _move_labels_first(selection: Selection) -> None:
    """Beside a first column of numbers, the labels are a column of names: the next one, or the last."""
    first, *others = selection.columns
    named = [c for c in others if c.is_text and c.is_full and not _names_detail(c.name)]
    named += [c for c in selection.unsure()[-1:] if vocabulary.is_id(c.name) and may_be_ids(c.cells)]
    # Such as "From", in a cell that is merged down the side.
    is_side_heading = not first.name and first.is_text and len(first.cells) == 1 and named[:1] == others[:1]
    if named and (_names_detail(first.name) or is_side_heading) and not first.is_full:
        selection.skip(first, "remarks")
        first, *others = selection.columns
    if not named or any(map(selection.layout.time_format.is_word, first.cells)):
        return
    labels = named[0]
    comes_last = all(c.is_text or not c.cells for c in others if c.position > labels.position)
    if labels is others[0] and (vocabulary.is_id(first.name) or first.name in ("", "Unnamed: 0", "index")):
        selection.skip(first, "ids")
    elif comes_last and not announces_labels(first.name):
        if is_numbering(first.cells) and not selection.options.names("keep", first.name):
            raise doubt("column", [first.name], "ids", selection.place(first))
        selection.columns.sort(key=lambda column: column is not labels)
        selection.notes.append(f"the senders' labels are in the column {quoted(labels.name)}")


def _skip_text(selection: Selection) -> None:
    """Under an unknown name, text may also stand for no route, or be the receivers of a long table."""
    first = selection.columns[0]
    is_matrix = first.is_full and sum(not column.is_text for column in selection.columns[1:]) > 1
    is_matrix &= first.is_text or announces_labels(first.name) or not may_be_ids(first.cells)
    for column in selection.unsure():
        is_remark = vocabulary.REMARK.are(column.name) and not all(map(is_number, column.cells or [""]))
        if is_remark or (column.is_text and (_names_detail(column.name) or vocabulary.is_id(column.name))):
            selection.skip(column, "remarks")
        elif column.is_text and is_matrix and _are_remarks(column, len(first.cells)):
            selection.skip(column, "text")
            selection.text_columns.append(column)
        elif column.is_text and len(first.cells) > 1:
            raise _text_refusal(selection.layout, first, column)


def _text_refusal(layout: Layout, labels: Sample, column: Sample) -> ReadError:
    line = next(row.line for row in layout.head if layout.padded(row)[column.position] == column.cells[0])
    return ReadError(
        f"{quoted(column.cells[0])} is not a time, nor is the rest of its column; leave the column out with "
        f"--ignore, give --forbid if it means no route or, if each row is one pair, {HOW_TO_NAME}",
        layout.table.place(line, column.position),
        ignore=[column.name],
        forbid=dict.fromkeys(column.cells),
        columns=[f"{labels.position + 1},{column.position + 1},{layout.width}"],
    )


def _names_detail(name: str) -> bool:
    return vocabulary.REMARK.occur_in(name) or vocabulary.DETAIL.are(name)


def _are_remarks(column: Sample, rows: int) -> bool:
    """Not mistyped times, nor one word in most rows, nor words for a closed road."""
    cells = column.cells
    vary = len(set(cells)) > 1 or len(cells) < rows / 2
    are_words = all(map(_WORD.search, cells)) and not all(map(vocabulary.CLOSED.occur_in, cells))
    return not column.name or (vary and are_words)


def _skip_ids(selection: Selection) -> None:
    for column in selection.unsure():
        if vocabulary.is_id(column.name) and may_be_ids(column.cells):
            selection.skip(column, "ids")


def _refuse_coordinates(selection: Selection) -> None:
    """Coordinates under any name have more decimals than the times."""
    columns = selection.unsure()
    decimals = [*map(_decimals_as_degrees, columns)]
    first = next((k for k, pair in enumerate(pairwise(decimals)) if all(pair)), None)
    if first is None or len(columns) < 3:
        return
    pair, as_fine = columns[first : first + 2], re.compile(rf"[.,]\d{{{min(decimals[first : first + 2])}}}")
    if not any(any(map(as_fine.search, column.cells)) for column in columns if column not in pair):
        raise doubt("column", [column.name for column in pair], "coordinates", selection.place(pair[0]))


def _refuse_mixed_units(selection: Selection) -> None:
    units: dict[str, Sample] = {}
    for column in selection.unsure():
        for heading in selection.layout.headings(column.position):
            if unit := vocabulary.unit_in(heading) or (_UNIT.search(heading) and "km"):
                units.setdefault(unit, column)
    if len(units) > 1:
        column = units.get("km") or [*units.values()][1]
        raise doubt("column", [column.name], "numbers in a unit of its own", selection.place(column))


def _decimals_as_degrees(column: Sample) -> int:
    """How many decimals the column has if it looks like degrees, or else 0."""
    wholes, decimals = set(), []
    for cell in column.cells:
        if not (match := _DEGREES.fullmatch(cell)) or int(match[1]) > 180:
            return 0
        wholes.add(int(match[1]))
        decimals.append(len((match[2] or "").rstrip("0")))
        is_narrow = max(wholes) - min(wholes) <= 1 and match[2]
        if not is_narrow and max(decimals) < 4:
            return 0
    return max(decimals) if len(decimals) > 2 or max(decimals[1:], default=0) >= 4 else 0
