"""The bottleneck by iteration, the spread of a plan's times and the trade-off, ready to be drawn."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver import Step
from worker.questions.tradeoff import TradeoffPoint

_MAX_BARS = 25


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


def histogram(times: NDArray[np.float64]) -> list[Bar]:
    """Equal ranges of a round width, from 0. Whole numbers get whole ranges, so each spans equally many."""
    least_width = max(float(times.max()) / _MAX_BARS, 1e-300)
    power = 10.0 ** math.floor(math.log10(least_width))
    width = next(step * power for step in (1, 2, 5, 10, 20) if step * power > least_width)
    if not (times % 1).any():
        width = max(width, 1.0)
    places = np.floor((times / width).round(9))  # Or 0.3 would fall short of three widths of 0.1.
    counts = np.bincount(places.astype(int)).tolist()
    return [Bar(place * width, (place + 1) * width, count) for place, count in enumerate(counts)]


class CurveDot(NamedTuple):
    limit: float
    total: float
    x: float
    y: float


def curve(points: Sequence[TradeoffPoint]) -> list[CurveDot]:
    """In a unit square. With priorities each class has its own slowest trip, so the limit is the slack."""
    limits = [point.slack if point.plan.classes else point.plan.bottleneck or 0 for point in points]
    wide, high = limits[-1] - limits[0] or 1, points[-1].saving or 1
    return [
        CurveDot(limit, point.plan.total or 0, (limit - limits[0]) / wide, point.saving / high)
        for limit, point in zip(limits, points, strict=True)
    ]
