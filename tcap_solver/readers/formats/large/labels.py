"""The labels in a column of millions of cells."""

from typing import Any

import numpy as np
import pyarrow as pa

from tcap_solver.readers.formats.large.buffers import Growing, as_arrow
from tcap_solver.readers.formats.large.numbering import Hashed, Numbering
from tcap_solver.readers.formats.large.spellings import Spellings
from tcap_solver.readers.tables.table import Coded, LabelColumn


class LargeLabelColumn(LabelColumn):
    """Its first cells are added in chunks, untrimmed, and then settled. Its last are in `cells`."""

    def __init__(self, expected_cells: int) -> None:
        super().__init__()
        self._numbering, self._spellings = Numbering(expected_cells), Spellings()
        self.hashed = self._numbering.hashed
        self._codes = Growing(expected_cells, np.int32)
        self._distinct: list[str] = []
        self._unsettled: list[Any] = []
        self.has_blank = False

    def add(self, chunk: Hashed) -> None:
        codes, new = self._numbering.add(chunk)
        self._codes.extend(codes)
        self._distinct += new.to_pylist()
        self._unsettled.append(new)

    def settle(self) -> None:
        """Check the spelling of the labels that are new."""
        new, self._unsettled = pa.concat_arrays(self._unsettled), []
        self._spellings.add(new)
        if not self._spellings.are_tidy:
            self._distinct = [*map(str.strip, self._distinct)]
            self.has_blank = not all(self._distinct)

    def coded(self) -> Coded:
        if self.cells:
            self.add(self.hashed(as_arrow(self.cells)))
            self.settle()
            self.cells.clear()
        if self._spellings.are_tidy:
            return Coded(self._distinct, self._codes.filled, self._spellings.differ(self._distinct))
        distinct, merged, _ = LabelColumn(self._distinct).coded()
        return Coded(distinct, merged.take(self._codes.filled))
