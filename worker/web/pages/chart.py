"""The bottleneck by iteration, as places in a unit square whose top is the longest."""

from collections.abc import Sequence
from typing import NamedTuple

from tcap_solver.solution import Step


class Point(NamedTuple):
    iteration: int
    bottleneck: float
    x: float
    y: float


class Chart(NamedTuple):
    corners: list[Point]
    """The first, the last, and each at which the bottleneck changes."""
    current: Point


def chart(steps: Sequence[Step], current: int) -> Chart:
    times = [step.bottleneck for step in steps]
    top, span, last = max(times), max(times) - min(times), len(times) - 1

    def point(number: int) -> Point:
        y = (top - times[number]) / span if span else 0.5
        return Point(number, times[number], number / last if last else 0.5, y)

    corners = [k for k in range(len(times)) if k in (0, last) or times[k] != times[k - 1]]
    return Chart([*map(point, corners)], point(current))
