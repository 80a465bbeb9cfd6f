"""Several problems seen as one, so that each stage is gone through once for them all."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from tcap_solver.problem.matrix import Flags
from tcap_solver.problem.options import DEFAULTS
from tcap_solver.problem.plans import Indices, Pair
from tcap_solver.problem.problem import Problem
from tcap_solver.problem.times import Times


class Lot:
    """Its lines are numbered through: the first problem's senders, then its receivers, then the next's.

    The matrices of several problems are copied into one buffer. A lone problem's is read where it lies.
    """

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems, self.places = problems, np.arange(len(problems))
        self.with_options = [(k, each) for k, each in enumerate(problems) if each.options is not DEFAULTS]
        self.is_one_to_one = all(problem.options.is_one_to_one for _, problem in self.with_options)
        self.sides = np.fromiter(chain.from_iterable([each.shape for each in problems]), np.int64)
        """How many lines each side has, in the order of their numbers."""
        self.firsts = self.sides.cumsum() - self.sides
        self.senders, self.receivers = self.sides[::2], self.sides[1::2]
        self.first_sender, self.first_receiver = self.firsts[::2], self.firsts[1::2]
        self.line_count = self.firsts.item(-1) + self.sides.item(-1)
        if len(problems) > 1:
            sizes = self.senders * self.receivers
            self._first_cell = sizes.cumsum() - sizes

    @cached_property
    def cells(self) -> Times:
        """All matrices in full, one after another."""
        matrices: list[Any] = [problem.matrix.in_full() for problem in self.problems]
        return matrices[0].ravel() if len(matrices) == 1 else np.frombuffer(b"".join(matrices))

    @cached_property
    def capacities(self) -> Indices:
        return np.concatenate([side.capacities for problem in self.problems for side in problem.sides])

    @cached_property
    def room(self) -> Indices:
        """The capacity that the fixed pairs leave to each line."""
        return np.concatenate([side for problem in self.problems for side in problem.room])

    def at(self, places: Indices, rows: Indices, cols: Indices) -> Times:
        """The times of these pairs, each in the problem at its place."""
        if len(self.problems) == 1:
            return self.problems[0].matrix.at(rows, cols)
        cells: Indices = self._first_cell[places] + rows * self.receivers[places] + cols
        return self.cells.take(cells)

    def cells_under(self, limits: Times, lines: Flags) -> Iterator[tuple[int, Pair]]:
        """Some pair of these lines that takes less than its problem's limit, if any does, with its place."""
        if len(self.problems) == 1:
            senders = self.senders.item(0)
            for rows, cols in self.problems[0].matrix.cells_under(
                limits.item(0), lines[:senders], lines[senders:]
            ):
                yield 0, (rows.item(0), cols.item(0))
            return
        chosen = lines.nonzero()[0]
        bounds = chosen.searchsorted(np.append(self.firsts, self.line_count))
        counts = np.diff(bounds)
        sides = np.arange(len(counts)).repeat(counts)
        chosen -= self.firsts[sides]
        # Each chosen sender meets each of its problem's chosen receivers.
        is_sender = sides & 1 == 0
        rows, receiving = chosen[is_sender], sides[is_sender] + 1
        places, widths = receiving >> 1, counts[receiving]
        ends = widths.cumsum()
        cols = chosen[np.arange(widths.sum()) + (bounds[receiving] - ends + widths).repeat(widths)]
        row_starts = self._first_cell[places] + rows * self.receivers[places]
        is_under = self.cells[row_starts.repeat(widths) + cols] < limits[places].repeat(widths)
        for cell in is_under.nonzero()[0][:1].tolist():
            row = int(ends.searchsorted(cell, "right"))
            yield places.item(row), (rows.item(row), cols.item(cell))
