"""How people write a time: decimal marks, grouped digits, clocks, and marks for "no route"."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from tcap_solver.errors import InvalidProblemError, quoted

NO_ROUTE = frozenset(
    {"", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}", "x", "\N{MULTIPLICATION SIGN}"}
    | {"inf", "+inf", "infinity", "∞", "n/a", "na", "n.a.", "#n/a", "#nv", "<na>", "null", "none", "\\n"}
    | {"no route", "unreachable", "forbidden"}
)

_EXACT_INTEGERS = 2**53
_GROUP_MARKS = "'\N{RIGHT SINGLE QUOTATION MARK} \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
_CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_SHORT_CLOCK = re.compile(r"\d+:[0-5]\d(?:[.,]\d+)?")


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{group}{_GROUP_MARKS}]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    fraction = r"\.\d*" if decimal == "." else r",\d+"
    grouped = rf"(?:{thousands}|{lakhs})(?:{fraction})?"
    plain = rf"(?:\d+(?:{fraction})?|[{decimal}]\d+)(?:[eE][-+]?\d{{1,4}})?"
    return re.compile(rf"[-+\N{{MINUS SIGN}}]?(?:{grouped}|{plain})")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_AS_PYTHON = {
    ".": str.maketrans("\N{MINUS SIGN}", "-", "," + _GROUP_MARKS),
    ",": str.maketrans("\N{MINUS SIGN},", "-.", "." + _GROUP_MARKS),
}
# What float() would take, but not as the format means it.
_NOT_PLAIN = {".": "_", ",": "_.", None: "_.,"}


class Numeral(str):
    """A spreadsheet's number as text. Its decimal mark is a point, whatever the cells around it use."""

    __slots__ = ()


class _NotATimeError(ValueError):
    """The message completes a sentence that starts with the cell's text."""


@dataclass(frozen=True)
class TimeFormat:
    """The way that one file writes its times."""

    no_route: frozenset[str] = NO_ROUTE
    forbidden_numbers: tuple[float, ...] = ()
    decimal: str | None = "."
    """None if nothing in the file tells which mark it is."""
    clocks: bool = False

    def times(self, cells: Sequence[str], place: Callable[[int], str]) -> list[float]:
        """Each cell's time, inf for no route. `place` says where the cell with an index stands."""
        return (
            self._plain(cells)
            or self._plain_among_marks(cells)
            or [self._time_at(cell, index, place) for index, cell in enumerate(cells)]
        )

    def is_word(self, cell: str) -> bool:
        """Whether the cell is neither a time, nor an attempt at one, nor a mark for no route."""
        return not (cell.casefold() in self.no_route or cell.casefold() == "nan" or is_number(cell))

    def notes(self) -> list[str]:
        return ["decimal commas"] * (self.decimal == ",") + ["h:mm:ss read as seconds"] * self.clocks

    def _plain(self, cells: Sequence[str]) -> list[float] | None:
        """The fast way, for cells that float() reads as they are meant."""
        joined = "".join(cells)
        if self.clocks or any(mark in joined for mark in _NOT_PLAIN[self.decimal]):
            return None
        try:
            times = list(map(float, [c.replace(",", ".") for c in cells] if self.decimal == "," else cells))
        except ValueError:
            return None
        # NaN and inf fail the test of the sum too.
        return times if sum(times) < _EXACT_INTEGERS and ("-" not in joined or min(times) >= 0) else None

    def _plain_among_marks(self, cells: Sequence[str]) -> list[float] | None:
        closed = [cell.casefold() in self.no_route for cell in cells]
        times = self._plain(["0" if mark else cell for cell, mark in zip(cells, closed, strict=True)])
        return times and [math.inf if mark else time for time, mark in zip(times, closed, strict=True)]

    def _time_at(self, cell: str, index: int, place: Callable[[int], str]) -> float:
        try:
            return math.inf if cell.casefold() in self.no_route else self._time(cell)
        except _NotATimeError as reason:
            raise InvalidProblemError(f"{place(index)}: {quoted(str(cell))} {reason}") from None

    def _time(self, cell: str) -> float:
        value = self._value(cell)
        time = float(value)
        if time in self.forbidden_numbers:
            return math.inf
        if time < 0:
            raise _NotATimeError(f"is negative; if it means no route, give --forbid {time:.15g}")
        if time == math.inf or (time >= _EXACT_INTEGERS and value != time and "e" not in cell.lower()):
            raise _NotATimeError(
                "is more than float64 holds exactly; if it means no route, give it to --forbid"
            )
        if time and self.clocks != (":" in cell):
            raise _NotATimeError("has an unclear unit, since the table mixes h:mm:ss with plain numbers")
        return time

    def _value(self, cell: str) -> Decimal:
        value = exact_value(cell, self.decimal or ".")
        if value is None:
            raise _NotATimeError(self._complaint(cell))
        if self.decimal is None and (other := exact_value(cell, ",")) != value:
            raise _NotATimeError(f"may be {value} or {other}; give --decimal . or --decimal ,")
        return value

    def _complaint(self, cell: str) -> str:
        if _SHORT_CLOCK.fullmatch(cell):
            return "may be h:mm or m:ss; write it as h:mm:ss"
        if is_number(cell):
            return f"is not a number where the decimal mark is {self.decimal!r} (see --decimal)"
        if cell[:1].isdigit():
            return "is not a time; leave out any unit or, if it means no route, give it to --forbid"
        return "is not a time; delete it if it is a remark or, if it means no route, give it to --forbid"


def is_number(cell: str) -> bool:
    """Whether the cell is a number or a clock, under either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in (*_NUMBER.values(), _CLOCK, _SHORT_CLOCK))


def decimal_marks(cell: str) -> list[str]:
    """The decimal marks under which the cell is a number."""
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]


@lru_cache(maxsize=2**14, typed=True)
def exact_value(cell: str, decimal: str) -> Decimal | None:
    """The number that the cell holds, or a clock's seconds."""
    mark = "." if isinstance(cell, Numeral) else decimal
    if _NUMBER[mark].fullmatch(cell):
        return Decimal(cell.translate(_AS_PYTHON[mark]))
    if clock := _CLOCK.fullmatch(cell):
        days, hours, minutes, seconds = (Decimal(part.replace(",", ".")) for part in clock.groups("0"))
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    return None


def typed_time(text: str, decimal: str | None) -> float | None:
    """The number in a flag's value, if it holds one. A comma must be unmistakable or declared."""
    if text.casefold() in ("inf", "nan"):
        return float(text)
    marks = decimal_marks(text)
    if len(marks) == 2 and "," in text and decimal is None:
        return None
    value = exact_value(text, marks[0] if len(marks) == 1 else decimal or ".")
    return None if value is None else float(value)
