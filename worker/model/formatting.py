"""How times, moments and users' text are written, and how people type a moment."""

import math
import re
from collections import Counter
from datetime import UTC, datetime, timedelta, tzinfo

import orjson

_AGE_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days", "w": "weeks"}


def number(time: float | None) -> int | float | None:
    """For JSON: 8 rather than 8.0, and null for inf."""
    if time is None or time == math.inf:
        return None
    return int(time) if time.is_integer() and time < 2**53 else time


def figure(time: float | None, unit: str | None = None) -> str:
    """For people: 12 digits, which hide the noise of adding floats."""
    return "-" if time is None or time == math.inf else f"{time:.12g} {unit or ''}".rstrip()


def timestamp(moment: datetime) -> str:
    """A moment in UTC, to the microsecond."""
    text = orjson.dumps(moment)[1:-7].decode()  # Five times as fast as isoformat, and each job has five.
    return text + ("Z" if moment.microsecond else ".000000Z")


def typed_moment(text: str, zone: tzinfo | None = None) -> datetime:
    """An age such as 2h, or a date and time, which is in `zone` (or else local) unless it names one."""
    try:
        if age := re.fullmatch(r"(\d+(?:\.\d+)?)([smhdw])", text):
            return datetime.now(UTC) - timedelta(**{_AGE_UNITS[age[2]]: float(age[1])})
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{text!r} is neither an age (90s, 15m, 2h, 30d, 4w) nor a date (2026-03-01T08:00)"
        ) from None


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def tally(statuses: Counter[str]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())


def printable(text: str) -> str:
    """With control characters spelt out, so that it cannot drive a terminal or forge a line of a log."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char == "\u00a0" else repr(char)[1:-1] for char in text)
