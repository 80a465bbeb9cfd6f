"""Lengths and speeds as people write them."""

import re
from fractions import Fraction
from typing import NamedTuple

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.time_format import read_amount
from tcap_solver.readers.vocabulary import SECONDS, known_unit, words_of

METRES = {
    "mm": Fraction("0.001"),
    "cm": Fraction("0.01"),
    "m": Fraction(1),
    "km": Fraction(1000),
    "ft": Fraction("0.3048"),
    "mi": Fraction("1609.344"),
    "nmi": Fraction(1852),
}
_SPELLED_OUT = {
    "m": "metre metres meter meters",
    "km": "kilometre kilometres kilometer kilometers",
    "ft": "foot feet",
    "mi": "mile miles",
}
_LENGTHS = {unit: unit for unit in METRES} | {
    word: unit for unit, words in _SPELLED_OUT.items() for word in words.split()
}
_PER_HOUR = {"kmh": "km", "kph": "km", "kmph": "km", "mph": "mi"} | dict.fromkeys(
    ("kn", "kt", "kts", "knot", "knots"), "nmi"
)
_SPEED = re.compile(r"([\d.,]{1,20})\s*([^\W\d_]+)(?:(?:\s*/\s*|\s+per\s+)([^\W\d_]+))?")
_GRID_AXES = ("easting", "eastings", "rechtswert")


class Speed(NamedTuple):
    length_unit: str
    metres_a_second: Fraction

    @classmethod
    def parse(cls, text: object) -> "Speed":
        match = _SPEED.fullmatch(str(text).strip().casefold())
        if match:
            number, word, per = match.groups()
            length, period = (_LENGTHS.get(word), known_unit(per)) if per else (_PER_HOUR.get(word), "h")
            amount = read_amount(number, ".") or read_amount(number, ",")
            if amount and amount.value and length and period:
                return cls(length, Fraction(amount.value) * METRES[length] / Fraction(SECONDS[period]))
        raise InvalidProblemError(
            f"--speed must be a speed with its unit, such as 45km/h, 30mph or 5m/s, not {quoted(text)}"
        )

    def in_units(self, length: str, time: str) -> float:
        return float(self.metres_a_second * Fraction(SECONDS[time]) / METRES[length])


def length_unit_in(heading: str) -> str | None:
    """As in "x (m)" and "pos_x_km". A national grid is in metres unless it says otherwise."""
    words = words_of(heading).split()
    if words and words[-1] in _LENGTHS:
        return _LENGTHS[words[-1]]
    return "m" if any(word in _GRID_AXES for word in words) else None
