"""From the coordinates, delays and skills that a caller gives to checked arrays."""

import math
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from tcap_solver.errors import InvalidProblemError, TooLargeError, is_printable, quoted
from tcap_solver.problem.places.axes import find_axes
from tcap_solver.problem.places.travel import Masks, Metric
from tcap_solver.problem.times import Times

Skills = tuple[tuple[str, ...], ...]
"""For each place, the names of its skills, sorted."""

MAX_COORDINATE = 1e100
"""So that squares and their sums stay finite."""
DEGREES = (("latitude", 90), ("longitude", 180))
_MAX_NEEDED_SKILLS = 64
_MAX_AXES = 1000


def checked_coordinates(given: Any, name: str, metric: Metric) -> Times:
    """A row for each place, in an array of its own."""
    if hasattr(given, "columns"):
        given = _coordinates_of_frame(given, name, metric)
    if not _is_list(given):
        raise InvalidProblemError(
            f"{name} must be a list with a row of coordinates for each place, not {quoted(given)}"
        )
    if not len(given):
        return np.empty((0, 2))
    coordinates = _as_table(given, name)
    axes = coordinates.shape[1]
    if metric == "great-circle" and axes != len(DEGREES):
        raise InvalidProblemError(
            f"{name}: great-circle takes a latitude and a longitude, not {axes} numbers"
        )
    if not 1 <= axes <= _MAX_AXES:
        raise InvalidProblemError(f"{name}: a place has 1 to {_MAX_AXES:,} coordinates, not {axes:,}")
    most = [degrees for _, degrees in DEGREES] if metric == "great-circle" else MAX_COORDINATE
    is_fit = np.abs(coordinates) <= most
    if not is_fit.all():
        place, axis = divmod(int(is_fit.argmin()), axes)
        meaning, bound = DEGREES[axis] if metric == "great-circle" else ("coordinate", MAX_COORDINATE)
        raise InvalidProblemError(
            f"{name}[{place}][{axis}] is {coordinates[place, axis]:g}; "
            f"a {meaning} is a number from -{bound:g} to {bound:g}"
        )
    return coordinates


def checked_delays(given: Any, name: str, count: int) -> Times:
    """One for each place, from one for each or one for all."""
    if given is None:
        return np.zeros(count)
    if not _is_list(given):
        return np.full(count, checked_amount(given, name))
    _check_length(given, name, count)
    delays = _as_numbers(given.to_numpy() if hasattr(given, "to_numpy") else given, name)
    is_fit = (delays >= 0) & (delays <= MAX_COORDINATE)
    if not is_fit.all():
        checked_amount(delays.item(is_fit.argmin()), f"{name}[{is_fit.argmin()}]")
    return delays


def checked_amount(given: object, name: str, most: float = MAX_COORDINATE) -> float:
    amount = _as_number(given, name)
    if not 0 <= amount <= most:
        raise InvalidProblemError(f"{name} is {amount:g}; it must be a number from 0 to {MAX_COORDINATE:g}")
    return amount + 0.0  # Turns -0 into 0.


def checked_speed(given: object) -> float:
    speed = _as_number(given, "speed")
    if not 1 / MAX_COORDINATE <= speed <= MAX_COORDINATE:
        raise InvalidProblemError(f"speed is {speed:g}; it must be above 0, and finite")
    return speed


def checked_skills(given: Any, name: str, count: int) -> Skills | None:
    """None if nobody has any. A place has a list of names, or one name, or None."""
    if given is None:
        return None
    if not _is_list(given):
        raise InvalidProblemError(f"{name} must be a list with the skills of each place, not {quoted(given)}")
    _check_length(given, name, count)
    known: dict[tuple[str, ...], tuple[str, ...]] = {}  # So that a million equal lists are held once.
    skills = []
    for place, own in enumerate(given):
        names = _skills_of_one(own, f"{name}[{place}]")
        skills.append(known.setdefault(names, names))
    return tuple(skills) if any(known) else None


def skill_barriers(had: Skills | None, needed: Skills | None, shape: tuple[int, int]) -> tuple[Masks, Masks]:
    """As bits: the needed skills that each sender lacks, and those that each receiver needs."""
    if needed is None:
        return np.zeros(shape[0], np.uint64), np.zeros(shape[1], np.uint64)
    names = sorted(set(chain.from_iterable(needed)))
    if len(names) > _MAX_NEEDED_SKILLS:
        raise TooLargeError(
            f"receiver_skills names {len(names):,} different skills, past the limit of {_MAX_NEEDED_SKILLS}"
        )
    bits = {name: 1 << place for place, name in enumerate(names)}

    def as_masks(skills: Skills) -> Masks:
        masks = {own: sum(bits.get(name, 0) for name in own) for own in set(skills)}
        return np.array([masks[own] for own in skills], np.uint64)

    return as_masks(had or ((),) * shape[0]) ^ np.uint64(sum(bits.values())), as_masks(needed)


def _skills_of_one(own: object, name: str) -> tuple[str, ...]:
    if own is None or (isinstance(own, float) and math.isnan(own)):  # A frame's empty cell is NaN.
        return ()
    if isinstance(own, str):
        own = [own]
    if not isinstance(own, Collection) or isinstance(own, Mapping):
        raise InvalidProblemError(f"{name} must be a list of names, not {quoted(own)}")
    for skill in own:
        if not isinstance(skill, str) or not is_printable(skill):
            raise InvalidProblemError(f"{name} has {quoted(skill)}; a skill is a name, in printable text")
    return tuple(sorted({str(skill) for skill in own if skill}))


def _coordinates_of_frame(frame: Any, name: str, metric: Metric) -> Any:
    """Its columns go by their names, if those are the usual ones, so that their order does not matter."""
    names = list(getattr(frame, "column_names", frame.columns))  # Arrow's `columns` are the data.
    axes = find_axes([str(column) for column in names])
    if axes is not None:
        if axes.is_geographic != (metric == "great-circle"):
            has = "latitude and longitude" if axes.is_geographic else "x and y"
            raise InvalidProblemError(
                f'{name} has {has}, but the metric is "{metric}"; '
                'latitude and longitude go with "great-circle", and x and y with the others'
            )
        names = [names[column] for column in axes.columns]
    columns = [np.asarray(frame[column]) for column in names]
    is_numeric = all(column.dtype.kind in "iuf" for column in columns)
    return np.array(columns, np.float64 if is_numeric else object).T


def _as_table(rows: Any, name: str) -> Times:
    if isinstance(rows, np.ndarray) and rows.ndim == 2 and rows.dtype.kind in "iuf":
        return _as_floats(rows)
    for place, row in enumerate(rows):
        if not _is_list(row):
            raise InvalidProblemError(f"{name}[{place}] must be a row of coordinates, not {quoted(row)}")
        if len(row) != len(rows[0]):
            raise InvalidProblemError(
                f"{name}[{place}] has {len(row)} coordinates, but {name}[0] has {len(rows[0])}"
            )
    if not set(map(type, chain.from_iterable(rows))) <= {float}:
        rows = [_checked_numbers(row, f"{name}[{place}]") for place, row in enumerate(rows)]
    return _as_floats(rows)


def _as_numbers(items: Any, name: str) -> Times:
    if isinstance(items, np.ndarray) and items.ndim == 1 and items.dtype.kind in "iuf":
        return _as_floats(items)
    return _as_floats(_checked_numbers(items, name))


def _as_floats(numbers: Any) -> Times:
    """A copy, in which a masked number is NaN and -0 is 0."""
    floats: Times = np.ma.filled(np.asanyarray(numbers, np.float64, order="C"), np.nan)
    return np.asarray(floats) + 0.0


def _checked_numbers(items: Iterable[object], name: str) -> list[float]:
    return [_as_number(item, f"{name}[{place}]") for place, item in enumerate(items)]


def _as_number(given: object, name: str) -> float:
    if given is None:
        raise InvalidProblemError(f"{name} is missing")
    if isinstance(given, bool | np.timedelta64) or not isinstance(given, Real | Decimal):
        raise InvalidProblemError(f"{name} is {quoted(given)}, not a number")
    try:
        return float(given)
    except (OverflowError, ValueError):
        raise InvalidProblemError(f"{name} is past the range of float64") from None


def _is_list(value: object) -> bool:
    if isinstance(value, list | tuple | range):
        return True
    return len(getattr(value, "shape", ())) > 0  # An array or a series, but not one of NumPy's numbers.


def _check_length(given: Collection[object], name: str, count: int) -> None:
    if len(given) != count:
        raise InvalidProblemError(f"{name} has {len(given):,} entries, but there are {count:,} such places")
