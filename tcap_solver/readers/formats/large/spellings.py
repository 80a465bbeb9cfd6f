"""Tell quickly that labels are tidy, and that none is another spelling of another.

Where this says so, neither `are_tidy` nor `place_keys` can object. Where it does not, they decide.
"""

import string
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyarrow import compute

from tcap_solver.readers.formats.large.buffers import as_arrow, joined, lengths_of
from tcap_solver.readers.formats.large.words import Packer, hashes
from tcap_solver.readers.labels import GAPS, folded, place_keys

_PLAIN = f"{string.ascii_letters}{string.digits}{string.punctuation} ".encode()
_UNTIDY = b"  ", b'="'
_FEW_LETTERS = 64


class Spellings:
    """Each label gets a hash, which all spellings of one place share, and perhaps some other labels."""

    def __init__(self) -> None:
        self._packer = Packer()
        self._hashes: list[NDArray[np.uint64]] = []
        self.are_tidy = True

    def add(self, cells: Any) -> None:
        if not (self.are_tidy and len(cells)):
            return
        text = joined(cells).tobytes()
        letters = {*text.translate(None, _PLAIN).decode()}
        self.are_tidy = _are_tidy(cells, text, letters)
        if self.are_tidy:
            keys = _folded(cells, letters) if letters else cells
            self._hashes.append(hashes(self._packer.words(_bare(keys))))

    def differ(self, labels: Sequence[str]) -> bool:
        """`labels` are all that were added, and are tidy."""
        found = np.concatenate(self._hashes)
        rising = np.sort(found)
        if not len(shared := rising[1:][rising[1:] == rising[:-1]]):
            return True
        is_suspect = np.isin(found, shared, kind="sort")  # NumPy 2.0's other kind overflows.
        suspects = [labels[k] for k in np.flatnonzero(is_suspect).tolist()]
        return len({*place_keys(suspects)}) == len(suspects)


def _are_tidy(cells: Any, text: bytes, letters: set[str]) -> bool:
    if any(pair[0] in text and pair in text for pair in _UNTIDY) or not lengths_of(cells).all():
        return False
    if b" " in text and not compute.ascii_trim(cells, " ").equals(cells):
        return False
    return not letters or ("".join(letters).isprintable() and unicodedata.is_normalized("NFC", text.decode()))


def _folded(cells: Any, letters: set[str]) -> Any:
    """As `folded`, but for the case of ASCII. In most scripts few letters change, so each is replaced."""
    lines = "\n".join(cells.to_pylist())
    changes = {letter: plain for letter in letters if (plain := folded(letter)) != letter}
    # One by one, a letter must not change twice, nor bring a mark that its neighbours' would be sorted with.
    results = {*"".join(changes.values())}
    if len(changes) <= _FEW_LETTERS and not any(c in changes or unicodedata.combining(c) for c in results):
        for letter, plain in changes.items():
            lines = lines.replace(letter, plain)
    else:
        lines = folded(lines)
    return compute.split_pattern(as_arrow([lines]), "\n").flatten()


def _bare(keys: Any) -> Any:
    """Without case, gaps, leading zeros or a fraction of zeros."""
    text = joined(keys).tobytes()
    if b"." in text and b".0" in text:
        keys = compute.replace_substring_regex(keys, r"\.0+$", "")
    for gap in GAPS:
        keys = compute.replace_substring(keys, gap, "") if ord(gap) in text else keys
    return compute.ascii_ltrim(compute.ascii_lower(keys), "0")
