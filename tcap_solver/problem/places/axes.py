"""Which columns of a list of places are its coordinates."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from tcap_solver.errors import InvalidProblemError, quoted_list

_WORDS = {
    "latitude": "latitude lat latitud latitudine breite breitengrad breedtegraad широта 緯度 纬度 위도",
    "longitude": "longitude lon lng long longitud longitudine länge längengrad lengtegraad "
    "долгота 経度 经度 경도",
    "x": "x easting eastings xcoord rechtswert",
    "y": "y northing northings ycoord hochwert",
    "z": "z zcoord",
}
_AXIS_OF = {word: axis for axis, words in _WORDS.items() for word in words.split()}
_UNIT = re.compile(r"\(.*?\)|\[.*?\]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


class Axes(NamedTuple):
    columns: list[int]
    """Latitude and longitude, or x and y and perhaps z, in that order."""
    is_geographic: bool


def find_axes(names: Sequence[str]) -> Axes | None:
    """By their usual names, alone ("Lat") or else among other words ("stop_lat"). None if there are none."""
    words = [_words_of(name) for name in names]
    for is_geographic, axes in ((True, ("latitude", "longitude")), (False, ("x", "y", "z"))):
        found = {axis: _columns_named(axis, words) for axis in axes}
        if not (found[axes[0]] and found[axes[1]]) or found[axes[0]] == found[axes[1]]:
            continue  # A column such as "LatLng" holds whole points.
        for axis, columns in found.items():
            if len(columns) > 1:
                rivals = quoted_list([names[column] for column in columns])
                raise InvalidProblemError(f"{rivals} could each be the {axis}; rename or remove all but one")
        return Axes([columns[0] for columns in found.values() if columns], is_geographic)
    return None


def _words_of(name: str) -> list[str]:
    bare = _UNIT.sub(" ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+", _CAMEL_HUMP.sub(" ", bare).lower())


def _columns_named(axis: str, words: list[list[str]]) -> list[int]:
    among = [column for column, name in enumerate(words) if axis in map(_AXIS_OF.get, name)]
    return [column for column in among if len(words[column]) == 1] or among
