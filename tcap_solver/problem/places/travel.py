"""The time between two places.

A stored record must verify on any machine. So only + - * / and the square root are used, which IEEE 754
defines to the last bit, and never the system's sine. No formula or order of operations here may change.

Each step is also monotonic as it is rounded: a wider gap or a longer delay never gives a shorter time. So the
time to the edge of a box is an exact lower bound for every place inside it.
"""

import math
from collections.abc import Iterable
from functools import reduce
from typing import Literal, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times

Metric = Literal["euclidean", "manhattan", "chebyshev", "great-circle"]
Masks = NDArray[np.uint64]
_Value = TypeVar("_Value", float, Times)

EARTH_RADIUS_KM = 6371.0088

# Taylor series in the square of the argument, with the highest power first.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(9, -1, -1))
_ARCSINE = tuple(math.comb(2 * k, k) / (4**k * (2 * k + 1)) for k in range(10, -1, -1))


class Sites(NamedTuple):
    """One side's places, in the form that times are computed from."""

    points: Times
    """A row for each axis. Latitudes and longitudes have become points on a sphere of radius 1."""
    delays: Times
    barriers: Masks
    """A bit for each skill that a sender lacks, or that a receiver needs. A common bit forbids a pair."""

    def at(self, lines: Indices) -> "Sites":
        return Sites(self.points.take(lines, axis=1), self.delays[lines], self.barriers[lines])

    def as_column(self) -> "Sites":
        """To be broadcast against the other side."""
        return Sites(self.points[..., None], self.delays[:, None], self.barriers[:, None])


class Travel(NamedTuple):
    """How a time follows from two sites."""

    metric: Metric
    speed: float
    max_time: float

    def between(self, one: Sites, other: Sites) -> Times:
        """Site by site, as NumPy broadcasts them. inf forbids a pair."""
        gaps = (here - there for here, there in zip(one.points, other.points, strict=True))
        return self._times(gaps, one, other)

    def to_box(self, one: Sites, others: Sites) -> Times:
        """For each site of `one`, a time that none of `others` beats."""
        low, high = others.points.min(axis=1, keepdims=True), others.points.max(axis=1, keepdims=True)
        best = Sites(low, others.delays.min(keepdims=True), np.bitwise_and.reduce(others.barriers)[None])
        return self._times(one.points - one.points.clip(low, high), one, best)

    def of_span(self, spans: Times) -> Times:
        """Without delays. A *span* is a distance as it is first added up: its square, for round metrics."""
        if self.metric == "euclidean":
            return np.sqrt(spans) / self.speed
        return (arc_kilometres(spans) if self.metric == "great-circle" else spans) / self.speed

    def across(self, gap: float) -> float:
        """The time that a gap along one axis takes."""
        span = gap if self.metric in ("manhattan", "chebyshev") else gap * gap
        return self.of_span(np.array([span])).item()

    def _times(self, gaps: Iterable[Times], one: Sites, other: Sites) -> Times:
        if self.metric == "manhattan":
            spans = reduce(np.add, map(np.abs, gaps))
        elif self.metric == "chebyshev":
            spans = reduce(np.maximum, map(np.abs, gaps))
        else:
            spans = reduce(np.add, map(np.square, gaps))
        times = self.of_span(spans)
        if one.delays.any() or other.delays.any():
            times += one.delays + other.delays
        if self.max_time < math.inf:
            times[times > self.max_time] = math.inf
        if one.barriers.any() and other.barriers.any():
            times[(one.barriers & other.barriers) != 0] = math.inf
        return times


def arc_kilometres(squared_chord: _Value) -> _Value:
    """The distance over the Earth, from the straight one through a sphere of radius 1.

    The engine compiles this very function, so it calls no other.
    """
    squared_sine = np.minimum(squared_chord / 4, 1.0)  # Of half the angle between the places.
    for _ in range(3):  # Halve the angle, so that a short series is enough.
        squared_sine = squared_sine / (2 + 2 * np.sqrt(1 - squared_sine))
    series = squared_sine * 0
    for coefficient in _ARCSINE:
        series = series * squared_sine + coefficient
    kilometres: _Value = np.sqrt(squared_sine) * series * (16 * EARTH_RADIUS_KM)
    return kilometres


def on_unit_sphere(latitudes: Times, longitudes: Times) -> Times:
    """Rows of x, y and z. A pole is one point whatever its longitude, and so are 180 east and 180 west."""
    height, radius = _sine_and_cosine(latitudes)
    east, ahead = _sine_and_cosine(longitudes)
    return np.array([radius * ahead, radius * east, height])


def _sine_and_cosine(degrees: Times) -> tuple[Times, Times]:
    right_angles = np.rint(degrees / 90)
    radians = (degrees - 90 * right_angles) * (math.pi / 180)
    sine, cosine = radians * _series(_SINE, radians * radians), _series(_COSINE, radians * radians)
    quadrant = right_angles.astype(np.int64) % 4
    around = [sine, cosine, -sine, -cosine]
    return cast(Times, np.choose(quadrant, around)), cast(Times, np.choose((quadrant + 1) % 4, around))


def _series(coefficients: tuple[float, ...], argument: Times) -> Times:
    total = np.zeros_like(argument)
    for coefficient in coefficients:
        total = total * argument + coefficient
    return total
