"""The bottleneck by iteration, and the spread of a plan's times, as places in a unit square."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcap_solver import Step

_MOST_BARS = 30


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


class Bar(NamedTuple):
    low: float
    high: float
    trips: int


def histogram(times: Sequence[float]) -> list[Bar]:
    """Equal ranges from 0. Whole numbers get whole ranges, so that each bar spans as many of them."""
    values = np.asarray(times, float)
    width = (values.max() or 1) / _MOST_BARS
    if not (values % 1).any():
        width = math.floor(width) + 1.0
    counts = np.bincount(np.minimum(values // max(width, 5e-324), _MOST_BARS - 1).astype(int)).tolist()
    return [Bar(place * width, (place + 1) * width, count) for place, count in enumerate(counts)]
