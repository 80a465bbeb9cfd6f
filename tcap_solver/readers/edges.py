"""Whether a matrix's first row and first column are labels or times.

Words are labels. Numbers are times, unless something speaks for their being ids; where it speaks
but does not decide, the table is refused.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.notation import Notation
from tcap_solver.times import Times

_CORNER = re.compile(
    r"(from|to|von|nach|origins?|senders?|sources?|names?|index|labels?|times?|minutes|seconds|nr|no|#)\.?"
    r"|unnamed: 0|(.*[ _])?id|.*\\.*|\D+/\D+|from\W+to|.*[→↓].*",
    re.IGNORECASE,
)
_CORNER_OR_PLACE = re.compile(
    r"(depot|van|vehicle|truck|driver|courier|worker|agent|machine|crew|unit|zone|site|station|warehouse)s?",
    re.IGNORECASE,
)
_WHOLE = re.compile(r"[0-9]{1,18}(\.0)?")
_ZERO_PADDED = re.compile(r"0[0-9]+(\.[0-9]+)?")


class Verdict(Enum):
    LABELS = auto()
    TIMES = auto()
    UNCLEAR = auto()


@dataclass(frozen=True)
class Edges:
    corner: str
    row: Sequence[str]
    """The first row, after the corner."""
    column: Sequence[str]
    """The first column, under the corner."""
    inner: Times
    notation: Notation

    def labelled(self) -> tuple[bool, bool]:
        """Whether the first column labels the senders, and whether the first row labels the receivers."""
        column, row = self._verdicts()
        for verdict, name, cells in ((row, "row", self.row), (column, "column", self.column)):
            if verdict is Verdict.UNCLEAR:
                raise InvalidProblemError(
                    f"the first {name}, {quoted([self.corner, *cells[:8]])}, may be labels or times; "
                    f"give --labels both, senders, receivers or none"
                )
        return column is Verdict.LABELS, row is Verdict.LABELS

    def _verdicts(self) -> tuple[Verdict, Verdict]:
        worded_column, worded_row = self._is_worded(self.column), self._is_worded(self.row)
        if worded_column and worded_row:
            return Verdict.LABELS, Verdict.LABELS
        if worded_row:
            return self._beside_labels(self.column, self.row), Verdict.LABELS
        if worded_column:
            return Verdict.LABELS, self._beside_labels(self.row, self.column)
        if not self.corner or self.notation.is_word(self.corner):
            verdict = self._around_corner()
            return verdict, verdict
        return self._among_numbers(self.column, self.row), self._among_numbers(self.row, self.column)

    def _is_worded(self, edge: Sequence[str]) -> bool:
        """One word among numbers is a typing error, unless the corner announces labels."""
        words = sum(map(self.notation.is_word, edge))
        if not edge:
            return False
        if self._corner_announces_labels():
            return words > 0
        return words > len(edge) / 2 and (words > 1 or self.notation.is_word(self.corner))

    def _corner_announces_labels(self) -> bool:
        return not self.corner or bool(_CORNER.fullmatch(self.corner))

    def _beside_labels(self, edge: Sequence[str], labels: Sequence[str]) -> Verdict:
        """For an edge of numbers, when the other edge is labels: is the corner one of those labels?"""
        if not self.corner or _are_zero_padded(edge):
            return Verdict.LABELS
        if self._corner_announces_labels():
            return Verdict.LABELS if _may_be_ids(edge) or not edge else Verdict.UNCLEAR
        if not _may_be_ids(edge) or _kind(self.corner) in map(_kind, labels):
            return Verdict.TIMES
        suggestive_corner = bool(_CORNER_OR_PLACE.fullmatch(self.corner))
        leaves_square = len(edge) == len(labels)
        if suggestive_corner + leaves_square + (counts_up(edge) and len(edge) > 2) >= 2:
            return Verdict.LABELS
        if int(float(edge[0])) == 0 and not counts_up(edge):
            return Verdict.TIMES  # A place's time to itself.
        odd_corner = len(labels) > 1 and len(set(map(_kind, labels))) == 1
        suspect = (
            suggestive_corner or odd_corner or self._stands_apart(edge) or (counts_up(edge) and len(edge) > 2)
        )
        return Verdict.UNCLEAR if suspect else Verdict.TIMES

    def _around_corner(self) -> Verdict:
        """For two edges of numbers that meet in a word or a blank, which may be a forbidden pair."""
        edges = (self.row, self.column)
        if any(map(_are_zero_padded, edges)) or (self.corner and self._corner_announces_labels()):
            return Verdict.LABELS
        if not all(map(_may_be_ids, edges)):
            return Verdict.UNCLEAR if self.corner.isalpha() else Verdict.TIMES
        counted = any(counts_up(edge) and (len(edge) > 2 or float(edge[0]) < 2) for edge in edges)
        same_places = self.row == self.column and not self.inner.diagonal().any()
        if (
            counted
            or same_places
            or any(map(self._stands_apart, edges))
            or _CORNER_OR_PLACE.fullmatch(self.corner)
        ):
            return Verdict.LABELS
        return Verdict.TIMES if self.corner[:1].isdigit() else Verdict.UNCLEAR

    def _among_numbers(self, edge: Sequence[str], other_edge: Sequence[str]) -> Verdict:
        """For an edge of a table that is all numbers."""
        cells = [self.corner, *edge]
        if not other_edge or not _may_be_ids(cells):
            return Verdict.TIMES
        if _are_zero_padded(cells) and not _are_zero_padded(other_edge):
            return Verdict.LABELS
        if not counts_up(cells):
            return Verdict.UNCLEAR if self._stands_apart(edge) else Verdict.TIMES
        from_zero, is_square = float(self.corner) == 0, len(edge) == len(other_edge)
        if len(cells) == len(other_edge) and len(cells) + from_zero > 2:
            return Verdict.LABELS
        suspect = len(cells) > 2 if from_zero else len(cells) > 3 and not is_square
        return Verdict.UNCLEAR if suspect else Verdict.TIMES

    def _stands_apart(self, ids: Sequence[str]) -> bool:
        """As postcodes do from minutes."""
        longest = self.inner.max(where=self.inner < np.inf, initial=0)
        return len(ids) > 1 and longest > 0 and min(map(float, ids)) > max(2 * longest, 99)


def counts_up(cells: Sequence[str]) -> bool:
    return _may_be_ids(cells) and len(cells) > 1 and all(b - a == 1 for a, b in pairwise(map(float, cells)))


def _may_be_ids(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(_WHOLE.fullmatch, cells)) and len(set(cells)) == len(cells)


def _are_zero_padded(cells: Sequence[str]) -> bool:
    return any(map(_ZERO_PADDED.fullmatch, cells)) and len(set(cells)) == len(cells)


def _kind(label: str) -> str:
    """What labels of a series share: "Van" for "Van 1" and "Van B", nothing for "A" and "B"."""
    return re.sub(r"(\d+|(?<![^\W\d_])\w)$", "#", label)
