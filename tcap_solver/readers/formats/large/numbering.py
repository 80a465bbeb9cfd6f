"""Number the distinct cells of a column, a chunk at a time.

pyarrow's `dictionary_encode` looks up one cell after another, which takes longer than splitting the file.
Here each cell's hash gives it a slot in a table, and NumPy looks up a whole chunk at once. The first cell
that comes to a slot owns it. The few that come later with another text are strays, and are left to pyarrow.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute

from tcap_solver.limits import MAX_SIDE
from tcap_solver.readers.formats.large.buffers import Growing, Integers, taken
from tcap_solver.readers.formats.large.hashing import Word, are_cut_off, hashes, words_of

_SAMPLE = 1000
_MOST_BITS = (4 * MAX_SIDE).bit_length()
"""Room enough for the most labels that a side may have, however long the table."""


class Hashed(NamedTuple):
    cells: Any
    words: list[Word]
    slots: Integers
    repeats: Integers | None
    """How often each cell stood in a row, if that was worth counting."""


class _Picked:
    """Some cells, with their places among all that were looked up."""

    def __init__(self) -> None:
        self.chunks: list[Any] = []
        self.places: list[Integers] = []
        self.count = 0

    def add(self, chunk: Any, start: int, places: Integers) -> None:
        self.chunks.append(taken(chunk, places))
        self.places.append(start + places)
        self.count += len(places)


class Numbering:
    def __init__(self, expected_cells: int) -> None:
        self._bits = min(max(expected_cells.bit_length() - 1, 1), _MOST_BITS)
        slots = 2**self._bits
        self._code_of = np.full(slots, -1, np.int32)
        self._owners_words: dict[int, Word] = defaultdict(lambda: np.zeros(slots, np.uint64))
        self._owners, self._strays = _Picked(), _Picked()
        self._codes = Growing(expected_cells, np.int32)
        """For each cell, its owner's index among the owners, or else the complement of its own as a stray."""
        self._looked_up = 0

    def hashed(self, chunk: Any) -> Hashed:
        """Any thread may do this for a chunk, ahead of its turn to be added."""
        repeats = None
        # Most tables list each sender's pairs together, and then a run of them need be looked up only once.
        if 4 * len(compute.run_end_encode(chunk[:_SAMPLE]).values) <= _SAMPLE:
            runs = compute.run_end_encode(chunk)
            chunk, repeats = runs.values, np.diff(np.from_dlpack(runs.run_ends), prepend=0)
        slots = hashes(words := words_of(chunk))
        slots >>= 64 - self._bits
        return Hashed(chunk, words, slots.view(np.int64), repeats)

    def add(self, chunk: Hashed) -> None:
        first_code = self._owners.count
        codes, new = self._look_up(chunk.slots)
        self._owners.add(chunk.cells, self._looked_up, new)
        is_stray, indices = are_cut_off(chunk.words), codes.astype(np.intp)
        for k, word in enumerate(chunk.words):
            self._owners_words[k][first_code : self._owners.count] = word[new]
            is_stray |= self._owners_words[k].take(indices, mode="clip") != word
        strays = is_stray.nonzero()[0]
        codes[strays] = ~(self._strays.count + np.arange(len(strays)))
        self._strays.add(chunk.cells, self._looked_up, strays)
        self._codes.extend(codes if chunk.repeats is None else codes.repeat(chunk.repeats))
        self._looked_up += len(codes)

    def _look_up(self, slots: Integers) -> tuple[Integers, Integers]:
        """The code of each slot's owner, and which of the cells have become owners."""
        code_of = self._code_of
        codes = code_of.take(slots, mode="clip")
        waiting = (codes < 0).nonzero()[0]
        # Each waiting cell leaves a mark in its slot, and the first cell's is the lowest.
        wanted, marks = slots[waiting], (waiting - len(slots) - 1).astype(np.int32)
        np.minimum.at(code_of, wanted, marks)
        new = waiting[code_of[wanted] == marks]
        code_of[slots[new]] = self._owners.count + np.arange(len(new))
        codes[waiting] = code_of[wanted]
        return codes, new

    def finish(self) -> tuple[Any, Growing]:
        """The distinct cells in order of appearance, and each cell's index among them."""
        strays = pa.concat_arrays(self._strays.chunks).dictionary_encode()
        stray_codes: Integers = np.from_dlpack(strays.indices)
        stray_places = np.concatenate(self._strays.places)
        is_first = np.diff(np.maximum.accumulate(stray_codes), prepend=-1) > 0
        firsts = np.concatenate([*self._owners.places, stray_places[is_first]])
        order = firsts.argsort(kind="stable")
        # An owner that was cut off is also a stray, and counts as that.
        order = order[np.diff(firsts[order], append=self._looked_up) > 0]
        rank = np.zeros(len(firsts), np.int32)
        rank[order] = np.arange(len(order))
        of_owners, of_strays = np.split(rank, [self._owners.count])
        rank = np.concatenate([of_owners, of_strays[stray_codes[::-1]]])  # A complement counts from the end.
        for codes in np.array_split(self._codes.filled, len(self._owners.chunks)):
            rank.take(codes, out=codes, mode="wrap")
        return taken(pa.concat_arrays([*self._owners.chunks, strays.dictionary]), order), self._codes
