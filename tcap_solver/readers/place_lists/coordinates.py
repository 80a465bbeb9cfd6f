"""Find the coordinates in a list of places, and read them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted, quoted_list
from tcap_solver.problem.places.axes import Axes, find_axes
from tcap_solver.problem.places.checks import DEGREES, MAX_COORDINATE
from tcap_solver.problem.times import Times
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.place_lists.units import length_unit_in
from tcap_solver.readers.tables.listing import Listing, is_blank
from tcap_solver.readers.tables.notation import exact_format
from tcap_solver.readers.tables.table import HEAD_ROWS
from tcap_solver.readers.time_format import read_amount

_LATITUDE, _LONGITUDE = 0, 1
_HEMISPHERES = ({"N": 1, "S": -1}, {"E": 1, "W": -1})

_DECIMAL = r"\d{1,12}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s?(?P<sign>[-+\N{{MINUS SIGN}}])?(?P<degrees>{_DECIMAL})\s?"
    rf"(?:[°º]\s?(?:(?P<minutes>{_DECIMAL})\s?['\u2019\u2032]\s?"
    rf"(?:(?P<seconds>{_DECIMAL})\s?(?:''|[\"\u201d\u2033])\s?)?)?)?(?P<after>[NSEW])?",
    re.IGNORECASE,
)
_NUMBER = r"[-+]?\d{1,12}(?:\.\d+)?(?:e[-+]?\d\d?)?"
_THREE = rf"\s?({_NUMBER})[,; ] ?({_NUMBER})(?:[,; ] ?({_NUMBER}))?\s?"
# As maps and databases write a point: x first, which is the longitude.
_MAP_POINT = re.compile(rf"(?:(?:SRID=\d+;)?POINT ?Z? ?\(|\[){_THREE}[)\]]", re.IGNORECASE)
# As people copy one from a map: the latitude first.
_TYPED_POINT = re.compile(r"[(\[]?([-+]?\d{1,3}\.\d+)[,; ] ?([-+]?\d{1,3}\.\d+)()[)\]]?")
_ORDER_IN_NAME = re.compile("(lat|lon|lng).*(lat|lon|lng)", re.IGNORECASE)
_GEOJSON_POINT = "geometry.coordinates"


class Coordinates(NamedTuple):
    values: Times
    """A row for each place."""
    is_geographic: bool
    unit: str | None
    """Of x, y and z, if their names say it."""
    description: str


def find_coordinates(listing: Listing, names: Sequence[str]) -> Axes:
    """Their columns, or the one that holds whole points. A column whose name is empty is left alone."""
    try:
        axes = None if _GEOJSON_POINT in names else find_axes(names)
    except InvalidProblemError as error:
        raise ReadError(f"{error}, or name the others with --ignore") from None
    return axes or Axes([_column_of_points(listing, names)], is_geographic=True)


def read_coordinates(
    listing: Listing, names: Sequence[str], axes: Axes, metric: str | None, options: ReadOptions
) -> Coordinates:
    columns = axes.columns
    if len(columns) == 1:
        return _from_points(listing, columns[0], names[columns[0]], metric)
    if not axes.is_geographic and metric != "great-circle":
        units = {length_unit_in(names[column]) for column in columns} - {None}
        named = quoted_list([names[column] for column in columns])
        if len(units) > 1:
            raise ReadError(f"{named} are in different units")
        cells = [[row.cell(column) for row in listing.rows] for column in columns]
        decimal = exact_format(listing.table, lambda: cells, (), options).decimal
        values = [_lengths(listing, column, own, decimal) for column, own in zip(columns, cells, strict=True)]
        return Coordinates(np.array(values).T, False, next(iter(units), None), f"coordinates in {named}")
    if metric not in (None, "great-circle"):
        raise ReadError(f"it has latitude and longitude, so --metric must be great-circle, not {metric}")
    if not axes.is_geographic:
        columns = [columns[1], columns[0]]
    values = [
        _angles(listing, column, [row.cell(column) for row in listing.rows], axis)
        for axis, column in enumerate(columns)
    ]
    named = quoted_list([names[column] for column in columns])
    return Coordinates(np.array(values).T, True, None, f"latitude and longitude in {named}")


def _from_points(listing: Listing, column: int, name: str, metric: str | None) -> Coordinates:
    """From a column whose cells hold both coordinates."""
    cells = []
    for row in listing.rows:
        point = _point_in(row.cell(column))
        if point is None:
            fault = (
                "the point is missing"
                if is_blank(row.cell(column))
                else f"{quoted(row.cell(column))} is not a point"
            )
            raise ReadError(fault, listing.position(row, column))
        cells.append(point.groups("0"))
    one, other, heights = ([point[axis] for point in cells] for axis in range(3))
    if metric not in (None, "great-circle"):
        values = np.array([one, other, heights] if set(heights) - {"0", ""} else [one, other], np.float64)
        return Coordinates(values.T, False, None, f"coordinates in {quoted(name)}")
    is_x_first = _is_longitude_first(name, listing.rows[0].cell(column))
    latitudes, longitudes = (other, one) if is_x_first else (one, other)
    values = np.array(
        [_angles(listing, column, latitudes, _LATITUDE), _angles(listing, column, longitudes, _LONGITUDE)]
    )
    order = "longitude and latitude" if is_x_first else "latitude and longitude"
    return Coordinates(values.T, True, None, f"{order} in {quoted(name)}")


def _column_of_points(listing: Listing, names: Sequence[str]) -> int:
    if _GEOJSON_POINT in names:
        return names.index(_GEOJSON_POINT)
    first_rows = listing.rows[:HEAD_ROWS]
    columns = [
        k for k, name in enumerate(names) if name and any(_point_in(row.cell(k)) for row in first_rows)
    ]
    if len(columns) > 1:
        rivals = quoted_list([names[column] for column in columns])
        raise ReadError(f"{rivals} could each be the place; name the others with --ignore")
    if not columns:
        raise ReadError(
            "a list of places needs columns named latitude and longitude, or x and y; "
            f"it has {quoted_list([name for name in names if name])}"
        )
    return columns[0]


def _point_in(cell: str) -> re.Match[str] | None:
    return _MAP_POINT.fullmatch(cell) or _TYPED_POINT.fullmatch(cell)


def _is_longitude_first(name: str, cell: str) -> bool:
    """The column's name may say, as "LatLng" does."""
    said = _ORDER_IN_NAME.search(name)
    if said:
        return said[1].casefold() != "lat"
    if cell.startswith("[") and name != _GEOJSON_POINT:
        raise ReadError(
            f"{quoted(name)} may have the latitude first or the longitude; rename it to lat_lon or to lon_lat"
        )
    return _MAP_POINT.fullmatch(cell) is not None


def _angles(listing: Listing, column: int, cells: list[str], axis: int) -> Times:
    """Degrees never have thousands, so a comma in them is a decimal mark."""
    meaning, most = DEGREES[axis]
    degrees = _plain_numbers([cell.replace(",", ".") for cell in cells])
    if degrees is None:
        degrees = np.array([_angle(cell, axis) for cell in cells])
    for place in np.flatnonzero(~(np.abs(degrees) <= most))[:1].tolist():
        fault = f"{quoted(str(cells[place]))} is not a {meaning}, which is from -{most} to {most}"
        raise ReadError(
            f"the {meaning} is missing" if is_blank(cells[place]) else fault,
            listing.position(listing.rows[place], column),
        )
    return degrees


def _angle(cell: str, axis: int) -> float:
    """As in "53.7", "1.5° W" and "53°41'58.8\\"N". NaN if it is none."""
    match = _ANGLE.fullmatch(
        cell.replace("\N{FULLWIDTH FULL STOP}", ".").replace("\N{FULLWIDTH HYPHEN-MINUS}", "-")
    )
    if match is None:
        number = _plain_numbers([cell])
        return np.nan if number is None else number.item()
    degrees, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    signs = [
        _HEMISPHERES[axis].get(letter.upper(), np.nan) for letter in match.group("before", "after") if letter
    ]
    if match["sign"]:
        signs.append(1 if match["sign"] == "+" else -1)
    if len(signs) > 1 or minutes >= 60 or seconds >= 60:
        return np.nan
    return (degrees + minutes / 60 + seconds / 3600) * (signs[0] if signs else 1)


def _lengths(listing: Listing, column: int, cells: list[str], decimal: str | None) -> Times:
    """`decimal` is None if nothing in the list tells which mark it is."""
    if decimal == "." or "." not in "".join(cells):
        lengths = _plain_numbers(cells)
        if lengths is not None and (np.abs(lengths) <= MAX_COORDINATE).all():
            return lengths
    numbers = []
    for row, cell in zip(listing.rows, cells, strict=True):
        amounts = [read_amount(cell, mark) for mark in decimal or ".,"]
        readings = sorted({float(amount.value) for amount in amounts if amount and not amount.unit})
        if len(readings) > 1:
            fault = f"may be {readings[0]:g} or {readings[1]:g}; give --decimal . or --decimal ,"
            raise ReadError(f"{quoted(str(cell))} {fault}", listing.position(row, column), decimal=".,")
        if not readings or abs(readings[0]) > MAX_COORDINATE:
            fault = (
                "the coordinate is missing" if is_blank(cell) else f"{quoted(str(cell))} is not a coordinate"
            )
            raise ReadError(fault, listing.position(row, column))
        numbers.append(readings[0])
    return np.array(numbers)


def _plain_numbers(cells: list[str]) -> Times | None:
    """The quick way, for cells that float() reads as they are meant."""
    if "_" not in "".join(cells):
        with suppress(ValueError):
            return np.array([float(cell) for cell in cells])
    return None
