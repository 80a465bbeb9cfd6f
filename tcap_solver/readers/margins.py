"""What surrounds a table's times: titles, rows of units and footnotes."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.notation import Notation
from tcap_solver.readers.table import Row, Table

_UNIT = re.compile(
    r"[(\[].*[)\]]|-|s|secs?|seconds?|mins?\.?|minutes?|minuten|h|hrs?|hours?|hh?:mm:ss|k?m|mi|miles?|units?",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"[*†‡]|#\s+\D|//|```|\(.*\)$|.*:(\s|$)|.*\bin (minutes|minuten|seconds|sekunden|hours)\b"
    r"|(notes?|sources?|as of|generated|exported|updated|printed)\b(?!\s*\w{1,3}$)",
    re.IGNORECASE,
)
_SENTENCE_WORDS = 6
_SHOWN = 3
_JUDGED_CELLS = 40


@dataclass
class Margins:
    """Tells the rows that hold no times from those that do, and remembers them for a note."""

    table: Table
    notation: Notation
    skipped: list[Row] = field(default_factory=list)
    gaps: int = 0

    def body(self, first_line: int, width: int) -> Iterator[Row]:
        """The rows from `first_line` on, up to the footnotes."""
        rows = self.table.rows(first_line)
        for row in rows:
            if row.line > first_line and self._is_footnote(row, width):
                self._skip_footnotes(row, rows, width)
                return
            self.gaps += row.after_gap
            yield row

    def notes(self) -> Iterator[str]:
        if self.skipped:
            shown = [f"{self.table.place(row.line)} {_text(row)}" for row in self.skipped[:_SHOWN]]
            more = f" and {len(self.skipped) - _SHOWN} more" if len(self.skipped) > _SHOWN else ""
            yield f"skipped {', '.join(shown)}{more}"
        if self.gaps:
            yield "skipped empty rows"

    def is_wordy(self, row: Row) -> bool:
        """Whether words outweigh times, leaving aside the first cell, which may be a label."""
        cells = row.filled[:_JUDGED_CELLS]
        cells = cells[1:] or cells
        return sum(map(self.notation.is_word, cells)) > len(cells) / 2

    def _is_footnote(self, row: Row, width: int) -> bool:
        if len(row.cells) == width and all(row.cells) and not (row.after_gap or row.cells[0][0] in "*#"):
            return False  # Nearly every row, and quickly.
        first, *others = row.filled
        if not self.notation.is_word(first):
            return False
        if not others:
            return row.after_gap or len(row.cells) == 1 or _is_remark(first)
        if row.after_gap and len(others) == 1 and len(row.cells) < width:
            return True  # As in "Rows,40".
        stands_apart = _is_remark(first) or (row.after_gap and len(others) + 1 != width)
        return stands_apart and self.is_wordy(row)

    def _skip_footnotes(self, first: Row, rest: Iterable[Row], width: int) -> None:
        self.skipped.append(first)
        for row in rest:
            if not self._is_footnote(row._replace(after_gap=True), width):
                raise InvalidProblemError(
                    f"{self.table.place(first.line)}: {_text(first)} has no times, yet "
                    f"{self.table.place(row.line)} goes on with the table; a file holds one table, unbroken"
                )
            self.skipped.append(row)


def is_units_row(row: Row) -> bool:
    cells = row.filled
    return all(map(_UNIT.fullmatch, cells)) and any(map(str.isalpha, "".join(row.cells[1:])))


def _is_remark(cell: str) -> bool:
    return bool(_REMARK.match(cell)) or len(cell.split()) >= _SENTENCE_WORDS


def _text(row: Row) -> str:
    return quoted(" ".join(row.filled), 40)
