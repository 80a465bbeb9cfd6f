"""How times, moments and users' text are written."""

import math
from datetime import datetime

import orjson


def number(time: float | None) -> int | float | None:
    """For JSON: 8 rather than 8.0, and null for inf."""
    if time is None or time == math.inf:
        return None
    return int(time) if time.is_integer() and time < 2**53 else time


def figure(time: float | None) -> str:
    """For people: 12 digits, which hide the noise of adding floats."""
    return "-" if time is None or time == math.inf else f"{time:.12g}"


def timestamp(moment: datetime) -> str:
    """A moment in UTC, to the microsecond."""
    text = orjson.dumps(moment)[1:-7].decode()  # Five times as fast as isoformat, and each job has five.
    return text + ("Z" if moment.microsecond else ".000000Z")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def printable(text: str) -> str:
    """With control characters spelt out, so that it cannot drive a terminal or forge a line of a log."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char == "\u00a0" else repr(char)[1:-1] for char in text)
