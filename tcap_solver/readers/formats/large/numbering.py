"""Number the distinct cells of a column as they appear, a chunk at a time.

pyarrow's `dictionary_encode` looks up one cell after another, which takes longer than splitting the file.
Here each cell's hash gives it a slot in a table, and NumPy looks up a whole chunk at once. The first cell
that comes to a slot owns it. The few that come later with another text go on to the next table.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver.limits import MAX_SIDE
from tcap_solver.readers.formats.large.buffers import Integers, taken
from tcap_solver.readers.formats.large.words import Packer, Words, hashes, run_starts, unequal_rows

_SAMPLE = 200
_VACANT = -1
_CACHE_LINE = 64


class Hashed(NamedTuple):
    cells: Any
    repeats: Integers | None
    """How often each cell stood in a row, if that was worth counting."""
    words: Words
    slots: Integers


class _Claim(NamedTuple):
    """Some rows of a chunk, and the slots that they have come to own."""

    rows: Integers
    table: Integers
    slots: Integers


class Numbering:
    def __init__(self, expected_cells: int) -> None:
        self._packer = Packer()
        self._tables = [_table(min(expected_cells // 8, 4 * MAX_SIDE))]
        self._words: Words = np.zeros((0, 0), np.uint64)
        """By code, with room to spare."""
        self._count = 0

    def hashed(self, cells: Any) -> Hashed:
        """Any thread may do this for a chunk, ahead of its turn to be added."""
        repeats = None
        # Most tables list each sender's pairs together, and then a run of them need be looked up only once.
        if 4 * len(run_starts(cells[:_SAMPLE])) <= _SAMPLE:
            starts = run_starts(cells)
            cells, repeats = taken(cells, starts), np.diff(starts, append=len(cells))
        words = self._packer.words(cells)
        return Hashed(cells, repeats, words, self._slots(words, 0))

    def add(self, chunk: Hashed) -> tuple[Integers, Any]:
        """Each cell's code, and the cells that are new, in the order of their codes."""
        self._make_room(*chunk.words.shape)
        codes, claims = self._look_up(chunk.words, chunk.slots, 0)
        new = self._put_in_order(claims, codes) if claims else np.empty(0, np.int64)
        return codes if chunk.repeats is None else codes.repeat(chunk.repeats), taken(chunk.cells, new)

    def _look_up(self, words: Words, slots: Integers, depth: int) -> tuple[Integers, list[_Claim]]:
        table = self._tables[depth]
        codes = _gathered(table, slots)
        claims = [self._claim(table, words, slots, codes)] if codes.min() == _VACANT else []
        owners = _gathered(self._words[: self._count], codes)
        if len(strays := unequal_rows(owners[:, : words.shape[1]], words)):
            if depth + 1 == len(self._tables):
                self._tables.append(_table(self._count))
            words = words.take(strays, 0)
            codes[strays], later = self._look_up(words, self._slots(words, depth + 1), depth + 1)
            claims += [claim._replace(rows=strays[claim.rows]) for claim in later]
        return codes, claims

    def _claim(self, table: Integers, words: Words, slots: Integers, codes: Integers) -> _Claim:
        """Give each vacant slot to the first row that has come to it, and fill in `codes`."""
        waiting = (codes == _VACANT).nonzero()[0]
        # Each row leaves a mark in its slot, and the first row's is the lowest.
        wanted, marks = slots.take(waiting), (waiting - len(slots) + _VACANT).astype(np.int32)
        np.minimum.at(table, wanted, marks)
        new = waiting.compress(table.take(wanted) == marks)
        first, self._count = self._count, self._count + len(new)
        table[slots := slots.take(new)] = np.arange(first, self._count, dtype=np.int32)
        self._words[first : self._count, : words.shape[1]] = words.take(new, 0)
        codes[waiting] = table.take(wanted)
        return _Claim(new, table, slots)

    def _put_in_order(self, claims: list[_Claim], codes: Integers) -> Integers:
        """The new codes were given table by table. Give them as their rows came, and return those."""
        new = np.concatenate([claim.rows for claim in claims])
        first, order = self._count - len(new), new.argsort(kind="stable")
        rank = np.empty(len(new), np.int32)
        rank[order] = np.arange(first, self._count, dtype=np.int32)
        moved = (codes >= first).nonzero()[0]
        codes[moved] = rank.take(codes.take(moved) - first)
        for claim in claims:
            claim.table[claim.slots] = codes.take(claim.rows)
        self._words[first : self._count] = self._words.take(first + order, 0)
        return new.take(order)

    def _slots(self, words: Words, depth: int) -> Integers:
        slots = hashes(words, depth)
        slots >>= 65 - len(self._tables[depth]).bit_length()
        return slots.view(np.int64)

    def _make_room(self, rows: int, width: int) -> None:
        known, known_width = self._words[: self._count], self._words.shape[1]
        if len(known) + rows > len(self._words) or width > known_width:
            self._words = np.zeros((2 * (len(known) + rows), max(width, known_width)), np.uint64)
            self._words[: len(known), :known_width] = known


def _table(labels: int) -> Integers:
    """For each slot, its owner's code. The number of slots is the first power of two past `labels`."""
    return np.full(2 ** max(labels.bit_length(), 1), _VACANT, np.int32)


def _gathered(table: NDArray[Any], indices: Integers) -> NDArray[Any]:
    if table.nbytes <= _CACHE_LINE * len(indices):
        # Only to fetch it. Splitting a block drove it out of the cache, and it comes back quickest in order.
        table.max()
    return table.take(indices, 0, mode="wrap")  # No index needs wrapping, but this mode is the quickest.
