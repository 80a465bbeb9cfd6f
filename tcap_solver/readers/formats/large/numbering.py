"""Number the distinct cells of a column, a chunk at a time.

pyarrow's `dictionary_encode` looks up one cell after another, which takes longer than splitting the file.
Here each cell gets a slot in a table, from its serial number or hash, and NumPy looks up a chunk's at once.
"""

import string
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute

from tcap_solver.readers.formats.large.buffers import Integers, taken
from tcap_solver.readers.formats.large.hashing import are_cut_off, hashes, words_needed, words_of
from tcap_solver.readers.threads import each_result, in_slices

_HASH_BITS = 20
_DIGITS = 8
_SHORTER = np.cumsum([0, 0, *10 ** np.arange(1, _DIGITS)], dtype=np.int32)
"""For each length, how many serial numbers are shorter. Adding that tells 007 from 7."""


class Numbered(NamedTuple):
    distinct: Any
    """In the order in which they appear."""
    codes: Integers
    """Each cell's index among those."""


def numbered(chunks: list[Any]) -> Numbered:
    # Most tables list each sender's pairs together, and then a run of them need be looked up only once.
    if 4 * len(_runs(sample := chunks[0][:1000])[0]) > len(sample):
        return _by_serial(chunks) or _by_hash(chunks)
    heads, lengths = zip(*each_result(_runs, chunks), strict=True)
    chunks = [pa.concat_arrays(heads)]
    distinct, codes = _by_serial(chunks) or _by_hash(chunks)
    return Numbered(distinct, codes.repeat(np.concatenate(lengths)))


def _runs(chunk: Any) -> tuple[Any, Integers]:
    """The cell that each run repeats, and the run's length."""
    runs = compute.run_end_encode(chunk)
    return runs.values, np.diff(np.from_dlpack(runs.run_ends), prepend=0)


class _Table:
    """The first cell that comes to a slot owns it, and all that come there get the owner's code."""

    def __init__(self, size: int, cells: int) -> None:
        self._code_of = np.full(size, -1, np.int32)
        self.codes = np.empty(cells, np.int32)
        self.owners: list[Any] = []
        self.owner_count = self.cell_count = 0

    def add(self, chunk: Any, slots: Integers) -> tuple[Integers, Integers]:
        """The cells' codes, and where the new owners stand among the cells."""
        code_of, codes = self._code_of, self.codes[self.cell_count :][: len(slots)]
        waiting = (code_of.take(slots, out=codes, mode="clip") < 0).nonzero()[0]
        # Each waiting cell leaves a mark in its slot, and the first cell's is the lowest.
        wanted, marks = slots[waiting], (waiting - len(slots) - 1).astype(np.int32)
        np.minimum.at(code_of, wanted, marks)
        new = waiting[code_of[wanted] == marks]
        code_of[slots[new]] = self.owner_count + np.arange(len(new))
        codes[waiting] = code_of[wanted]
        self.owners.append(taken(chunk, new))
        self.owner_count += len(new)
        self.cell_count += len(slots)
        return codes, new


def _by_serial(chunks: list[Any]) -> Numbered | None:
    """For ids such as "car-17", which need neither be hashed nor compared."""
    prefix, cells = str(chunks[0][0]).rstrip(string.digits).encode(), sum(map(len, chunks))
    if _serials(prefix, chunks[0][:1000]) is None:
        return None
    slots = []
    for some in each_result(partial(_serials, prefix), chunks):
        if some is None or some.max() > _DIGITS * cells:
            return None
        slots.append(some)
    table = _Table(max(map(np.max, slots)) + 1, cells)
    for chunk, some in zip(chunks, slots, strict=True):
        table.add(chunk, some)
    return Numbered(pa.concat_arrays(table.owners), table.codes)


def _serials(prefix: bytes, cells: Any) -> Integers | None:
    """If each is the prefix and then digits, a number for each that no other text has."""
    lengths: Integers = np.from_dlpack(compute.binary_length(cells)) - len(prefix)
    if lengths.max() > _DIGITS or (prefix and not compute.all(compute.starts_with(cells, prefix)).as_py()):
        return None
    if prefix:
        cells = compute.binary_slice(cells.view(pa.binary()), len(prefix), len(prefix) + _DIGITS)
    if not compute.all(compute.ascii_is_decimal(digits := cells.view(pa.string()))).as_py():
        return None
    serials: Integers = np.from_dlpack(digits.cast(pa.int32())) + _SHORTER.take(lengths)
    return serials


def _by_hash(chunks: list[Any]) -> Numbered:
    """Every cell is compared with its slot's owner. The few strays that differ are left to pyarrow."""
    table = _Table(2**_HASH_BITS, sum(map(len, chunks)))
    known = np.empty((words_needed(chunks), 2**_HASH_BITS), np.uint64)
    owner_places, stray_places, strays = [], [], []
    for chunk in chunks:
        words, start, first_code = [*words_of(chunk, len(known))], table.cell_count, table.owner_count
        codes, new = table.add(chunk, hashes(words, _HASH_BITS))
        is_stray, indices = are_cut_off(words), codes.astype(np.intp)
        for word, of_owners in zip(words, known, strict=True):
            of_owners[first_code : table.owner_count] = word[new]
            is_stray |= of_owners.take(indices, mode="clip") != word
        owner_places.append(start + new)
        stray_places.append(start + (places := is_stray.nonzero()[0]))
        strays.append(taken(chunk, places))
    others, places = pa.concat_arrays(strays).dictionary_encode(), np.concatenate(stray_places)
    table.codes[places] = table.owner_count + np.from_dlpack(others.indices)
    firsts = np.concatenate([*owner_places, places[_are_first(np.from_dlpack(others.indices))]])
    return _in_order(Numbered(pa.concat_arrays([*table.owners, others.dictionary]), table.codes), firsts)


def _are_first(codes: Integers) -> Any:
    return np.diff(np.maximum.accumulate(codes), prepend=-1) > 0


def _in_order(found: Numbered, firsts: Integers) -> Numbered:
    """`firsts` tells where each text first stands. An owner that was cut off is a stray, and is dropped."""
    order = firsts.argsort(kind="stable")
    order = order[found.codes[firsts[order]] == order]
    rank = np.empty(len(firsts), np.int32)
    rank[order] = np.arange(len(order))

    def renumber(some: slice) -> None:
        found.codes[some] = rank.take(found.codes[some])

    in_slices(renumber, len(found.codes))
    return Numbered(taken(found.distinct, order), found.codes)
