"""Parse JSON that may hold times. Pydantic's parser keeps every integer whole, and reads `Infinity`."""

import math
import re
from typing import Any

from pydantic_core import from_json

from tcap_solver.errors import InvalidProblemError

_LARGE_EXPONENT = re.compile(rb"e\+?\d{3}")
# Strings are matched too, so that what is inside them is passed over.
_STRING_OR_LARGE_NUMBER = re.compile(rb'"(?:[^"\\]|\\.)*+"|(?<![\d.])([\d.]++e\+?\d{3,})')
_CAUSE_AND_PLACE = re.compile(r"(.*) at line (\d+) column (\d+)", re.DOTALL)
_PAST_FLOAT64 = "the JSON holds a number past the range of float64"


def parse_json(text: bytes) -> Any:
    try:
        value = from_json(text)
    except ValueError as error:
        raise InvalidProblemError(_describe(error, text)) from None
    # The parser reads 1e999 as inf, which would forbid a pair without a word.
    lowered = text.lower()
    if _LARGE_EXPONENT.search(lowered):
        numbers = _STRING_OR_LARGE_NUMBER.findall(lowered)
        if any(math.isinf(float(number)) for number in numbers if number):
            raise InvalidProblemError(_PAST_FLOAT64)
    return value


def _describe(error: ValueError, text: bytes) -> str:
    try:
        text.decode()
    except UnicodeDecodeError as undecodable:
        return f"not valid JSON: byte {undecodable.start + 1} is not UTF-8"
    if "recursion limit" in str(error):
        return "the JSON is nested too deeply"
    if "number out of range" in str(error):
        return _PAST_FLOAT64
    return _CAUSE_AND_PLACE.sub(r"not valid JSON at line \2, column \3: \1", str(error))
