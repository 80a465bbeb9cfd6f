"""Parse JSON that may hold times, without rounding an integer."""

import json
import math
from contextlib import suppress
from typing import Any

import orjson

from tcap_solver.errors import InvalidProblemError

# Every digit becomes "0", so that one substring search finds a run of digits.
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789", b"000000000")
_PAST_64_BITS = b"0" * 20


def parse_json(text: bytes) -> Any:
    # orjson is the fast one, but rounds integers past 64 bits and refuses Python's own `Infinity`.
    if not _has_long_integer(text):
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(text)
    try:
        return json.loads(text, parse_float=_finite)
    except json.JSONDecodeError as error:
        raise InvalidProblemError(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except UnicodeDecodeError as error:
        raise InvalidProblemError(f"not valid JSON: byte {error.start + 1} is not UTF-8") from None
    except RecursionError:
        raise InvalidProblemError("the JSON is nested too deeply") from None
    except ValueError:
        raise InvalidProblemError("the JSON holds a number past the range of float64") from None


def _has_long_integer(text: bytes) -> bool:
    masked = text.translate(_DIGITS_AS_ZERO)
    runs = masked.count(_PAST_64_BITS)
    return runs > 0 and runs > masked.count(b"." + _PAST_64_BITS)


def _finite(literal: str) -> float:
    if math.isinf(number := float(literal)):
        raise ValueError(literal)
    return number
