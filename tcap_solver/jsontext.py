"""Parse JSON that may hold times, without rounding an integer."""

import json
from typing import Any

import orjson

from tcap_solver.errors import InvalidProblemError

# Every digit becomes "0", so that one substring search finds a run of digits.
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789", b"000000000")
_PAST_64_BITS = b"0" * 20


def parse_json(text: bytes) -> Any:
    try:
        document = orjson.loads(text)
        # orjson rounds integers past 64 bits to floats. Keep them whole, to be refused by name.
        return json.loads(text) if _has_long_integer(text) else document
    except json.JSONDecodeError as error:
        raise InvalidProblemError(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except (RecursionError, ValueError):
        raise InvalidProblemError("the JSON is nested too deeply, or holds too long a number") from None


def _has_long_integer(text: bytes) -> bool:
    masked = text.translate(_DIGITS_AS_ZERO)
    return masked.count(_PAST_64_BITS) > masked.count(b"." + _PAST_64_BITS)
