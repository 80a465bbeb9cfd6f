"""A plan between places, as dots and strokes on a sheet. North is up, and both axes have one scale."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver import Places
from worker.web.pages.plan import PlanView

_SHEET = np.array([560.0, 460.0])
"""The most room that the places may take: its width and its height."""
_LEAST_HEIGHT = 120.0
_MAX_STROKES = 3000
_MAX_LEFT_OUT = 1500
"""Of each side."""
_KM_A_DEGREE = 111.195

Points = NDArray[np.float64]


class Dot(NamedTuple):
    name: str
    x: float
    y: float
    is_left_out: bool


class Stroke(NamedTuple):
    sender: Dot
    receiver: Dot
    time: float


class Scale(NamedTuple):
    kilometres: float
    width: float


class PlaceMap(NamedTuple):
    width: float
    height: float
    senders: list[Dot]
    receivers: list[Dot]
    strokes: list[Stroke]
    """The slowest last, so that it is drawn on top."""
    scale: Scale | None
    """Only latitude and longitude are known to give kilometres."""
    is_sample: bool
    has_hidden_axes: bool


def place_map(places: Places, plan: PlanView) -> PlaceMap:
    """The plan must have a pair."""
    is_geographic = places.metric == "great-circle"
    coordinates = np.vstack([places.senders, places.receivers])
    flat = _in_kilometres(coordinates) if is_geographic else _first_two_axes(coordinates)
    points, height, zoom = _on_sheet(flat)

    pairs = _sample(np.argsort(plan.times, kind="stable").tolist(), _MAX_STROKES)
    is_sample = len(pairs) < len(plan.times)
    dots: list[dict[int, Dot]] = []
    for which, own in enumerate(np.split(points, [len(places.senders)])):
        left_out = plan.left_out(which)
        is_sample |= len(left_out) > _MAX_LEFT_OUT
        shown = dict.fromkeys(_sample(left_out, _MAX_LEFT_OUT), True)
        shown |= dict.fromkeys(plan.lines[which][pairs].tolist(), False)
        names = plan.names[which]
        dots.append(
            {line: Dot(names[line], own.item(line, 0), own.item(line, 1), shown[line]) for line in shown}
        )
    senders, receivers = dots
    strokes = [
        Stroke(senders[plan.lines[0].item(pair)], receivers[plan.lines[1].item(pair)], plan.times.item(pair))
        for pair in pairs
    ]
    return PlaceMap(
        width=_SHEET.item(0),
        height=height,
        senders=list(senders.values()),
        receivers=list(receivers.values()),
        strokes=strokes,
        scale=_scale(zoom) if is_geographic and zoom else None,
        is_sample=is_sample,
        has_hidden_axes=coordinates.shape[1] > 2,
    )


def _in_kilometres(coordinates: Points) -> Points:
    """East and north. The globe is cut at the widest gap between the places, and not at the date line."""
    latitudes, longitudes = coordinates.T
    around = np.sort(longitudes % 360)
    gaps = np.diff(around, append=around[0] + 360)
    westernmost = around[(gaps.argmax() + 1) % len(around)]
    shrinking = math.cos(math.radians((latitudes.min() + latitudes.max()) / 2))
    degrees: Points = np.column_stack([(longitudes % 360 - westernmost) % 360 * shrinking, latitudes])
    return degrees * _KM_A_DEGREE


def _first_two_axes(coordinates: Points) -> Points:
    return np.pad(coordinates, [(0, 0), (0, 1)])[:, :2]


def _on_sheet(flat: Points) -> tuple[Points, float, float]:
    """The points in the middle of the sheet, its height, and its units for each of theirs."""
    extent = np.ptp(flat, axis=0)
    shrink = float((extent / _SHEET).max())
    zoom = 1 / shrink if shrink > 1e-300 else 0.0  # All the places may be at one point.
    height = max(extent.item(1) * zoom, _LEAST_HEIGHT)
    from_middle = (flat - flat.min(axis=0) - extent / 2) * zoom
    points = from_middle * (1, -1) + (_SHEET[0] / 2, height / 2)
    return points.round(1), round(height, 1), zoom


def _scale(zoom: float) -> Scale:
    """The longest round distance within a quarter of the sheet's width."""
    most = _SHEET.item(0) / 4 / zoom
    power = 10.0 ** math.floor(math.log10(most))
    kilometres = max(step * power for step in (0.5, 1, 2, 5) if step * power <= most)
    return Scale(kilometres, round(kilometres * zoom, 1))


def _sample(items: Sequence[int], most: int) -> list[int]:
    """Evenly spaced, and with the last."""
    places = np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)
    return [items[place] for place in places.tolist()]
