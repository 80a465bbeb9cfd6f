"""A lot's plans and histories, which stay arrays. Their JSON is written for the whole lot at once."""

import functools
from collections.abc import Iterator, Sequence
from itertools import pairwise, repeat
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from tcap_solver import KINDS, Solutions, Step, Swaps, offsets
from worker.jobs.formatting import number
from worker.jobs.receipt import Sealed
from worker.jobs.row import Ready

Labels = tuple[Sequence[str] | None, Sequence[str] | None]
Pair = tuple[int, int, float]
_Numbers = NDArray[np.int64]

_START, _CYCLE = KINDS.index("start"), KINDS.index("cycle")
_KEPT_NUMERALS = 1000


class Answers:
    """Verified solutions, with the time of each pair. `labels` are those of the jobs that have any."""

    def __init__(self, solutions: Solutions, times: NDArray[np.float64], labels: dict[int, Labels]) -> None:
        self.solutions, self.times, self._labels = solutions, times + 0.0, labels  # Turns -0 into 0.
        self.pair_ends, self.step_ends = offsets(solutions.pair_counts), offsets(solutions.step_counts)

    def pairs(self) -> list["Pairs"]:
        return [*map(Pairs, repeat(self), range(len(self.pair_ends) - 1))]

    def steps(self) -> list["Steps"]:
        return [*map(Steps, repeat(self), range(len(self.step_ends) - 1))]

    def plan(self, place: int) -> slice:
        """Where a job's pairs lie."""
        return slice(self.pair_ends[place], self.pair_ends[place + 1])

    def sealed(self) -> Sealed:
        solutions, (kinds, _, marked, came, left) = self.solutions, self.step_columns
        moves: list[Any] = list(zip(kinds, marked, came, strict=True))
        if solutions.history.leaving is not None:
            moves = [
                move if pairs is None else (*move, pairs) for move, pairs in zip(moves, left, strict=True)
            ]
        times, bottlenecks = (
            each.astype("<f8").tobytes() for each in (self.times, solutions.history.bottlenecks)
        )
        spans = zip(pairwise(self.pair_ends), pairwise(self.step_ends), strict=True)
        return Sealed(
            _pair_lists(solutions.rows, solutions.cols, solutions.pair_counts),
            (moves[first:end] for first, end in pairwise(self.step_ends)),
            (times[8 * a : 8 * b] + bottlenecks[8 * c : 8 * d] for (a, b), (c, d) in spans),
        )

    @functools.cached_property
    def step_columns(self) -> tuple[list[Any], ...]:
        """A list for each field of a `Step`, through the whole lot. Pairs are ready JSON."""
        heads, bottlenecks, coming, leaving = self.solutions.history
        kinds, _, senders, receivers = heads.T.tolist()
        marks = zip(kinds, senders, receivers, strict=True)
        marked = [(sender, receiver) if kind == _CYCLE else None for kind, sender, receiver in marks]
        left: list[Any] = [None] * len(kinds)
        if leaving is not None:
            each = _pair_lists(leaving[:, 0], leaving[:, 1], heads[:, 1] * (heads[:, 0] != _START))
            left = [None if kind == _START else pairs for kind, pairs in zip(kinds, each, strict=True)]
        came = _pair_lists(coming[:, 0], coming[:, 1], heads[:, 1])
        return [KINDS[kind] for kind in kinds], bottlenecks.tolist(), marked, came, left

    @functools.cached_property
    def step_rows(self) -> list[tuple[Any, ...]]:
        return list(zip(*self.step_columns, strict=True))

    @functools.cached_property
    def stored(self) -> list[orjson.Fragment]:
        """Each plan as `[[sender,receiver,time],...]`."""
        rows, cols = _numerals("],[%d,", self.solutions.rows), _numerals("%d,", self.solutions.cols)
        return _lists((rows, cols, self._times), self.pair_ends, "]")

    @functools.cached_property
    def described(self) -> list[orjson.Fragment]:
        """Each plan as a result has it: by label, and with 8 rather than 8.0."""
        solutions, columns = self.solutions, []
        forms = '},{"sender":%s,"receiver":', '%s,"time":'
        for side, (form, lines) in enumerate(zip(forms, (solutions.rows, solutions.cols), strict=True)):
            columns.append(column := _numerals(form, lines))
            for place, both in self._labels.items():
                if (labels := both[side]) and len(paired := lines[plan := self.plan(place)]):
                    column[plan] = _named(form, [labels[line] for line in paired.tolist()])
        if not np.count_nonzero(self.times == np.floor(self.times)):
            times = self._times
        elif self.times.max() < 2**53:
            times = _items(self.times, as_whole=True)
        else:
            times = _items([*map(number, self.times.tolist())])
        return _lists((*columns, times), self.pair_ends, "}")

    @functools.cached_property
    def _times(self) -> Any:
        return _items(self.times)

    def history(self, place: int) -> Swaps:
        heads, bottlenecks, coming, leaving = self.solutions.history
        steps = slice(self.step_ends[place], self.step_ends[place + 1])
        sizes, moves = heads[:, 1], heads[:, 1] * (heads[:, 0] != _START)
        came, left = (slice(each[: steps.start].sum(), each[: steps.stop].sum()) for each in (sizes, moves))
        return Swaps(
            heads[steps], bottlenecks[steps], coming[came], None if leaving is None else leaving[left]
        )


class _View(Ready):
    """One job's part of the answers. Python's objects are made only for those who look."""

    __slots__ = ("_answers", "_items", "_place")

    def __init__(self, answers: Answers, place: int) -> None:
        self._answers, self._place = answers, place

    def _listed(self) -> list[Any]:
        raise NotImplementedError

    def __getitem__(self, index: Any) -> Any:
        if not hasattr(self, "_items"):
            self._items = self._listed()
        return self._items[index]

    def __iter__(self) -> Iterator[Any]:
        yield from self[:]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self[:] == list(other)


class Pairs(_View):
    __slots__ = ()

    def __len__(self) -> int:
        ends = self._answers.pair_ends
        return ends[self._place + 1] - ends[self._place]

    def for_json(self) -> orjson.Fragment:
        return self._answers.stored[self._place]

    def described(self) -> orjson.Fragment:
        return self._answers.described[self._place]

    def lines(self, side: int) -> list[int]:
        solutions = self._answers.solutions
        lines: list[int] = (solutions.rows, solutions.cols)[side][self._answers.plan(self._place)].tolist()
        return lines

    def _listed(self) -> list[Pair]:
        times = self._answers.times[self._answers.plan(self._place)].tolist()
        return list(zip(self.lines(0), self.lines(1), times, strict=True))


class Steps(_View):
    __slots__ = ()

    def __len__(self) -> int:
        ends = self._answers.step_ends
        return ends[self._place + 1] - ends[self._place]

    def for_json(self) -> list[tuple[Any, ...]]:
        ends = self._answers.step_ends
        return self._answers.step_rows[ends[self._place] : ends[self._place + 1]]

    def _listed(self) -> list[Step]:
        return self._answers.history(self._place).steps()


def _pair_lists(rows: _Numbers, cols: _Numbers, counts: _Numbers) -> list[orjson.Fragment]:
    """JSON lists of so many `[sender,receiver]`. They are laid out in cells of one width, and closed up."""
    digits = len(str(max(rows.max(initial=0), cols.max(initial=0))))
    cells = np.empty(len(rows), _layout(digits))
    cells["sender"], cells["receiver"], cells["end"] = _padded(rows, digits), _padded(cols, digits), b"],"
    cells["opening"], cells["comma"] = b"[", b","
    ends = counts.cumsum()
    cells["end"][ends[counts > 0] - 1] = b"]\n"
    texts = iter(cells.tobytes().translate(None, b"\0").split(b"\n"))
    return [orjson.Fragment(b"[%b]" % next(texts) if count else b"[]") for count in counts.tolist()]


@functools.cache
def _layout(digits: int) -> np.dtype[Any]:
    number = f"S{digits}"
    return np.dtype(
        [("opening", "S1"), ("sender", number), ("comma", "S1"), ("receiver", number), ("end", "S2")]
    )


def _padded(numbers: _Numbers, digits: int) -> NDArray[np.bytes_]:
    return _all_padded(digits).take(numbers) if 10**digits <= _KEPT_NUMERALS else numbers.astype(f"S{digits}")


@functools.cache
def _all_padded(digits: int) -> NDArray[np.bytes_]:
    return np.arange(10**digits).astype(f"S{digits}")


def _lists(columns: Sequence[list[str]], ends: list[int], closing: str) -> list[orjson.Fragment]:
    """JSON lists that end at these items. An item has a piece from each column, and first closes the last."""
    width = len(columns)
    pieces = [""] * (width * ends[-1])
    for place, column in enumerate(columns):
        pieces[place::width] = column
    return [
        orjson.Fragment(
            f"[{''.join(pieces[width * first : width * end])[2:]}{closing}]" if end > first else "[]"
        )
        for first, end in pairwise(ends)
    ]


def _numerals(form: str, numbers: _Numbers) -> list[str]:
    if numbers.max(initial=0) >= _KEPT_NUMERALS:
        return [form % each for each in numbers.tolist()]
    numerals: list[str] = _kept_numerals(form)[numbers].tolist()
    return numerals


@functools.cache
def _kept_numerals(form: str) -> NDArray[np.object_]:
    return np.array([form % each for each in range(_KEPT_NUMERALS)], object)


def _items(numbers: Any, as_whole: bool = False) -> list[str]:
    """The JSON of each, or with `as_whole` the same less a final `.0`."""
    text = orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode()
    if as_whole:
        text = text.replace(".0,", ",").removesuffix(".0")
    return text.split(",") if text else []


def _named(form: str, labels: list[str]) -> list[str]:
    """The JSON of each, put into the form. JSON escapes a line's end, so one can part them."""
    before, after = form.split("%s")
    text = orjson.dumps(labels, option=orjson.OPT_INDENT_2)[4:-2].decode()
    return (before + text.replace(",\n  ", f"{after}\n{before}") + after).split("\n")
