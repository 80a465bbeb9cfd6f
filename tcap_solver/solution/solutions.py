"""The solutions of a lot of problems, as one set of arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices, offsets
from tcap_solver.problem.problem import Problem
from tcap_solver.solution.certificate import Certificate, Lines, Shortage, as_lines, has_extra_parts
from tcap_solver.solution.history import History, Swaps
from tcap_solver.solution.prices import Prices
from tcap_solver.solution.solution import Legend, Solution, Status

ABSENT = -1
_NO_LINES = np.empty(0, np.int64)


@dataclass(eq=False)
class Solutions:
    """A list has an item for each problem. A flat array has the first problem's part, then the next's."""

    statuses: list[Status]
    bottlenecks: list[float]
    totals: list[float]
    pair_counts: Indices
    rows: Indices
    cols: Indices
    step_counts: Indices
    history: Swaps
    line_counts: Indices
    """A row each: the senders and receivers of `no_larger`, then those of `no_faster`. ABSENT for None."""
    lines: Indices
    prices: dict[int, Prices]
    """Those of the first tie-break, by the problem's index."""
    extended: dict[int, Certificate] = field(default_factory=dict)
    """The certificates that have more parts than these arrays hold, by the problem's index."""

    @classmethod
    def of(cls, solutions: Sequence[Solution]) -> Self:
        """All histories must be of one form: they say which pairs leave, or they do not."""
        histories = [solution.history.swaps for solution in solutions]
        leaving = [history.leaving for history in histories if history.leaving is not None]
        certificates = [solution.certificate for solution in solutions]
        sides: list[Lines | None] = []
        for certificate in certificates:
            for shortage in (certificate.no_larger, certificate.no_faster):
                senders, receivers = (None, None) if shortage is None else shortage
                sides += [senders, receivers]
        filled = [lines for lines in sides if lines is not None and len(lines)]
        return cls(
            statuses=[solution.status for solution in solutions],
            bottlenecks=[solution.bottleneck for solution in solutions],
            totals=[solution.total for solution in solutions],
            pair_counts=np.array([len(solution.rows) for solution in solutions]),
            rows=_chained([solution.rows for solution in solutions]),
            cols=_chained([solution.cols for solution in solutions]),
            step_counts=np.array([len(history.heads) for history in histories]),
            history=Swaps(
                _chained([history.heads for history in histories]),
                _chained([history.bottlenecks for history in histories]),
                _chained([history.coming for history in histories]),
                _chained(leaving) if leaving else None,
            ),
            line_counts=np.array([ABSENT if lines is None else len(lines) for lines in sides]).reshape(-1, 4),
            lines=np.concatenate([_NO_LINES, *filled], dtype=np.int64),
            prices={k: each.prices for k, each in enumerate(certificates) if each.prices is not None},
            extended={k: each for k, each in enumerate(certificates) if has_extra_parts(each)},
        )

    def only(self, problem: Problem) -> Solution:
        """The dense engine's solution of a lot that holds just this problem."""
        [counts] = self.line_counts.tolist()
        no_larger, rest = _take_shortage(self.lines, *counts[:2])
        no_faster, _ = _take_shortage(rest, *counts[2:])
        certificate = Certificate(no_faster, no_larger)
        if self.prices:
            certificate = certificate.with_prices(self.prices[0])
        return Solution(
            self.statuses[0],
            self.bottlenecks[0],
            self.totals[0],
            self.rows,
            self.cols,
            History(problem.shape[0], self.history),
            certificate,
            problem.options,
            Legend(problem.matrix.at(self.rows, self.cols), problem.senders, problem.receivers),
        )

    def certificates(self) -> list[list[Any]]:
        """Each as it is stored, and as `Certificate.from_json` takes it."""
        lines = tuple(self.lines.tolist())
        sides = [lines[first:end] for first, end in pairwise(offsets(np.maximum(self.line_counts, 0)))]
        shortages = [
            None if count == ABSENT else (senders, receivers)
            for count, senders, receivers in zip(
                self.line_counts.ravel()[::2].tolist(), sides[::2], sides[1::2], strict=True
            )
        ]
        certificates: list[list[Any]] = [
            [no_faster, no_larger]
            for no_larger, no_faster in zip(shortages[::2], shortages[1::2], strict=True)
        ]
        for index, prices in self.prices.items():
            certificates[index].append(prices.to_json())
        for index, certificate in self.extended.items():
            certificates[index] = certificate.to_json()
        return certificates


def _take_shortage(lines: Indices, senders: int, receivers: int) -> tuple[Shortage | None, Indices]:
    """The shortage that these lines begin with, and the lines after it."""
    if senders == ABSENT:
        return None, lines
    end = senders + receivers
    return Shortage(as_lines(lines[:senders]), as_lines(lines[senders:end])), lines[end:]


def _chained(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return np.asarray(arrays[0]) if len(arrays) == 1 else np.concatenate(arrays)
