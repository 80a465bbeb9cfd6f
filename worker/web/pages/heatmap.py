"""One iteration as the paper draws it: the times, the assignment, the marked pair and the cycle."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from tcap_solver import Iteration, Matrix, Shortage
from worker.jobs.record import Record

Pair = tuple[int, int]

_LARGEST_WHOLE_SIDE = 40
_EXCERPT_SIDE = 16
_SHADES = 6
_BEYOND_ONE_SHORTAGE = {"sender_priority", "receiver_priority", "sender_minimum", "receiver_minimum", "slack"}


class Stage(NamedTuple):
    """An assignment, with the step that follows it; or else, at the end, with its proof."""

    assignment: list[Pair]
    """The slowest first."""
    bottleneck: float
    step: Iteration | None
    shortage: Shortage | None
    proves_fastest: bool
    """Otherwise the shortage proves that no more pairs can be made."""


class Heading(NamedTuple):
    """Of a row or a column."""

    name: str
    in_proof: bool


class Cell(NamedTuple):
    time: float
    role: str
    """marked, paired, incoming, forbidden, blanked, reachable (in the proof) or open."""
    shade: int


class HeatMap(NamedTuple):
    stage: Stage
    senders: list[Heading]
    receivers: list[Heading]
    cells: list[list[Cell]]
    cycle: list[tuple[Pair, Pair]]
    """Its strokes, between rows and columns of `cells`."""
    shows_proof: bool
    """False if the plan's proof is not one shortage at its bottleneck, which is all that a map can show."""


def heat_map(record: Record, matrix: Matrix, number: int) -> HeatMap:
    shows_proof = _BEYOND_ONE_SHORTAGE.isdisjoint(record.row.options or {})
    stage = _stage(record, matrix, number)
    if not shows_proof:
        stage = stage._replace(shortage=None)
    senders, receivers = _excerpt(matrix, stage)
    sender_names, receiver_names = record.row.names()
    stuck, reached = (set(lines) for lines in stage.shortage or ((), ()))
    return HeatMap(
        stage,
        [Heading(sender_names[sender], sender in stuck) for sender in senders],
        [Heading(receiver_names[receiver], receiver in reached) for receiver in receivers],
        _cells(matrix, stage, senders, receivers),
        list(_strokes(stage, senders, receivers)),
        shows_proof,
    )


def _stage(record: Record, matrix: Matrix, number: int) -> Stage:
    no_faster, no_larger = record.solution().certificate
    if not record.steps:
        return Stage([], math.inf, None, no_larger, proves_fastest=False)
    iteration, *following = record.history()[number : number + 2]
    order = np.argsort(-matrix.at(iteration.rows, iteration.cols), kind="stable")
    assignment = list(zip(iteration.rows[order].tolist(), iteration.cols[order].tolist(), strict=True))
    if following:
        return Stage(assignment, iteration.bottleneck, following[0], None, proves_fastest=False)
    if not assignment:
        return Stage([], math.inf, None, no_larger, proves_fastest=False)
    return Stage(assignment, iteration.bottleneck, None, no_faster, proves_fastest=True)


def _excerpt(matrix: Matrix, stage: Stage) -> tuple[list[int], list[int]]:
    """Of a long side: the lines of the cycle, of the slowest pair and of the proof, then other slow pairs."""
    cycle = stage.step.cycle if stage.step else ()
    stuck, reached = stage.shortage or ((), ())
    stuck_set = set(stuck)
    slowest = [sender for sender, _ in stage.assignment]
    slowest_stuck = [sender for sender in slowest if sender in stuck_set]
    senders = _choose_lines(matrix.shape[0], [sender for sender, _ in cycle], slowest_stuck, stuck, slowest)
    held = [receiver for sender in senders for holder, receiver in stage.assignment if holder == sender]
    in_cycle = [receiver for _, receiver in cycle]
    receivers = _choose_lines(matrix.shape[1], held[:1], in_cycle, held, reached[: _EXCERPT_SIDE // 2])
    return sorted(senders), sorted(receivers)


def _choose_lines(count: int, *preferred: Iterable[int]) -> list[int]:
    """Which of a side's `count` lines are shown, the most wanted first. Others fill any room."""
    room = count if count <= _LARGEST_WHOLE_SIDE else _EXCERPT_SIDE
    lines = dict.fromkeys(int(line) for line in chain(*preferred, range(room)))
    return list(islice(lines, room))


def _cells(matrix: Matrix, stage: Stage, senders: list[int], receivers: list[int]) -> list[list[Cell]]:
    rows, cols = np.meshgrid(np.array(senders, int), np.array(receivers, int), indexing="ij")
    shown = matrix.at(rows.ravel(), cols.ravel()).reshape(rows.shape)
    # Shades go by rank, so that one huge time does not wash out the rest.
    levels = np.unique(shown[shown < math.inf]).tolist()
    roles = _special_roles(stage)
    stuck = set(stage.shortage.senders if stage.shortage else ())

    def cell(pair: Pair, time: float) -> Cell:
        role = roles.get(pair) or _plain_role(time, stage.bottleneck, pair[0] in stuck)
        return Cell(time, role, bisect_left(levels, time) * _SHADES // max(len(levels), 1))

    return [
        [cell((sender, receiver), time) for receiver, time in zip(receivers, row, strict=True)]
        for sender, row in zip(senders, shown.tolist(), strict=True)
    ]


def _special_roles(stage: Stage) -> dict[Pair, str]:
    roles = dict.fromkeys(stage.assignment, "paired")
    if stage.step:
        roles |= dict.fromkeys(stage.step.cycle, "incoming")
        if stage.step.marked:
            roles[stage.step.marked] = "marked"
    return roles


def _plain_role(time: float, bottleneck: float, is_stuck: bool) -> str:
    if time >= bottleneck:
        return "forbidden" if time == math.inf else "blanked"
    return "reachable" if is_stuck else "open"


def _strokes(stage: Stage, senders: list[int], receivers: list[int]) -> Iterator[tuple[Pair, Pair]]:
    """From each pair that comes in to those that it displaces, as far as they are shown."""
    if stage.step is None:
        return
    row_of = {sender: row for row, sender in enumerate(senders)}
    column_of = {receiver: column for column, receiver in enumerate(receivers)}

    def shown(pairs: Sequence[Pair]) -> list[Pair]:
        return [(row_of[i], column_of[j]) for i, j in pairs if i in row_of and j in column_of]

    leaving = shown(stage.step.leaving)
    for coming in shown(stage.step.cycle):
        for going in leaving:
            if coming[0] == going[0] or coming[1] == going[1]:
                yield coming, going
