"""How people write a time: decimal marks, grouped digits, clocks, and marks for "no route"."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from tcap_solver.times import Times

NO_ROUTE = frozenset(
    {"", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}", "x", "\N{MULTIPLICATION SIGN}"}
    | {"inf", "+inf", "infinity", "∞", "n/a", "na", "n.a.", "#n/a", "<na>", "#nv", "null", "none", "\\n"}
    | {"no route", "unreachable", "forbidden"}
)

_EXACT_INTEGERS = 2**53
_GROUP_MARKS = "'\N{RIGHT SINGLE QUOTATION MARK} \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
_CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_SHORT_CLOCK = re.compile(r"\d+:[0-5]\d(?:[.,]\d+)?")


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of two before the last are Indian: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}{_GROUP_MARKS}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+\N{{MINUS SIGN}}]?(?:{digits})(?:[eE][-+]?\d{{1,4}})?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_AS_PYTHON = {
    ".": str.maketrans("\N{MINUS SIGN}", "-", "," + _GROUP_MARKS),
    ",": str.maketrans("\N{MINUS SIGN},", "-.", "." + _GROUP_MARKS),
}
_PLAIN = {mark: re.compile(rf"[0-9eE+\-;{mark}]*") for mark in ".,"}


class Numeral(str):
    """A spreadsheet's number as text. Its decimal mark is a point, whatever the cells around it use."""

    __slots__ = ()


class NotATimeError(ValueError):
    """The message completes a sentence that starts with the cell's text."""


@dataclass(frozen=True)
class Notation:
    decimal: str = "."
    forbidden_words: frozenset[str] = frozenset()
    forbidden_numbers: tuple[float, ...] = ()

    def time(self, cell: str) -> float:
        """The cell's time, or inf if it forbids the pair."""
        if self.forbids(cell):
            return math.inf
        value = _value(cell, self.decimal)
        if value is None:
            raise NotATimeError(self._complaint(cell))
        time = float(value)
        if time in self.forbidden_numbers:
            return math.inf
        if time < 0:
            raise NotATimeError(f"is negative; if it means no route, give --forbid {time:.15g}")
        if time >= _EXACT_INTEGERS and value != time and (time == math.inf or cell.isdigit()):
            raise NotATimeError("is more than float64 can hold exactly; if it means no route, --forbid it")
        return time

    def plain_times(self, cells: Sequence[str]) -> Times | None:
        """All the times at once if the cells are ordinary numbers: ten times as fast as `time`."""
        joined = ";".join(cells)
        if not _PLAIN[self.decimal].fullmatch(joined):
            return None
        numerals = [cell.replace(",", ".") for cell in cells] if "," in joined else cells
        with suppress(ValueError):
            times = np.fromiter(map(float, numerals), np.float64, len(cells))
            if ((times >= 0) & (times < _EXACT_INTEGERS)).all():
                return times
        return None

    def forbids(self, cell: str) -> bool:
        word = cell.casefold()
        return word in NO_ROUTE or word in self.forbidden_words

    def _complaint(self, cell: str) -> str:
        if _SHORT_CLOCK.fullmatch(cell):
            return "may be h:mm or m:ss; write it as h:mm:ss"
        if is_number(cell):
            return f"is not a number with {self.decimal!r} as the decimal mark (--decimal), as the rest are"
        return "is not a time; if it means no route, name it with --forbid"


def is_number(cell: str) -> bool:
    """Whether the cell is a number or a clock, under either decimal mark."""
    return bool(decimal_marks(cell) or is_clock(cell) or _SHORT_CLOCK.fullmatch(cell))


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def decimal_marks(cell: str) -> list[str]:
    """The decimal marks under which the cell is a number."""
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]


def typed_time(text: str, decimal: str | None) -> float | None:
    """The number in a flag's value, if it holds one. A comma must be unmistakable or declared."""
    text = text.strip()
    marks = [decimal] if decimal and "," in text else decimal_marks(text)
    value = _value(text, marks[0] if len(marks) == 1 else ".")
    if value is not None:
        return None if "," in text and len(marks) == 2 else float(value)
    return float(text) if text.casefold() in ("inf", "nan") else None


def _value(cell: str, decimal: str) -> Decimal | None:
    mark = "." if isinstance(cell, Numeral) else decimal
    if _NUMBER[mark].fullmatch(cell):
        return Decimal(cell.translate(_AS_PYTHON[mark]))
    if clock := _CLOCK.fullmatch(cell):
        days, hours, minutes, seconds = (Decimal(part.replace(",", ".")) for part in clock.groups("0"))
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    return None
