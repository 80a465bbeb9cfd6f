"""Columns and rows of a matrix that are no receiver or sender, but describe one.

Those that plainly hold remarks, coordinates or ids are skipped. Those that only may are refused.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from tcap_solver.errors import quoted
from tcap_solver.readers import vocabulary
from tcap_solver.readers.draft import UnreadNote
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.options import LABELLED_SIDES, LINE_OPTIONS, ReadOptions
from tcap_solver.readers.tables.ambiguity import doubt
from tcap_solver.readers.tables.headers import announces_labels, is_numbering, may_be_ids
from tcap_solver.readers.tables.layout import ColumnSample, Layout
from tcap_solver.readers.tables.long_columns import HOW_TO_NAME, refuse_pairs
from tcap_solver.readers.tables.other_lists import (
    coordinates_beside_times,
    refuse_choices,
    refuse_constraints,
)
from tcap_solver.readers.tables.table import Row
from tcap_solver.readers.time_format import is_number

_DISTANCE = re.compile(r"[(\[](k?m|mi|miles?)[)\]]$|^(km|miles)$")
_WORD = re.compile(r"[^\W\d_]{2}|^[^\W\d_]$")


@dataclass
class Selection:
    """The columns to read, with that of the labels first, and what became of the others."""

    layout: Layout
    options: ReadOptions
    columns: list[ColumnSample] = field(default_factory=list)
    option_columns: dict[str, int] = field(default_factory=dict)
    """Where the senders' capacities, minimums and priorities stand."""
    option_rows: dict[str, int] = field(default_factory=dict)
    """Likewise the receivers', once their lines have been come to."""
    text_columns: list[ColumnSample] = field(default_factory=list)
    """Those that were skipped only because their first rows hold text."""
    has_blank_labels: bool = False
    """Whether there is a column for the senders' labels, which was left empty."""
    notes: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)

    def skips_row(self, label: str, cells: Sequence[str]) -> bool:
        """Whether the row is ignored, holds the receivers' capacities or the like, or holds remarks."""
        if self.options.names("ignore", label) or self.options.line_options_naming(label, "receiver"):
            return True
        is_remark = vocabulary.REMARK.match(label) and any(map(self.layout.time_format.is_word, cells))
        return is_remark and not any(map(is_number, cells))

    def check_text_columns(self, row: Row) -> None:
        for column in self.text_columns:
            if is_number(row.cell(column.index)):
                position = self.layout.table.position(row.line, column.index)
                raise doubt("column", [column.name], "remarks", position)

    def skip(self, column: ColumnSample, reason: str) -> None:
        self.columns.remove(column)
        name = quoted(column.name) if column.name else self.layout.table.column_title(column.index)
        self.notes.append(UnreadNote.of(f"skipped the column {name} ({reason})", column.name))

    def unsure(self) -> list[ColumnSample]:
        """The columns after the first that --keep does not vouch for."""
        return [column for column in self.columns[1:] if not self.options.names("keep", column.name)]

    def doubt(self, columns: Sequence[ColumnSample], content: str) -> ReadError:
        position = self.layout.table.position(self.layout.top.line, columns[0].index)
        return doubt("column", [column.name for column in columns], content, position)


def select_columns(layout: Layout, options: ReadOptions) -> Selection:
    selection = _without_named_columns(layout, options)
    has_senders, has_receivers = LABELLED_SIDES[options.labels or "both"]
    refuse_constraints(layout, selection.columns)
    coordinates = None
    if has_receivers:
        coordinates = coordinates_beside_times(layout, selection.columns, options)
        refuse_choices(layout, selection.columns, options)
    if coordinates and coordinates.are_certain:
        for column in coordinates.columns:
            selection.skip(column, "coordinates")
    if options.labels is None:
        _skip_side_heading(selection)
        _skip_blank_labels(selection)
        _move_labels_first(selection)
    if has_senders or has_receivers:
        _skip_text(selection)
    if options.labels is None:
        refuse_pairs(layout, [column.index for column in selection.columns])
    if coordinates and not coordinates.are_certain:
        raise selection.doubt(coordinates.columns, "coordinates")
    if has_receivers:
        _skip_ids(selection)
        _refuse_mixed_units(selection)
    return selection


def _without_named_columns(layout: Layout, options: ReadOptions) -> Selection:
    """Every column but those that a flag names."""
    selection, left = Selection(layout, options), layout.left
    rows = [row for row in layout.head if not selection.skips_row(row.cell(left), row.cells[left + 1 :])]
    for column in layout.column_samples(rows):
        named_by = options.line_options_naming(column.name, "sender")
        for option in named_by:
            selection.option_columns[option] = column.index
            note = f"the senders' {LINE_OPTIONS[option].plural} are in the column {quoted(column.name)}"
            selection.notes.append(UnreadNote.of(note, column.name))
        if not named_by:
            selection.columns.append(column)
        if not named_by and options.names("ignore", column.name):
            selection.ignored.append(column.name)
            selection.skip(column, "--ignore")
    if not selection.columns:
        raise ReadError("no column is left to read")
    return selection


def _skip_side_heading(selection: Selection) -> None:
    """Such as "From", in a cell that is merged down the side of the labels."""
    first, *others = selection.columns
    if others and first.is_text and len(first.cells) == 1 and not first.is_full:
        labels = others[0]
        if labels.is_full and (not labels.name or (labels.is_text and not first.name)):
            selection.skip(first, "a heading")


def _skip_blank_labels(selection: Selection) -> None:
    """A first column with a heading and nothing under it is a form whose names were not filled in."""
    first, *others = selection.columns
    layout = selection.layout
    if not (others and layout.head and layout.time_format.is_word(first.name)):
        return
    if any(column.is_text for column in others) or selection.options.names("keep", first.name):
        return
    if not any(row.cell(first.index) for row in layout.body()):
        if not announces_labels(first.name):
            raise selection.doubt([first], "labels that were left blank")
        selection.skip(first, "empty")
        selection.has_blank_labels = True


def _move_labels_first(selection: Selection) -> None:
    """Beside a first column of numbers, the labels are a column of names: the next one, or the last."""
    first, *others = selection.columns
    named = [column for column in others if column.is_text and column.is_full and not _is_detail(column.name)]
    named += [c for c in selection.unsure()[-1:] if vocabulary.is_id(c.name) and may_be_ids(c.cells)]
    if not named:
        return
    labels = named[0]
    if _is_detail(first.name) and not first.is_full:
        selection.skip(first, "remarks")
        first, *others = selection.columns
    if any(map(selection.layout.time_format.is_word, first.cells)):
        return
    comes_last = all(column.is_text or not column.cells for column in others if column.index > labels.index)
    if labels in others[:1] and (vocabulary.is_id(first.name) or first.name in ("", "Unnamed: 0", "index")):
        selection.skip(first, "ids")
    elif comes_last and not announces_labels(first.name):
        if is_numbering(first.cells) and not selection.options.names("keep", first.name):
            raise selection.doubt([first], "ids")
        selection.columns.sort(key=lambda column: column is not labels)
        selection.notes.append(f"the senders' labels are in the column {quoted(labels.name)}")


def _skip_text(selection: Selection) -> None:
    """Under an unknown name, text may also stand for no route, or be the receivers of a long table."""
    first, *others = selection.columns
    has_labels = first.is_text or announces_labels(first.name) or not may_be_ids(first.cells)
    is_matrix = first.is_full and has_labels and sum(not column.is_text for column in others) > 1
    for column in selection.unsure():
        holds_only_numbers = bool(column.cells) and all(map(is_number, column.cells))
        is_remark = vocabulary.REMARK.match(column.name) and not holds_only_numbers
        if is_remark or (column.is_text and (_is_detail(column.name) or vocabulary.is_id(column.name))):
            selection.skip(column, "remarks")
        elif column.is_text and is_matrix and _are_remarks(column, len(first.cells)):
            selection.skip(column, "text")
            selection.text_columns.append(column)
        elif column.is_text and len(first.cells) > 1:
            raise _text_refusal(selection, column)


def _text_refusal(selection: Selection, column: ColumnSample) -> ReadError:
    layout, labels, cell = selection.layout, selection.columns[0], column.cells[0]
    line = next(row.line for row in layout.head if row.cell(column.index) == cell)
    position = layout.table.position(line, column.index)
    if all(each.is_text or not each.cells for each in selection.columns):
        return ReadError(f"{quoted(cell)} is not a time, and no other column holds times either", position)
    numbers = (layout.table.first_column + k for k in (labels.index + 1, column.index + 1, layout.width))
    return ReadError(
        f"{quoted(cell)} is not a time, nor is the rest of its column; leave the column out with "
        f"--ignore, give --forbid if it means no route or, if each row is one pair, {HOW_TO_NAME}",
        position,
        ignore=[column.name],
        forbid=dict.fromkeys(column.cells),
        columns=[",".join(map(str, numbers))],
    )


def _is_detail(name: str) -> bool:
    return vocabulary.REMARK.occur_in(name) or vocabulary.DETAIL.match(name)


def _are_remarks(column: ColumnSample, height: int) -> bool:
    """Not mistyped times, nor one word in most rows, nor words for a closed road."""
    cells = column.cells
    vary = len(set(cells)) > 1 or len(cells) < height / 2
    are_words = all(map(_WORD.search, cells)) and not all(map(vocabulary.CLOSED.occur_in, cells))
    return not column.name or (vary and are_words)


def _skip_ids(selection: Selection) -> None:
    for column in selection.unsure():
        if vocabulary.is_id(column.name) and may_be_ids(column.cells):
            selection.skip(column, "ids")


def _refuse_mixed_units(selection: Selection) -> None:
    units: dict[str, ColumnSample] = {}
    for column in selection.unsure():
        for heading in selection.layout.headings(column.index):
            if unit := vocabulary.unit_in(heading):
                units.setdefault(unit, column)
            elif _DISTANCE.search(heading):
                units.setdefault("km", column)
    if len(units) > 1:
        odd_one = units.get("km") or list(units.values())[1]
        raise selection.doubt([odd_one], "numbers in a unit of its own")
