"""Whether a matrix's first row and first column are labels or times.

Words are labels. Numbers are times, unless something speaks for their being ids; where it speaks
but does not decide, the table is refused.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import pairwise, takewhile

import numpy as np

from tcap_solver.errors import quoted_list
from tcap_solver.problem.times import Times
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.options import LABELLED_SIDES
from tcap_solver.readers.time_format import TimeFormat
from tcap_solver.readers.vocabulary import ROLE, is_id

_CORNER = re.compile(
    r"(from|to|von|nach|origins?|senders?|sources?|names?|index|labels?|times?|minutes|seconds|nr|no|#)\.?"
    r"|unnamed: 0|(.*[ _])?id|.*\\.*|\D+/\D+|from\W+to|.*[→↓].*",
    re.IGNORECASE,
)
_SAMPLE = 100
_WHOLE = re.compile(r"\d{1,18}(\.0)?")
_ZERO_PADDED = re.compile(r"0[0-9]+(\.[0-9]+)?")


class HeaderGuess(Enum):
    LABELS = auto()
    TIMES = auto()
    UNCLEAR = auto()


@dataclass(frozen=True)
class Headers:
    corner: str
    row: Sequence[str]
    """The first row, after the corner."""
    column: Sequence[str]
    """The first column, under the corner."""
    inner: Times
    time_format: TimeFormat

    def labelled(self, has_labels: bool | None, has_header: bool | None) -> tuple[bool, bool]:
        """Whether the first column labels the senders, and whether the first row labels the receivers.

        Either may be known already.
        """
        column, row = self._guesses(has_labels, has_header)
        for guess, name, cells in ((row, "row", self.row), (column, "column", self.column)):
            if guess is HeaderGuess.UNCLEAR:
                message = f"the first {name}, {quoted_list([self.corner, *cells])}, may be labels or times; "
                if name == "column" and len(self.row) in (2, 3) and len(self.column) > 4:
                    message += "if this is a list of places, give the other side's list with --to, or else "
                raise ReadError(
                    f"{message}give --labels both, senders, receivers or none", labels=LABELLED_SIDES
                )
        return column is HeaderGuess.LABELS, row is HeaderGuess.LABELS

    def _guesses(self, has_labels: bool | None, has_header: bool | None) -> tuple[HeaderGuess, HeaderGuess]:
        if has_labels is False:
            return HeaderGuess.TIMES, HeaderGuess.TIMES if has_header is False else HeaderGuess.LABELS
        worded_column = has_labels or self._is_worded(self.column)
        if has_header is False:
            return HeaderGuess.LABELS if worded_column else HeaderGuess.TIMES, HeaderGuess.TIMES
        worded_row = has_header or self._is_worded(self.row)
        if worded_column and worded_row:
            return HeaderGuess.LABELS, HeaderGuess.LABELS
        if worded_row:
            return self._beside_labels(self.column, self.row), HeaderGuess.LABELS
        if worded_column:
            return HeaderGuess.LABELS, self._beside_labels(self.row, self.column)
        if not self.corner or self.time_format.is_word(self.corner):
            guess = HeaderGuess.LABELS if self._has_unheaded_end() else self._around_corner()
            return guess, guess
        # pandas numbers the columns by default, but seldom writes its index without column names.
        column = self._among_numbers(self.column, self.row, if_numbered=HeaderGuess.UNCLEAR)
        return column, self._among_numbers(self.row, self.column, if_numbered=HeaderGuess.LABELS)

    def _is_worded(self, header: Sequence[str]) -> bool:
        """One word among numbers is a typing error, unless the corner announces labels."""
        if not header:
            return self.corner[:1].isalpha() and self.time_format.is_word(self.corner)
        words = sum(map(self.time_format.is_word, header))
        if not self.corner or _is_corner(self.corner):
            return words > 0
        if words < 2 and not self.time_format.is_word(self.corner):
            return False
        # A blank is a label that is missing, and "x" or "NA" may be one as well as a mark for no route.
        return words > sum(
            not self.time_format.is_word(cell) and any(map(str.isdigit, cell)) for cell in header
        )

    def _has_unheaded_end(self) -> bool:
        """Whether both headers are ids, but for the last columns or rows, which have none."""
        row, column = (list(takewhile(bool, header)) for header in (self.row, self.column))
        if any(self.row[len(row) :]) or any(self.column[len(column) :]):
            return False
        is_cut = len(row) < len(self.row) or len(column) < len(self.column)
        inner = self.inner[: len(column), : len(row)]
        return (
            is_cut
            and replace(self, row=row, column=column, inner=inner)._around_corner() is HeaderGuess.LABELS
        )

    def _beside_labels(self, header: Sequence[str], labels: Sequence[str]) -> HeaderGuess:
        """For a header of numbers, when the other header is labels: is the corner one of those labels?"""
        if not labels:
            return HeaderGuess.TIMES
        if not self.corner or _are_zero_padded(header):
            return HeaderGuess.LABELS
        if _is_corner(self.corner):
            return HeaderGuess.LABELS if may_be_ids(header) else HeaderGuess.UNCLEAR
        if not may_be_ids(header) or series(self.corner) in map(series, labels):
            return HeaderGuess.TIMES
        return self._weigh_signs_of_ids(header, labels)

    def _weigh_signs_of_ids(self, header: Sequence[str], labels: Sequence[str]) -> HeaderGuess:
        # A role may head the labels, or be one of them.
        names_a_role = ROLE.match(self.corner) and sum(map(ROLE.match, labels)) <= len(labels) / 2
        is_numbered = is_numbering(header)
        leaves_square = len(header) == len(labels)
        if names_a_role + is_numbered + leaves_square >= 2:
            return HeaderGuess.LABELS
        if float(header[0]) == 0 and not counts_up(header):
            return HeaderGuess.TIMES  # A place's time to itself.
        corner_is_odd = len(labels) > 1 and len(set(map(series, labels))) == 1
        is_unlike_times = len(header) > 2 and (
            list(header) == sorted(header, key=float) or self._is_offset(header)
        )
        has_role = ROLE.occur_in(self.corner)
        signs = names_a_role, is_numbered, corner_is_odd, leaves_square and (has_role or is_unlike_times)
        return _unclear_if(any(signs) or self._stands_apart(header))

    def _around_corner(self) -> HeaderGuess:
        """For two headers of numbers that meet in a word or a blank, which may be a forbidden pair."""
        headers = (self.row, self.column)
        if any(map(_are_zero_padded, headers)) or _is_corner(self.corner):
            return HeaderGuess.LABELS
        if not all(map(may_be_ids, headers)):
            return _unclear_if(self.corner.isalpha() or any(map(is_numbering, headers)))
        if ROLE.match(self.corner) or any(map(self._are_plainly_ids, headers)):
            return HeaderGuess.LABELS
        return _unclear_if(not self.corner[:1].isdigit())

    def _are_plainly_ids(self, header: Sequence[str]) -> bool:
        same_places = self.row == self.column and not self.inner.diagonal().any()
        counts_from_start = counts_up(header) and float(header[0]) <= 1
        return same_places or counts_from_start or is_numbering(header) or self._stands_apart(header)

    def _among_numbers(
        self, header: Sequence[str], other: Sequence[str], if_numbered: HeaderGuess
    ) -> HeaderGuess:
        """For a table of only numbers. `if_numbered` is for a header that counts up and leaves a square."""
        cells = [self.corner, *header]
        if not other or not may_be_ids(cells):
            return HeaderGuess.TIMES
        if _are_zero_padded(cells) and not _are_zero_padded(other):
            return HeaderGuess.LABELS
        if not counts_up(cells):
            return _unclear_if(self._stands_apart(header))
        from_zero, leaves_square = float(self.corner) == 0, len(cells) == len(other)
        if not is_numbering(cells):
            return _unclear_if(from_zero and leaves_square)
        if leaves_square:
            return if_numbered
        if len(header) == len(other):  # Textbooks' squares often start with 1, 2, 3.
            return _unclear_if(from_zero or self._stands_apart(cells))
        return _unclear_if(from_zero or len(cells) > 3 or self._stands_apart(cells) or self._dwarfs(cells))

    def _some_times(self) -> Times:
        sample = self.inner[:_SAMPLE, :_SAMPLE]
        return sample[np.isfinite(sample)]

    def _dwarfs(self, ids: Sequence[str]) -> bool:
        """Whether most times are several times as large as they."""
        times = self._some_times()
        return bool(2 * np.count_nonzero(times > 3 * float(ids[-1])) > len(times))

    def _is_offset(self, ids: Sequence[str]) -> bool:
        """Whether their mean lies outside the middle half of the times."""
        times = self._some_times()
        if not len(times):
            return False
        low, high = np.quantile(times, [0.25, 0.75])
        return not low <= np.mean([float(cell) for cell in ids]) <= high

    def _stands_apart(self, ids: Sequence[str]) -> bool:
        """Whether they far exceed the times, as postcodes do, or are whole where the times seldom are."""
        times = self._some_times()
        if len(ids) < 2 or not times.any():
            return False
        return bool(min(map(float, ids)) > max(2 * times.max(), 99)) or are_seldom_whole(times, len(ids))


def are_seldom_whole(times: Times, count: int) -> bool:
    """Whether so many such times would hardly all be whole by chance."""
    return bool(((np.count_nonzero(times % 1 == 0) + 1) / (len(times) + 2)) ** count < 0.01)


def announces_labels(corner: str) -> bool:
    return not corner or _is_corner(corner) or ROLE.match(corner)


def _is_corner(cell: str) -> bool:
    """Whether the cell can only head the labels, and not be one."""
    return bool(_CORNER.fullmatch(cell)) or is_id(cell)


def _unclear_if(may_be_labels: bool) -> HeaderGuess:
    return HeaderGuess.UNCLEAR if may_be_labels else HeaderGuess.TIMES


def counts_up(cells: Sequence[str]) -> bool:
    return may_be_ids(cells) and len(cells) > 1 and all(b - a == 1 for a, b in pairwise(map(float, cells)))


def is_numbering(cells: Sequence[str]) -> bool:
    """Two times in a row often count up by chance."""
    return len(cells) > 2 and counts_up(cells)


def may_be_ids(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(_WHOLE.fullmatch, cells)) and len(set(cells)) == len(cells)


def _are_zero_padded(cells: Sequence[str]) -> bool:
    return any(map(_ZERO_PADDED.fullmatch, cells)) and len(set(cells)) == len(cells)


def series(label: str) -> str:
    """What labels of a series share: "Van #" for "Van 1" and "Van B", "#" for A and B."""
    return re.sub(r"(\d+|(?<![^\W\d_])\w)$", "#", label)
