"""A table with a row for each pair: sender, receiver, time."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from tcap_solver.errors import quoted, quoted_list
from tcap_solver.problem.matrix import Indices
from tcap_solver.problem.problem import DistinctLabels
from tcap_solver.readers.draft import Draft, Unread, draft_of_pairs
from tcap_solver.readers.errors import Locate, ReadError
from tcap_solver.readers.labels import (
    are_tidy,
    checked_labels,
    place_keys,
    resemble,
    surely_differ,
    tidy_label,
)
from tcap_solver.readers.options import SIDES, SPELLINGS, ReadOptions
from tcap_solver.readers.pairs import Pairs
from tcap_solver.readers.tables.columns import Columns
from tcap_solver.readers.tables.layout import RowFilter, is_units_row
from tcap_solver.readers.tables.table import RUN, Bulk, LabelColumn, Row, Table, TimeColumn, capacity_in
from tcap_solver.readers.tables.totals import is_total_label
from tcap_solver.readers.tables.vocabulary import sole_unit, unit_in_name
from tcap_solver.wording import pluralize

_WHOLE_FLOAT = re.compile(r"(?<=\d)\.0+$")


class _Side(NamedTuple):
    """The senders or the receivers, numbered as they appear."""

    name: str
    labels: list[str]
    indices: Indices
    """One for each entry."""
    are_plain: bool
    place: Locate
    """Where an entry's label stands."""

    def first_place(self, index: int) -> str:
        return self.place(int(np.argmax(self.indices == index)))

    def merged(self, keys: list[str]) -> "_Side":
        """With one label, the first, for all that have the same key."""
        label_of = dict(zip(reversed(keys), reversed(self.labels), strict=True))
        index_of = {key: index for index, key in enumerate(dict.fromkeys(keys))}
        indices = np.array([index_of[key] for key in keys])[self.indices]
        return self._replace(labels=[label_of[key] for key in index_of], indices=indices)


class _Entries:
    """The rows that hold a pair, as the columns that are needed of them."""

    def __init__(
        self, table: Table, columns: Columns, capacities: Iterable[int], options: ReadOptions
    ) -> None:
        self.table, self._roles, self._options = table, columns, options
        self.row_filter = RowFilter(table, table.rough_format(options), columns[1:])
        first, labels = self._first_pair(), [columns.sender, columns.receiver, *capacities]
        self._width, self._needed = len((columns.header or first).cells), max(columns.time, *labels) + 1
        is_regular = self._needed <= len(first.cells) == self._width and columns.time not in labels
        bulk = table.split_bulk(first, labels, columns.time) if is_regular else None
        if bulk and self._may_hold_footnotes(bulk):
            bulk = None
        self.labels = bulk.labels if bulk else {column: LabelColumn() for column in labels}
        self.times = bulk.times if bulk else TimeColumn()
        self._first_line, self._in_bulk, self._gaps = first.line, len(self.times), bulk.gaps if bulk else ()
        self._other_lines = array("q")
        if bulk:
            self.row_filter.table, self.row_filter.gaps = bulk.rest, first.after_gap + len(bulk.after_gaps)
        self._add_rows(first.line)
        if not len(self.times):
            raise ReadError("the table has column names but no times")

    def line(self, entry: int) -> int:
        if entry < self._in_bulk:
            return self._first_line + entry + bisect_right(self._gaps, entry)
        return self._other_lines[entry - self._in_bulk]

    def place(self, column: int) -> Locate:
        return lambda entry: self.table.place(self.line(entry), column)

    def side(self, name: str, column: int) -> _Side:
        side = _Side(name, *self.labels[column].coded(), self.place(column))
        if not (side.are_plain or are_tidy(side.labels)):
            tidied = [*map(tidy_label, side.labels)]
            side = side._replace(labels=tidied).merged(tidied)
            checked_labels(side.labels, name, side.first_place)
        return side

    def _may_hold_footnotes(self, bulk: Bulk) -> bool:
        """They would follow an empty row, or go on to the table's end."""
        is_footnote = partial(self.row_filter.is_footnote, width=self._width)
        rest = (row._replace(after_gap=True) for row in bulk.rest.rows())
        return any(map(is_footnote, bulk.after_gaps)) or all(map(is_footnote, rest))

    def _first_pair(self) -> Row:
        header = self._roles.header
        for row in self.table.head:
            # In a row of units, a dash may stand under each column of labels.
            has_labels = {*row.cells[self._roles.sender :][:1], *row.cells[self._roles.receiver :][:1]} != {
                "-"
            }
            if (
                (header is None or row.line > header.line)
                and len(row.filled) > 1
                and has_labels
                and not is_units_row(row)
            ):
                return row
            if row is not header:
                self.row_filter.skipped.append(row)
        raise ReadError("the table has column names but no times")

    def _add_rows(self, first_line: int) -> None:
        sender, receiver, width, options = (
            self._roles.sender,
            self._roles.receiver,
            self._width,
            self._options,
        )
        for count, row in enumerate(self.row_filter.body(first_line, width), 1):
            cells = row.cells
            # A row that is too long has most often been split at a decimal comma.
            if len(cells) < self._needed or (len(cells) > width and any(cells[width:])):
                place = self.table.place(row.line)
                raise ReadError(
                    f"{place} has {pluralize(len(cells), 'cell')}, not {width}: {quoted_list(cells)}"
                ).at(place)
            if not (cells[sender] and cells[receiver]) and any(map(is_total_label, cells)):
                self.row_filter.skipped.append(row)
                continue
            self._other_lines.append(row.line)
            self.times.cells.append(cells[self._roles.time])
            for index, column in self.labels.items():
                column.cells.append(cells[index])
            if options.progress and count % RUN == 0:
                options.progress(min(row.line / self.table.height, 1))


def read_long_table(table: Table, columns: Columns, options: ReadOptions) -> Draft:
    names = columns.header.cells if columns.header else []
    spare = [(k, name) for k, name in enumerate(names) if k not in columns[1:]]
    capacity_columns = {
        side: k for side in SIDES for k, name in spare if options.names(f"{side}_capacity", name)
    }
    entries = _Entries(table, columns, capacity_columns.values(), options)
    sides = entries.side("sender", columns.sender), entries.side("receiver", columns.receiver)
    # Where every pair is listed, each spelling has all its times, and so is a place of its own.
    if len(sides[0].labels) * len(sides[1].labels) != len(sides[0].indices) or options.spellings == "merge":
        senders, receivers = (
            _with_one_spelling(side, len(other.labels), options) for side, other in (sides, sides[::-1])
        )
    else:
        senders, receivers = sides
    cells, heading = entries.times, names[columns.time] if names else ""
    time_format = table.time_format(cells.runs, [heading], options)
    times = cells.times(time_format, entries.place(columns.time))

    def conflict(first: int, second: int) -> ReadError:
        pair = " to ".join(quoted(side.labels[side.indices[first]]) for side in (senders, receivers))
        both = (f"{quoted(cells.cell(k))} at {table.place(entries.line(k))}" for k in (first, second))
        return ReadError(f"{pair} has two times: {' and '.join(both)}").at(
            entries.place(columns.time)(second)
        )

    shape = len(senders.labels), len(receivers.labels)
    merged = sum(len(side.labels) for side in sides) - sum(shape)
    notes = (_description(shape, columns), *table.notes, *time_format.notes())
    if unread := [name for k, name in spare if name and k not in capacity_columns.values()]:
        notes += (Unread.of(f"columns not read: {quoted_list(unread)}", *unread),)
    draft = draft_of_pairs(Pairs(senders.indices, receivers.indices, times), shape, conflict, *notes)
    draft = draft.noted(
        *[f"labels merged with another spelling: {merged:,}"] * bool(merged), *entries.row_filter.notes()
    )
    return draft._replace(
        senders=DistinctLabels(senders.labels),
        receivers=DistinctLabels(receivers.labels),
        unit=time_format.unit or unit_in_name(heading) or sole_unit(_headings(entries.row_filter, columns)),
        capacities={
            side.name: _capacities(side, entries, capacity_columns[side.name])
            for side in (senders, receivers)
            if side.name in capacity_columns
        },
        ignored=frozenset(name for _, name in spare if options.names("ignore", name)),
        is_table=True,
    )


def _with_one_spelling(side: _Side, partners: int, options: ReadOptions) -> _Side:
    halves = _halves_of_one_place(side, partners)
    if options.spellings == "keep" or (not halves and (side.are_plain or surely_differ(side.labels))):
        return side
    keys = place_keys(side.labels)
    if halves:
        keys[halves[1]] = keys[halves[0]]
    first_with: dict[str, int] = {}
    for index, key in enumerate(keys if options.spellings is None else ()):
        first = first_with.setdefault(key, index)
        if _WHOLE_FLOAT.sub("", side.labels[first]) != _WHOLE_FLOAT.sub("", side.labels[index]):
            raise ReadError(
                f"the {side.name} {quoted(side.labels[index])} may be {quoted(side.labels[first])} of "
                f"{side.first_place(first)}; give --spellings merge if they are one, or --spellings keep",
                side.first_place(index),
                spellings=SPELLINGS,
            )
    return side.merged(keys)


def _halves_of_one_place(side: _Side, partners: int) -> list[int]:
    """Two labels that are much alike, and are all that keeps the table from listing every pair."""
    if len(side.indices) != (len(side.labels) - 1) * partners:
        return []
    partial = np.flatnonzero(np.bincount(side.indices) < partners).tolist()
    return partial if len(partial) == 2 and resemble(*(side.labels[k] for k in partial)) else []


def _capacities(side: _Side, entries: _Entries, column: int) -> dict[str, int]:
    """A capacity stands on one of its label's rows, or on several that agree."""
    cells, codes, _ = entries.labels[column].coded()
    place = entries.place(column)
    _, firsts = np.unique(side.indices.astype(np.int64) * len(cells) + codes, return_index=True)
    found: dict[str, int] = {}
    for entry in np.sort(firsts).tolist():
        label, cell = side.labels[side.indices[entry]], cells[codes[entry]]
        if cell and found.setdefault(label, number := capacity_in(cell, place(entry))) != number:
            raise ReadError(f"{quoted(label)} has two capacities, {found[label]} and {number}", place(entry))
    for index, label in enumerate(side.labels):
        if label not in found:
            raise ReadError(f"{quoted(label)} has no capacity", side.first_place(index))
    return found


def _headings(row_filter: RowFilter, columns: Columns) -> list[str]:
    """Titles, and the time's cell in a row of units."""
    cells = (
        row.filled if len(row.filled) == 1 else row.cells[columns.time :][:1] for row in row_filter.skipped
    )
    return [cell for each in cells for cell in each]


def _description(shape: tuple[int, int], columns: Columns) -> str:
    header = columns.header
    sender, receiver, time = (
        quoted(header.cells[k]) if header and header.cells[k] else f"column {k + 1}" for k in columns[1:]
    )
    sides = f"{shape[0]} senders ({sender}) x {shape[1]} receivers ({receiver})"
    return f"a long table of {sides}, times from {time}"
