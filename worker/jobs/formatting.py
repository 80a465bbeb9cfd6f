"""How times, moments and users' text are written, and how people type a moment."""

import functools
import re
from collections import Counter
from datetime import UTC, datetime, timedelta, tzinfo

import orjson

from tcap_solver import format_time as format_time
from tcap_solver import number as number
from tcap_solver import pluralize as pluralize

_AGE_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days", "w": "weeks"}


@functools.lru_cache(1024)  # The jobs of a lot share most of their moments.
def timestamp(moment: datetime) -> str:
    """A moment in UTC, to the microsecond."""
    text = orjson.dumps(moment)[1:-7].decode()  # Five times as fast as isoformat.
    return text + ("Z" if moment.microsecond else ".000000Z")


def for_orjson(moment: datetime) -> datetime | str:
    """With OPT_UTC_Z, orjson writes this as its `timestamp`. It would leave out microseconds of 0."""
    return moment if moment.microsecond else timestamp(moment)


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


def tally(statuses: Counter[str]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in statuses.most_common())


def printable(text: str) -> str:
    """With control characters spelt out, so that it cannot drive a terminal or forge a line of a log."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char == "\u00a0" else repr(char)[1:-1] for char in text)
