"""Data frames of pandas, Polars and Arrow, and Parquet files. They are read by the rules for any table.

A frame's columns have their names as a header, and a pandas index is its first column. No library is
imported for the sake of a frame, except pyarrow.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tcap_solver.errors import quoted
from tcap_solver.problem.times import Times, as_matrix, check_size
from tcap_solver.readers.draft import Draft
from tcap_solver.readers.labels import checked_labels
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.ambiguity import is_telling_name, near_edges, refuse_odd_lines
from tcap_solver.readers.tables.headers import series
from tcap_solver.readers.tables.long_columns import MOST_PAIR_COLUMNS, find_columns, lists_pairs
from tcap_solver.readers.tables.reading import read_table
from tcap_solver.readers.tables.table import HEAD_ROWS, SAMPLE_ROWS, Bulk, Lines, Row, Table
from tcap_solver.readers.time_format import EXACT_INTEGERS

_A_FRAME = "a data frame"
_PARQUET = b"PAR1"
_UNNAMED = re.compile(r"Unnamed: \d+")
"""What pandas calls a column that had no heading."""
_CELLS_AT_ONCE = 20_000

Labels = list[str]


def is_parquet(content: bytes) -> bool:
    return content.startswith(_PARQUET) and b"\0" in content[:4096]


def parquet_frame(content: bytes, options: ReadOptions) -> object:
    from tcap_solver.readers.formats import arrow

    return arrow.read_parquet(content, options)


class _PandasFrame:
    def __init__(self, frame: Any) -> None:
        self._frame = frame
        self.height = len(frame)
        self.names = _axis_labels(frame.columns)
        """None if the columns are only numbered."""
        self.index_names = [] if _is_numbering(frame.index) else [_text(name) for name in frame.index.names]
        self._dtypes = set(frame.dtypes.tolist())
        self.unit = "s" if {dtype.kind for dtype in self._dtypes} == {"m"} else None

    @cached_property
    def labels(self) -> Labels | None:
        return _axis_labels(self._frame.index)

    def index_levels(self) -> list[Any]:
        from tcap_solver.readers.formats import arrow

        levels = range(len(self.index_names))
        return [arrow.from_pandas(self._frame.index.get_level_values(k)) for k in levels]

    def columns(self) -> list[Any]:
        from tcap_solver.readers.formats import arrow

        return [arrow.from_pandas(column) for _, column in self._frame.items()]

    def numbers(self) -> Times | None:
        """None unless it holds nothing but plain numbers, or durations."""
        dtypes = self._dtypes
        if self.unit:
            return as_matrix((self._frame / np.timedelta64(1, "s")).to_numpy())
        if not all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
            return None
        # Among floats, a long whole number would be rounded without a word.
        return as_matrix(self._frame.to_numpy(dtype=object if len(dtypes) > 1 else None))


class _ArrowFrame:
    """A table that came from pandas says which of its columns were the index."""

    unit = None

    def __init__(self, frame: Any) -> None:
        from tcap_solver.readers.formats import arrow

        table = arrow.as_table(frame)
        described = (table.schema.pandas_metadata or {}).get("index_columns", [])
        index = [name for name in described if name in table.column_names]
        self._levels, self._table = [table[name] for name in index], table.drop_columns(index)
        self.height = table.num_rows
        self.names: Labels | None = self._table.column_names
        self.index_names = ["" if name.startswith("__index_level_") else name for name in index]

    @cached_property
    def labels(self) -> Labels | None:
        levels = [level.to_pylist() for level in self._levels]
        return [_text(key) for key in zip(*levels, strict=True)] if levels else None

    def index_levels(self) -> list[Any]:
        return self._levels

    def columns(self) -> list[Any]:
        return list(self._table.columns)

    def numbers(self) -> Times | None:
        from tcap_solver.readers.formats import arrow

        columns = self.columns()
        if not columns or not all(arrow.is_numeric(column) and not column.null_count for column in columns):
            return None
        times = np.column_stack([column.to_numpy() for column in columns]).astype(np.float64)
        return None if ((times >= EXACT_INTEGERS) & (times < np.inf)).any() else times


_Frame = _PandasFrame | _ArrowFrame


def frame_table(frame: object, options: ReadOptions, note: str = _A_FRAME) -> Table:
    return _table(_wrapped(frame), options, note)


def frame_draft(
    frame: Any, options: ReadOptions, labels_may_repeat: bool = False, note: str = _A_FRAME
) -> Draft:
    wrapped = _wrapped(frame)
    if not wrapped.height or not len(frame.columns):
        return Draft(np.empty((wrapped.height, len(frame.columns))), notes=(note,))
    is_narrow = len(frame.columns) <= MOST_PAIR_COLUMNS
    if not is_narrow and not options.columns:
        check_size(wrapped.height - HEAD_ROWS, len(frame.columns) - MOST_PAIR_COLUMNS, options.max_cells)
    has_layout = options.columns or options.labels or options.range
    names_lines = options.ignore or any(isinstance(given, str) for given in options.line_options.values())
    times = None if has_layout else wrapped.numbers()
    if times is not None:
        draft = Draft(times, notes=(note,), unit=wrapped.unit)
        if _is_bare_matrix(wrapped, times):
            return draft
        if labels_may_repeat and _labels_repeat(wrapped):
            if not names_lines and not (is_narrow and find_columns(_table(wrapped, options, note), options)):
                return draft
        elif not is_narrow and not names_lines and _is_plain_matrix(wrapped):
            return _labelled(draft, wrapped, options)
    return read_table(_table(wrapped, options, note), options)


def _wrapped(frame: Any) -> _Frame:
    return _PandasFrame(frame) if hasattr(frame, "iloc") else _ArrowFrame(frame)


def _is_bare_matrix(frame: _Frame, times: Times) -> bool:
    """Numbers with no name anywhere are a matrix, as an array is, unless they plainly list pairs."""
    if frame.names or frame.index_names:
        return False
    if times.shape[1] != 3 or len(times) <= 3:
        return True
    senders, receivers = ([str(number) for number in column] for column in times[:HEAD_ROWS, :2].T)
    return not lists_pairs(senders, receivers)


def _labels_repeat(frame: _Frame) -> bool:
    return any(len(set(labels)) < len(labels) for labels in (frame.labels or [], frame.names or []))


def _is_plain_matrix(frame: _Frame) -> bool:
    """Whether no rule can skip a line of this wide frame of numbers, so that they need not become text."""
    names, labels = frame.names or [], frame.labels or []
    if not labels and series(names[0]) not in map(series, names[1:]):
        return False  # The first column may hold ids.
    outer = [side[index] for side in (names, labels) for index in near_edges(len(side))]
    return not any(is_telling_name(name) or _UNNAMED.fullmatch(name) for name in outer)


def _labelled(draft: Draft, frame: _Frame, options: ReadOptions) -> Draft:
    def locate_row(index: int) -> str:
        return f"row {index + 1}"

    def locate_column(index: int) -> str:
        return f"column {index + 1}"

    senders = checked_labels(frame.labels, "sender", locate_row) if frame.labels else None
    receivers = checked_labels(frame.names, "receiver", locate_column) if frame.names else None
    draft = draft._replace(senders=senders, receivers=receivers, is_table=True)
    refuse_odd_lines(draft, options, locate_row, locate_column)
    return draft


def _table(frame: _Frame, options: ReadOptions, note: str) -> Table:
    """An index of several levels is several columns if that makes a long table, and otherwise one label."""
    from tcap_solver.readers.formats import arrow

    names, columns = frame.names, frame.columns()
    has_named_index = any(frame.index_names)
    if not frame.index_names or (options.columns and not has_named_index and len(frame.index_names) == 1):
        is_bare = not names and all(map(arrow.is_numeric, columns))
        return _Cells(names, columns, frame.height).table(note, has_labels=False if is_bare else None)
    if len(frame.index_names) > 1:
        header = [*frame.index_names, *names] if names else None
        table = _Cells(header, [*frame.index_levels(), *columns], frame.height).table(note, has_labels=True)
        if find_columns(table, options):
            return table
    header = [" / ".join(filter(None, frame.index_names)), *names] if names else None
    labels = arrow.from_text(frame.labels or [])
    return _Cells(header, [labels, *columns], frame.height).table(note, has_labels=True)


@dataclass(frozen=True)
class _Cells:
    """Arrow's columns as rows of text. The header is row 0, so that the others keep their numbers."""

    header: Labels | None
    columns: Sequence[Any]
    height: int

    def table(self, note: str, has_labels: bool | None) -> Table:
        # Numbered columns have no header, unless the frame was read from a sheet and its first row is one.
        has_header = bool(self.header) if self.header or has_labels is not None else None
        return Table(
            self._split,
            lambda: self.height + 1,
            (note,),
            point_is_decimal=True,
            row_noun="row",
            column_name=self._column_name,
            has_header=has_header,
            has_labels=has_labels,
            split_bulk=self._split_bulk,
        )

    def _column_name(self, column: int) -> str:
        return quoted(self.header[column]) if self.header and self.header[column] else str(column + 1)

    def _split(self) -> Lines:
        if self.header:
            yield 0, ["" if _UNNAMED.fullmatch(name) else name.strip() for name in self.header]
        yield from self._rows_from(0)

    def _rows_from(self, first: int) -> Lines:
        from tcap_solver.readers.formats import arrow

        step = max(_CELLS_AT_ONCE // len(self.columns), HEAD_ROWS)
        for start in range(first, self.height, step):
            cells = [arrow.cells_of(column[start : start + step]) for column in self.columns]
            for line, row in enumerate(zip(*cells, strict=True), start + 1):
                is_empty = not row[0] and all(cell in ("", "null", "nan") for cell in row)
                yield line, [] if is_empty else list(row)

    def _split_bulk(self, first: Row, labels: Sequence[int], time: int) -> Bulk | None:
        from tcap_solver.readers.formats import arrow

        start, end = first.line - 1, self.height - HEAD_ROWS
        if end < SAMPLE_ROWS:
            return None
        is_numeric = time not in labels and arrow.is_numeric(self.columns[time])
        times = arrow.plain_times(self.columns[time][start:end]) if is_numeric else None
        wanted = [*labels, time] if times is None else labels
        try:
            columns = arrow.encoded({column: self.columns[column][start:end] for column in wanted})
        except NotImplementedError:  # Cells that hold lists cannot be encoded.
            return None
        rest = Table(lambda: self._rows_from(end), lambda: HEAD_ROWS, row_noun="row")
        return Bulk(np.arange(start, end) + 1, columns, rest, times)


def _is_numbering(axis: Any) -> bool:
    """Whether it is what pandas gives to an axis without labels."""
    return getattr(axis, "step", None) == 1 and axis.start == 0


def _axis_labels(axis: Any) -> Labels | None:
    return None if _is_numbering(axis) else [_text(key) for key in axis.tolist()]


def _text(key: object) -> str:
    if isinstance(key, tuple):
        return " / ".join(map(str, key))
    return "" if key is None else str(key)
