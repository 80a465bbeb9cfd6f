"""Gather the blocks' cells into columns, on all cores."""

from collections.abc import Callable
from functools import partial
from typing import Any

from tcap_solver.problem.times import Times
from tcap_solver.readers.bytes.text import Text
from tcap_solver.readers.formats.large.blocks import BlockSplitter, Cells
from tcap_solver.readers.formats.large.labels import LargeLabelColumn
from tcap_solver.readers.formats.large.times import LargeTimeColumn, plain_numbers
from tcap_solver.readers.threads import Turns, each_result

_FEW_GAPS = 10_000
"""Each is looked at in Python, so a table with many is quicker to read row by row."""


class LargeColumns:
    def __init__(self, text: Text, splitter: BlockSplitter, is_decimal_point: bool) -> None:
        self._blocks, self._splitter, lines = [*text.blocks()], splitter, int(text.estimated_lines())
        self.labels = {column: LargeLabelColumn(lines) for column in splitter.labels}
        self.times = LargeTimeColumn(lines)
        self.gaps: list[int] = []
        """For each row that has no sender and was left out, how many rows stand before it."""
        self._turns = {column: Turns() for column in (*splitter.labels, splitter.time)}
        self._expects_numbers = is_decimal_point
        """Only a guess, so any thread may change it."""

    def gather(self, progress: Callable[[float], None] | None) -> bool:
        """Whether each line is one row, few have no sender, and the others have a receiver."""
        for done, is_regular in enumerate(each_result(self._add, range(len(self._blocks))), 1):
            if not is_regular:
                return False
            if progress:
                progress(done / len(self._blocks))
        if not len(self.times):
            return False
        list(each_result(LargeLabelColumn.settle, [*self.labels.values()]))
        return not any(self.labels[column].has_blank for column in self._splitter.labels[:2])

    def _add(self, number: int) -> bool:
        if not (split := self._split(self._blocks[number])):
            return False
        cells, numbers, time_text = split
        count = len(cells.columns.pop(self._splitter.time))
        if len(cells.gaps) > _FEW_GAPS + count // 8:
            return False

        def add_times() -> None:
            self.gaps += (len(self.times) + cells.gaps).tolist()
            self.times.add(count, numbers, time_text)

        self._turns[self._splitter.time].take(number, add_times)
        for index, column in self.labels.items():
            step = partial(column.add, column.hashed(cells.columns.pop(index))) if count else lambda: None
            self._turns[index].take(number, step)
        return True

    def _split(self, block: Text) -> tuple[Cells, Times | None, Callable[[], Any]] | None:
        """With the times' `plain_numbers`, and a way to their text.

        The text is kept only where it is likely to be needed, as the first block's is to judge the format.
        """
        splitter, time = self._splitter, self._splitter.time
        if self._expects_numbers and block is not self._blocks[0]:
            cells = splitter.split(block, as_numbers=True)
            if cells and (numbers := plain_numbers(cells.columns[time])) is not None:
                return cells, numbers, partial(_split_again, splitter, block)
        if not (cells := splitter.split(block)):
            return None
        if (numbers := plain_numbers(text := cells.columns[time])) is None:
            self._expects_numbers = False
        return cells, numbers, lambda: text


def _split_again(splitter: BlockSplitter, block: Text) -> Any:
    cells = splitter.split(block)
    assert cells
    return cells.columns[splitter.time]
