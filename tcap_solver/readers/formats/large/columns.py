"""Gather the blocks' cells into columns, on all cores."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from tcap_solver.readers.bytes.text import Text
from tcap_solver.readers.formats.large.blocks import BlockSplitter
from tcap_solver.readers.formats.large.labels import LargeLabelColumn
from tcap_solver.readers.formats.large.times import LargeTimeColumn, plain_numbers
from tcap_solver.readers.threads import Step, each_result, in_turns


def split_columns(
    text: Text, splitter: BlockSplitter, is_decimal_point: bool, progress: Callable[[float], None] | None
) -> tuple[dict[int, LargeLabelColumn], LargeTimeColumn] | None:
    """None unless each line is one row, with both its labels. See `Table.split_bulk`."""
    blocks, lines = [*text.blocks()], int(text.estimated_lines())
    labels, times = {column: LargeLabelColumn(lines) for column in splitter.labels}, LargeTimeColumn(lines)
    # The times' text is spared unless it is likely to be looked at: to tell their format, or as no numbers.
    expects_numbers = is_decimal_point

    def time_cells(block: Text) -> Any:
        cells = splitter.split(block)
        assert cells  # It has been split before.
        return cells[splitter.time]

    def steps(block: Text) -> Iterator[Step]:
        nonlocal expects_numbers
        cells = splitter.split(block, as_numbers=True) if expects_numbers and block is not blocks[0] else None
        if cells and (numbers := plain_numbers(cells[splitter.time])) is not None:
            yield partial(times.add_numbers, numbers, partial(time_cells, block))
        elif cells := splitter.split(block):
            if (numbers := plain_numbers(cells[splitter.time])) is None:
                expects_numbers = False
            yield partial(times.add_cells, cells[splitter.time], numbers)
        else:
            return
        for index, column in labels.items():
            yield partial(column.add, column.hashed(cells.pop(index)))

    for done, is_regular in enumerate(in_turns(steps, blocks, 1 + len(labels)), 1):
        if not is_regular:
            return None
        if progress:
            progress(done / len(blocks))
    list(each_result(LargeLabelColumn.settle, [*labels.values()]))
    return None if any(labels[column].has_blank for column in splitter.labels[:2]) else (labels, times)
