"""The solutions of a lot of problems, as one set of arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from tcap_solver.problem.options import Options
from tcap_solver.problem.plans import Indices, offsets
from tcap_solver.solution.history import History, Swaps
from tcap_solver.solution.prices import Prices
from tcap_solver.solution.solution import Certificate, Shortage, Solution, Status

ABSENT = -1
_NO_LINES = np.empty(0, np.int64)


class Solutions(NamedTuple):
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
    """By the problem's place, for those that have some."""

    @classmethod
    def of(cls, solutions: Sequence[Solution]) -> Self:
        """All histories must be of one form: they say which pairs leave, or they do not."""
        histories = [solution.history.swaps for solution in solutions]
        heads, bottlenecks, coming, leaving = zip(*histories, strict=True)
        stated = [pairs for pairs in leaving if pairs is not None]
        sides = [
            side
            for solution in solutions
            for shortage in reversed(solution.certificate)
            for side in _two(shortage)
        ]
        return cls(
            [solution.status for solution in solutions],
            [solution.bottleneck for solution in solutions],
            [solution.total for solution in solutions],
            np.array([len(solution.rows) for solution in solutions]),
            _chained([solution.rows for solution in solutions]),
            _chained([solution.cols for solution in solutions]),
            np.array([*map(len, heads)]),
            Swaps(
                _chained(heads), _chained(bottlenecks), _chained(coming), _chained(stated) if stated else None
            ),
            np.array([ABSENT if side is None else len(side) for side in sides]).reshape(-1, 4),
            np.concatenate(
                [_NO_LINES, *(side for side in sides if side is not None and len(side))], dtype=np.int64
            ),
            {
                place: each.certificate.prices
                for place, each in enumerate(solutions)
                if each.certificate.prices
            },
        )

    def only(self, senders: int, options: Options) -> Solution:
        """The solution of a lot of one problem, which has so many senders."""
        lines, shortages = self.lines, []
        for inside, reached in self.line_counts.reshape(2, 2).tolist():
            if inside == ABSENT:
                shortages.append(None)
            else:
                shortages.append(Shortage.of(lines[:inside], lines[inside : inside + reached]))
                lines = lines[inside + reached :]
        no_larger, no_faster = shortages
        certificate = Certificate(no_faster, no_larger)
        if self.prices:
            certificate = certificate.with_prices(self.prices[0])
        outcome = self.statuses[0], self.bottlenecks[0], self.totals[0]
        return Solution(*outcome, self.rows, self.cols, History(senders, self.history), certificate, options)

    def certificates(self) -> list[list[Any]]:
        """Each as it is stored, and as `Certificate.from_json` takes it."""
        lines, ends = tuple(self.lines.tolist()), offsets(np.maximum(self.line_counts, 0))
        counts = self.line_counts.ravel().tolist()
        no_larger, no_faster = (
            [
                None if count == ABSENT else (lines[first:middle], lines[middle:end])
                for count, first, middle, end in zip(
                    counts[k::4], ends[k::4], ends[k + 1 :: 4], ends[k + 2 :: 4], strict=False
                )
            ]
            for k in (0, 2)
        )
        certificates: list[list[Any]] = [
            [one, other] for one, other in zip(no_faster, no_larger, strict=True)
        ]
        for place, prices in self.prices.items():
            certificates[place].append(dict(sorted(prices.to_json().items())))
        return certificates


def _two(shortage: Any) -> tuple[Any, Any]:
    senders, receivers = (None, None) if shortage is None else shortage
    return senders, receivers


def _chained(arrays: Sequence[Any]) -> Any:
    return np.asarray(arrays[0]) if len(arrays) == 1 else np.concatenate(arrays)
