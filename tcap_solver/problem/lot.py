"""Several problems seen as one, so that each stage is gone through once for them all."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tcap_solver.problem.matrix import Flags
from tcap_solver.problem.options import DEFAULTS
from tcap_solver.problem.plans import Indices, Pair
from tcap_solver.problem.problem import Problem
from tcap_solver.problem.times import Times


class Lot:
    """A problem is known by its index in the lot.

    Lines are numbered through: the first problem's senders, then its receivers, then the next's. The
    matrices of several problems are copied into one array. A lone problem's is read where it lies.
    """

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems, self.indices = problems, np.arange(len(problems))
        self.with_options = [(k, each) for k, each in enumerate(problems) if each.options is not DEFAULTS]
        self.not_one_to_one = [(k, each) for k, each in self.with_options if not each.options.is_one_to_one]
        self.with_quotas = [(k, each) for k, each in self.not_one_to_one if each.options.has_quotas]
        self.side_sizes = np.array([count for problem in problems for count in problem.shape], np.int64)
        """How many lines each side has, in the order of their numbers."""
        self.first_lines = self.side_sizes.cumsum() - self.side_sizes
        self.senders, self.receivers = self.side_sizes[::2], self.side_sizes[1::2]
        self.first_sender, self.first_receiver = self.first_lines[::2], self.first_lines[1::2]
        self.line_count = int(self.side_sizes.sum())
        self.cell_counts = self.senders * self.receivers
        self.first_cell = self.cell_counts.cumsum() - self.cell_counts

    @cached_property
    def cells(self) -> Times:
        """All matrices in full, one after another."""
        matrices = [problem.matrix.in_full().ravel() for problem in self.problems]
        return matrices[0] if len(matrices) == 1 else np.concatenate(matrices)

    @cached_property
    def capacities(self) -> Indices:
        return self._by_line(1, {k: [side.capacities for side in p.sides] for k, p in self.not_one_to_one})

    @cached_property
    def minimums(self) -> Indices:
        return self._by_line(0, {k: [side.minimums for side in p.sides] for k, p in self.with_quotas})

    @cached_property
    def classes(self) -> Indices:
        return self._by_line(0, {k: [side.classes for side in p.sides] for k, p in self.with_quotas})

    def at(self, indices: Indices, rows: Indices, cols: Indices) -> Times:
        """The times of these pairs, each in the problem at its index."""
        if len(self.problems) == 1:
            return self.problems[0].matrix.at(rows, cols)
        cells: Indices = self.first_cell[indices] + rows * self.receivers[indices] + cols
        return self.cells.take(cells)

    def find_cell_under(self, limits: Times, lines: Flags) -> tuple[int, Pair] | None:
        """The first pair of these lines that takes less than its problem's limit, with that index."""
        if len(self.problems) == 1:
            senders, receivers = lines[: self.senders[0]], lines[self.senders[0] :]
            for rows, cols in self.problems[0].matrix.cells_under(limits.item(0), senders, receivers):
                return 0, (rows.item(0), cols.item(0))
            return None
        chosen = np.flatnonzero(lines)
        bounds = chosen.searchsorted(np.append(self.first_lines, self.line_count))
        counts = np.diff(bounds)
        sides = np.arange(len(counts)).repeat(counts)
        chosen -= self.first_lines[sides]
        # Each chosen sender meets each of its problem's chosen receivers.
        is_sender = sides % 2 == 0
        rows, indices = chosen[is_sender], sides[is_sender] // 2
        widths, first_chosen = counts[1::2][indices], bounds[1::2][indices]
        ends = widths.cumsum()
        cols = chosen[np.arange(widths.sum()) + (first_chosen - ends + widths).repeat(widths)]
        row_starts = self.first_cell[indices] + rows * self.receivers[indices]
        is_under = self.cells[row_starts.repeat(widths) + cols] < limits[indices].repeat(widths)
        if not is_under.any():
            return None
        cell = int(is_under.argmax())
        row = int(ends.searchsorted(cell, "right"))
        return indices.item(row), (rows.item(row), cols.item(cell))

    def _by_line(self, default: int, sides_by_index: dict[int, Sequence[Indices]]) -> Indices:
        numbers = np.full(self.line_count, default, np.int64)
        for index, sides in sides_by_index.items():
            first, both = self.first_sender[index], np.concatenate(sides)
            numbers[first : first + len(both)] = both
        return numbers
