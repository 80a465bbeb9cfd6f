"""From two lists of places to one draft, with their coordinates, delays and speed in common units."""

from typing import cast

import numpy as np

from tcap_solver.errors import quoted, quoted_list
from tcap_solver.problem.places import Places
from tcap_solver.problem.places.travel import Metric
from tcap_solver.problem.times import Times
from tcap_solver.readers.draft import Draft
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.place_lists.coordinates import Coordinates
from tcap_solver.readers.place_lists.options import PlaceOptions
from tcap_solver.readers.place_lists.place_list import Delays, PlaceList
from tcap_solver.readers.place_lists.units import METRES
from tcap_solver.readers.vocabulary import SECONDS, UNIT_NAMES, known_unit

_REGION_DEGREES = 3


def joined(senders: PlaceList, receivers: PlaceList, options: ReadOptions, flags: PlaceOptions) -> Draft:
    here, there, speed = senders.coordinates, receivers.coordinates, flags.parsed_speed
    notes = [*senders.notes, *(note for note in receivers.notes if note not in senders.notes)]
    if here.is_geographic != there.is_geographic:
        raise ReadError(
            f"one list has {here.description}, but the other has {there.description}; both need the same kind"
        )
    if not here.is_geographic and flags.metric is None:
        _refuse_degrees(here, there)
    if here.values.shape[1] != there.values.shape[1]:
        notes.append("the list without z is taken to be at z = 0")

    length_unit = "km" if here.is_geographic else here.unit or there.unit
    if speed is None:
        _refuse_times_without_speed(senders, receivers, length_unit, options)
        unit, rate = length_unit, None
    else:
        if length_unit is None:
            length_unit = speed.length_unit
            notes.append(f"the coordinates are taken to be in {length_unit}, as the speed is")
        unit = _time_unit(options)
        rate = speed.in_units(length_unit, unit)
    axes = max(here.values.shape[1], there.values.shape[1])
    places = Places(
        _converted(here, length_unit, axes),
        _converted(there, length_unit, axes),
        cast(Metric, flags.metric or ("great-circle" if here.is_geographic else "euclidean")),
        rate,
        sender_delay=_in_unit(senders.delays, unit),
        receiver_delay=_in_unit(receivers.delays, unit),
        sender_skills=senders.skills,
        receiver_skills=receivers.skills,
    )
    return Draft.of_places(places)._replace(
        senders=senders.labels,
        receivers=receivers.labels,
        notes=(*notes, *_skills_that_nobody_has(places), _how_estimated(flags)),
        unit=unit,
        line_options=senders.line_options | receivers.line_options,
        ignored=frozenset(senders.ignored | receivers.ignored),
    )


def _refuse_degrees(here: Coordinates, there: Coordinates) -> None:
    """Maps export longitude and latitude as X and Y. Taken as flat, they would give a wrong plan."""
    points = np.concatenate([here.values[:, :2], there.values[:, :2]])
    sizes, spread = np.abs(points).max(axis=0), np.ptp(points, axis=0).max()
    is_region = 0 < spread < _REGION_DEGREES and sizes.max() > 2 * _REGION_DEGREES
    has_decimals = (points != points.round(2)).any()
    if is_region and has_decimals and (sizes <= (180, 90)).all() and not (here.unit or there.unit):
        raise ReadError(
            "x and y look like longitude and latitude; give --metric great-circle if they are, "
            "or else --metric euclidean",
            metric=("great-circle", "euclidean"),
        )


def _refuse_times_without_speed(
    senders: PlaceList, receivers: PlaceList, length_unit: str | None, options: ReadOptions
) -> None:
    """Without a speed a trip is a distance, which cannot be added to a time or compared with one."""
    has_time = {
        "--sender-delay": senders.delays is not None and (senders.delays.unit or length_unit),
        "--receiver-delay": receivers.delays is not None and (receivers.delays.unit or length_unit),
        "--max-time": options.time_limit is not None and options.time_limit.unit,
        "--unit": length_unit and known_unit(options.unit),
    }
    for flag, is_time in has_time.items():
        if is_time:
            raise ReadError(
                f"{flag} is about time, but the trips are distances; give --speed, such as 45km/h"
            )


def _time_unit(options: ReadOptions) -> str:
    unit = known_unit(options.unit or "min")
    if unit is None:
        raise ReadError(
            f"with a speed, --unit must be one of time, not {quoted(options.unit)}", unit=UNIT_NAMES
        )
    return unit


def _converted(coordinates: Coordinates, unit: str | None, axes: int) -> Times:
    values = coordinates.values
    if unit is not None and coordinates.unit not in (None, unit):
        values = values * float(METRES[str(coordinates.unit)] / METRES[unit])
    return np.pad(values, [(0, 0), (0, axes - values.shape[1])])


def _in_unit(delays: Delays | None, unit: str | None) -> Times | None:
    """A plain number is in the unit of the times."""
    if delays is None:
        return None
    if delays.unit in (None, unit):
        return delays.values
    return delays.values * float(SECONDS[delays.unit]) / float(SECONDS[unit])


def _skills_that_nobody_has(places: Places) -> list[str]:
    had = {skill for own in set(places.sender_skills or ()) for skill in own}
    lacking = sorted({skill for own in set(places.receiver_skills or ()) for skill in own} - had)
    return [f"hint: no sender has {quoted_list(lacking)}"] if lacking else []


def _how_estimated(flags: PlaceOptions) -> str:
    if flags.speed is None:
        return "the times are straight-line distances, since there is no --speed"
    return f"the times are straight-line estimates at {flags.speed.strip()}"
