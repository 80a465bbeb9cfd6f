"""The labels in a column of millions of cells."""

import string
from typing import Any

import numpy as np
from pyarrow import compute

from tcap_solver.readers.formats.large.buffers import as_arrow, joined, offsets
from tcap_solver.readers.formats.large.hashing import surely_distinct
from tcap_solver.readers.formats.large.numbering import Numbering
from tcap_solver.readers.labels import GAPS
from tcap_solver.readers.tables.table import Coded, Column

_PLAIN = f"{string.ascii_letters}{string.digits}{string.punctuation} ".encode()
_NOT_PLAIN = b"  ", b'="', b".0"


class LabelColumn(Column):
    """Its first cells are added to `numbering`, and then settled. Its last are in `cells`."""

    def __init__(self, expected_cells: int) -> None:
        super().__init__()
        self.numbering = Numbering(expected_cells)

    def settle(self) -> None:
        self._dictionary, self._codes = self.numbering.finish()
        del self.numbering
        self._distinct: list[str] = self._dictionary.to_pylist()
        self._keys = _plain_keys(self._dictionary)
        if not self._keys and (trimmed := [*map(str.strip, self._distinct)]) != self._distinct:
            self._distinct, merged, _ = Column(trimmed).coded()
            self._dictionary = as_arrow(self._distinct)
            self._codes.filled[:] = merged[self._codes.filled]
            self._keys = _plain_keys(self._dictionary)

    def has_blank(self) -> bool:
        return not (self._keys or all(self._distinct))

    def coded(self) -> Coded:
        code_of = {self._distinct[code]: code for code in _places_of(as_arrow(self.cells), self._dictionary)}
        new = [cell for cell in dict.fromkeys(self.cells) if cell not in code_of]
        code_of |= {cell: code for code, cell in enumerate(new, len(self._distinct))}
        codes = self._codes.followed_by([code_of[cell] for cell in self.cells])
        return Coded(self._distinct + new, codes, self._are_plain_with(new))

    def _are_plain_with(self, new: list[str]) -> bool:
        if not (self._keys and new):
            return bool(self._keys)
        keys = _plain_keys(as_arrow(new))
        return bool(keys) and not _places_of(keys, self._keys)


def _places_of(wanted: Any, cells: Any) -> list[int]:
    places: list[int] = compute.indices_nonzero(compute.is_in(cells, wanted)).to_pylist()
    return places


def _plain_keys(labels: Any) -> Any:
    """None unless the labels are tidy ASCII, and differ in more than case, gaps and leading zeros.

    That is far quicker to tell here than `are_tidy` and `place_keys` are, and then neither can object.
    """
    text = joined(labels).tobytes()
    if text.translate(None, _PLAIN) or any(pair[0] in text and pair in text for pair in _NOT_PLAIN):
        return None
    is_padded = b" " in text and not compute.ascii_trim(labels, " ").equals(labels)
    if is_padded or not np.diff(offsets(labels)).all():
        return None
    keys = compute.ascii_lower(labels)
    for gap in GAPS:
        keys = compute.replace_substring(keys, gap, "") if ord(gap) in text else keys
    keys = compute.ascii_ltrim(keys, "0")
    return keys if surely_distinct(keys) else None
