"""Number the labels in a column of millions of cells, which pyarrow holds in chunks."""

import re
import string
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from tcap_solver.readers.tables.table import Coded, Column
from tcap_solver.readers.threads import each_result

Codes = NDArray[Any]

_DIGITS = 8
_SHORTER = np.cumsum([0, 0, *10 ** np.arange(1, _DIGITS)], dtype=np.int32)
"""For each length, how many serial numbers are shorter. Adding that tells 007 from 7."""
_WORD = re.compile(r"(?:[A-Za-z._-]++ ?)*+")


class Labels:
    """The distinct cells, trimmed and in the order in which they appear, and each cell's index among them."""

    def __init__(self, chunks: list[Any]) -> None:
        self._prefix, lengths = str(chunks[0][0]).rstrip(string.digits), None
        # Most tables list each sender's pairs together, and then a run of them need be looked up only once.
        if 4 * len(_runs(chunks[0])[0]) <= len(chunks[0]):
            heads, lengths = zip(*each_result(_runs, chunks), strict=True)
            chunks = [pa.concat_arrays(heads)]
        serials = _by_serial(chunks, self._prefix.encode())
        self._dictionary, self._codes = serials or _by_hash(chunks)
        self._distinct: list[str] = self._dictionary.to_pylist()
        self._is_series = bool(serials and _WORD.fullmatch(self._prefix))
        if not self._is_series and (trimmed := [*map(str.strip, self._distinct)]) != self._distinct:
            self._distinct, merged, _ = Column(trimmed).coded()
            self._dictionary, self._codes = _as_arrow(self._distinct), [*map(merged.take, self._codes)]
        if lengths:
            self._codes = [self._codes[0].repeat(np.concatenate(lengths))]

    def has_blank(self) -> bool:
        return not (self._is_series or all(self._distinct))

    def followed_by(self, cells: Sequence[str]) -> Coded:
        """With the few cells that come after the chunks."""
        is_met = compute.is_in(self._dictionary, _as_arrow(cells))
        code_of = {self._distinct[code]: code for code in compute.indices_nonzero(is_met).to_pylist()}
        new = [cell for cell in dict.fromkeys(cells) if cell not in code_of]
        code_of |= {cell: code for code, cell in enumerate(new, len(self._distinct))}
        codes = np.concatenate([*self._codes, np.array([code_of[cell] for cell in cells], np.int32)])
        are_plain = self._is_series and _differ_in_number(self._prefix, self._dictionary, _as_arrow(new))
        return Coded(self._distinct + new, codes, are_plain)


def _runs(chunk: Any) -> tuple[Any, Codes]:
    """The cell that each run repeats, and the run's length."""
    runs = compute.run_end_encode(chunk)
    return runs.values, np.diff(np.from_dlpack(runs.run_ends), prepend=0)


def _by_hash(chunks: list[Any]) -> tuple[Any, list[Codes]]:
    hashed = pa.chunked_array(chunks).dictionary_encode().chunks  # They share one dictionary.
    return hashed[-1].dictionary, [np.from_dlpack(chunk.indices) for chunk in hashed]


def _by_serial(chunks: list[Any], prefix: bytes) -> tuple[Any, list[Codes]] | None:
    """For ids such as "car-17", whose numbers are quicker to look up than their text is to hash."""
    keys, limit = [], _DIGITS * sum(map(len, chunks))
    for some in each_result(partial(_keys, prefix), chunks):
        if some is None or some.max() > limit:
            return None
        keys.append(some)
    code_of, firsts = np.full(max(map(np.max, keys)) + 1, -1, np.int32), list[Any]()
    for chunk, some in zip(chunks, keys, strict=True):
        places = _numbered(some, code_of, sum(map(len, firsts)))
        firsts.append(
            chunk.take(pa.Array.from_buffers(pa.int64(), len(places), [None, pa.py_buffer(places)]))
        )
    return pa.concat_arrays(firsts), keys


def _numbered(keys: Codes, code_of: Codes, count: int) -> Codes:
    """Turn the keys into codes. New keys get those from `count` on. Returns where they first stand."""
    codes = code_of.take(keys)
    new = (codes < 0).nonzero()[0]
    # Each new cell leaves a mark under its key, and the first cell's is the lowest.
    np.minimum.at(code_of, keys[new], marks := (new - len(keys) - 1).astype(np.int32))
    firsts: Codes = new[code_of[keys[new]] == marks]
    code_of[keys[firsts]] = count + np.arange(len(firsts))
    codes[new] = code_of[keys[new]]
    keys[:] = codes
    return firsts


def _keys(prefix: bytes, chunk: Any) -> Codes | None:
    found = _serials(prefix, chunk)
    return None if found is None else found[0] + _SHORTER.take(found[1])


def _serials(prefix: bytes, cells: Any) -> tuple[Codes, Codes] | None:
    """If each is the prefix and then digits: their numbers, and how many digits each has."""
    lengths = np.from_dlpack(compute.binary_length(cells)) - len(prefix)
    if lengths.max() > _DIGITS or (prefix and not compute.all(compute.starts_with(cells, prefix)).as_py()):
        return None
    if prefix:
        cells = compute.binary_slice(cells.view(pa.binary()), len(prefix), len(prefix) + _DIGITS)
    if not compute.all(compute.ascii_is_decimal(digits := cells.view(pa.string()))).as_py():
        return None
    return np.from_dlpack(digits.cast(pa.int32())), lengths


def _differ_in_number(prefix: str, *labels: Any) -> bool:
    found = _serials(prefix.encode(), pa.concat_arrays(labels))
    return found is not None and bool(np.diff(np.sort(found[0])).all())


def _as_arrow(cells: Sequence[str]) -> Any:
    """As `pa.array` would, which first imports pandas."""
    texts = [cell.encode() for cell in cells]
    offsets = np.cumsum([0, *map(len, texts)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(texts), pa.py_buffer(offsets), pa.py_buffer(b"".join(texts)))
