"""One iteration as the paper draws it: the times, the assignment, the marked pair and the cycle."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from tcap_solver.solution import Pair, Shortage, Step
from tcap_solver.times import Times
from worker.model.record import Record

_LARGEST_WHOLE_SIDE = 40
_EXCERPT_SIDE = 16
_SHADES = 6


class Stage(NamedTuple):
    """An assignment, with the step that follows it; or else, at the end, with its proof."""

    assignment: dict[int, int]
    bottleneck: float
    step: Step | None
    shortage: Shortage | None
    proves_fastest: bool
    """Otherwise the shortage proves that no more pairs can be made."""


class Line(NamedTuple):
    """A row or a column."""

    name: str
    in_proof: bool


class Cell(NamedTuple):
    time: float
    role: str
    """marked, paired, incoming, forbidden, blanked, reachable (in the proof) or open."""
    shade: int


class HeatMap(NamedTuple):
    stage: Stage
    senders: list[Line]
    receivers: list[Line]
    cells: list[list[Cell]]
    cycle: list[tuple[Pair, Pair]]
    """Its strokes, between rows and columns of `cells`."""


def heat_map(record: Record, times: Times, number: int) -> HeatMap:
    stage = _stage(record, number)
    senders, receivers = _excerpt(times, stage)
    sender_names, receiver_names = record.summary.names()
    stuck, reached = map(set, stage.shortage or ((), ()))
    return HeatMap(
        stage,
        [Line(sender_names[sender], sender in stuck) for sender in senders],
        [Line(receiver_names[receiver], receiver in reached) for receiver in receivers],
        _cells(times, stage, senders, receivers),
        list(_strokes(stage, senders, receivers)),
    )


def _stage(record: Record, number: int) -> Stage:
    no_faster, no_larger = record.solution().certificate
    if not record.steps:
        return Stage({}, math.inf, None, no_larger, proves_fastest=False)
    iteration = record.history()[number]
    assignment = {sender: at for sender, at in enumerate(iteration.assignment.tolist()) if at >= 0}
    if number + 1 < len(record.steps):
        return Stage(assignment, iteration.bottleneck, record.steps[number + 1], None, proves_fastest=False)
    bottleneck = iteration.bottleneck if assignment else math.inf
    return Stage(assignment, bottleneck, None, no_faster or no_larger, proves_fastest=no_faster is not None)


def _excerpt(times: Times, stage: Stage) -> tuple[list[int], list[int]]:
    """Of a long side: the lines of the cycle, of the slowest pair and of the proof, then other slow pairs."""
    assignment = stage.assignment
    cycle = stage.step.pairs if stage.step else ()
    stuck, reached = stage.shortage or ((), ())
    slowest = sorted(assignment, key=lambda sender: -times.item(sender, assignment[sender]))
    stuck_set = set(stuck)
    witnesses = (sender for sender in slowest if sender in stuck_set)
    senders = _first(len(times), (pair[0] for pair in cycle), witnesses, stuck, slowest)
    held = [assignment[sender] for sender in senders if sender in assignment]
    wanted = held[:1], (pair[1] for pair in cycle), held, reached[: _EXCERPT_SIDE // 2]
    return sorted(senders), sorted(_first(times.shape[1], *wanted))


def _first(count: int, *wanted: Iterable[int]) -> list[int]:
    lines = dict.fromkeys(chain(*wanted, range(min(count, _LARGEST_WHOLE_SIDE))))
    return list(islice(lines, count if count <= _LARGEST_WHOLE_SIDE else _EXCERPT_SIDE))


def _cells(times: Times, stage: Stage, senders: list[int], receivers: list[int]) -> list[list[Cell]]:
    shown = times[np.ix_(senders, receivers)]
    # Shades go by rank, so that one huge time does not wash out the rest.
    levels = np.unique(shown[shown < math.inf]).tolist()
    roles = _special_roles(stage)
    stuck = set(stage.shortage.senders if stage.shortage else ())

    def cell(pair: Pair) -> Cell:
        time = times.item(pair)
        role = roles.get(pair) or _plain_role(time, stage.bottleneck, pair[0] in stuck)
        return Cell(time, role, bisect_left(levels, time) * _SHADES // max(len(levels), 1))

    return [[cell((sender, receiver)) for receiver in receivers] for sender in senders]


def _special_roles(stage: Stage) -> dict[Pair, str]:
    roles = dict.fromkeys(stage.step.pairs if stage.step else (), "incoming")
    roles |= dict.fromkeys(stage.assignment.items(), "paired")
    return roles | ({stage.step.marked: "marked"} if stage.step and stage.step.marked else {})


def _plain_role(time: float, bottleneck: float, is_stuck: bool) -> str:
    if time >= bottleneck:
        return "forbidden" if time == math.inf else "blanked"
    return "reachable" if is_stuck else "open"


def _strokes(stage: Stage, senders: list[int], receivers: list[int]) -> Iterator[tuple[Pair, Pair]]:
    """From each pair that comes in to the two that it displaces, as far as they are shown."""
    row, column = ({line: place for place, line in enumerate(side)} for side in (senders, receivers))
    holder = {receiver: sender for sender, receiver in stage.assignment.items()}
    for sender, receiver in stage.step.pairs if stage.step else ():
        if sender in row and receiver in column:
            for i, j in (sender, stage.assignment.get(sender, -1)), (holder.get(receiver, -1), receiver):
                if i in row and j in column:
                    yield (row[sender], column[receiver]), (row[i], column[j])
