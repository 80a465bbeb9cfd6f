"""What a user may say about a file. Each field is also a flag of the command line."""

import codecs
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.limits import MAX_CELLS
from tcap_solver.readers.tables.time_format import NO_ROUTE, TimeFormat, typed_time

MAX_BYTES = 512 * 2**20
LABELLED_SIDES = {
    "both": (True, True),
    "senders": (True, False),
    "receivers": (False, True),
    "none": (False, False),
}
_DECIMAL_NAMES = {"point": ".", "dot": ".", "comma": ","}
_SEPARATOR_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    sheet: str | None = None
    """A workbook's sheet: its name, or its number from 1."""
    columns: str | None = None
    """A long table's columns as "SENDER,RECEIVER,TIME": names, or numbers from 1."""
    forbid: tuple[str, ...] = ()
    """Numbers or words that stand for a forbidden pair."""
    forbid_diagonal: bool = False
    """Forbid pairing a place with itself."""
    max_time: str | float | None = None
    """Forbid the pairs that take longer: a number or h:mm:ss."""
    encoding: str | None = None
    decimal: str | None = None
    separator: str | None = None
    labels: str | None = None
    """Which sides of a matrix are labelled: both, senders, receivers or none."""
    max_cells: int = MAX_CELLS
    max_bytes: int = MAX_BYTES
    """The limit for a file, unpacked; for plain JSON Lines, the limit for one line."""

    def __post_init__(self) -> None:
        self._normalize()
        self._check_dialect()
        self._check_layout()
        self._check_limits()

    @cached_property
    def column_names(self) -> tuple[str, ...]:
        return tuple(name.strip() for name in self.columns.split(",")) if self.columns else ()

    @cached_property
    def forbidden_numbers(self) -> tuple[float, ...]:
        numbers = (typed_time(value, self.decimal) for value in self.forbid)
        return tuple(number for number in numbers if number is not None)

    @cached_property
    def time_limit(self) -> float:
        if self.max_time is None:
            return math.inf
        decimal = self.decimal if isinstance(self.max_time, str) else "."
        limit = typed_time(str(self.max_time).strip(), decimal)
        if limit is None or not limit >= 0:
            _refuse("--max-time", self.max_time, "a time of 0 or more, such as 29.5 or 0:30:00")
        return limit

    @cached_property
    def time_format(self) -> TimeFormat:
        """Plain numbers with a decimal point, and the user's own marks for no route."""
        return TimeFormat(NO_ROUTE.union(map(str.casefold, self.forbid)), self.forbidden_numbers)

    def _normalize(self) -> None:
        """Take `forbid=-1`, `sheet=2` and `separator="tab"` as they are meant."""
        forbid = self.forbid if isinstance(self.forbid, tuple | list | set) else (self.forbid,)
        meant = {
            "forbid": tuple(str(value).strip() for value in forbid),
            "sheet": None if self.sheet is None else str(self.sheet),
            "decimal": _DECIMAL_NAMES.get(str(self.decimal), self.decimal),
            "separator": _SEPARATOR_NAMES.get(str(self.separator), self.separator),
        }
        for name, value in meant.items():
            object.__setattr__(self, name, value)

    def _check_dialect(self) -> None:
        if self.decimal not in (None, ".", ","):
            _refuse("--decimal", self.decimal, "'.' or ','")
        if self.separator is not None and not _is_separator(self.separator):
            _refuse("--separator", self.separator, "one punctuation mark, 'tab' or 'space'")
        if self.encoding is not None and not _is_text_encoding(self.encoding):
            _refuse("--encoding", self.encoding, "an encoding such as utf-8 or cp1252")

    def _check_layout(self) -> None:
        if self.labels not in (None, *LABELLED_SIDES):
            _refuse("--labels", self.labels, "both, senders, receivers or none")
        if self.columns is None:
            return
        if (
            not isinstance(self.columns, str)
            or not len(self.column_names) == len({*self.column_names} - {""}) == 3
        ):
            _refuse("--columns", self.columns, "three different columns, as SENDER,RECEIVER,TIME")
        if self.labels is not None:
            raise InvalidProblemError("--columns is for a long table and --labels for a matrix; give one")

    def _check_limits(self) -> None:
        for flag, limit in (("--max-cells", self.max_cells), ("--max-bytes", self.max_bytes)):
            if not isinstance(limit, int) or limit < 1:
                _refuse(flag, limit, "a whole number of 1 or more")
        _ = self.time_limit  # Refuse a bad one now, not once for each file.


def _is_separator(text: object) -> bool:
    return isinstance(text, str) and len(text) == 1 and not text.isalnum() and text not in '"\r\n'


def _is_text_encoding(name: str) -> bool:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, TypeError, ValueError):
        return False
    return True


def _refuse(flag: str, value: object, expected: str) -> NoReturn:
    raise InvalidProblemError(f"{flag} must be {expected}, not {quoted(value)}")
