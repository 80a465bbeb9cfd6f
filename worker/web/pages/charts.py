"""The bottleneck by iteration, and the spread of a plan's times, as places in a unit square."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcap_solver import Step

_MAX_BARS = 30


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
    top = max(times)
    span = top - min(times)
    last = len(times) - 1

    def point(number: int) -> Point:
        y = (top - times[number]) / span if span else 0.5
        return Point(number, times[number], number / last if last else 0.5, y)

    corners = [k for k in range(len(times)) if k in (0, last) or times[k] != times[k - 1]]
    return Chart([point(number) for number in corners], point(current))


class Bar(NamedTuple):
    low: float
    high: float
    trips: int


def histogram(times: Sequence[float]) -> list[Bar]:
    """Equal ranges from 0. Whole numbers get whole ranges, so that each bar spans as many of them."""
    values = np.asarray(times, float)
    width = (values.max() or 1) / _MAX_BARS
    if not (values % 1).any():
        width = math.floor(width) + 1.0
    places = values // max(width, math.ulp(0))  # The width of tiny times may have been rounded to 0.
    counts = np.bincount(np.minimum(places, _MAX_BARS - 1).astype(int)).tolist()
    return [Bar(place * width, (place + 1) * width, count) for place, count in enumerate(counts)]
