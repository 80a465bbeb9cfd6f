"""Times as a person wants to read them. The downloads have every digit."""

import math
import re
from collections.abc import Iterable

from worker.jobs.formatting import format_time

_DECIMAL = re.compile(r"(?<![\w.])\d+\.\d+(?:e-\d+)?")


def rounded(time: float | None, unit: str | None = None) -> str:
    """A time with up to two decimals was probably typed so, and keeps them.

    >>> [rounded(time, "min") for time in (12, 52.31, 7.04999, 0.012345, 41234.567)]
    ['12 min', '52.31 min', '7.0 min', '0.012 min', '41,235 min']
    """
    if time is None or not math.isfinite(time):
        return "-"
    size = abs(time)
    if size >= 1e12:
        digits = f"{time:.3g}"
    elif math.isclose(time, round(time, 2), rel_tol=1e-12):
        digits = f"{time:,.2f}".rstrip("0").rstrip(".")
    elif size >= 1000:
        digits = f"{time:,.0f}"
    elif size >= 1:
        digits = f"{time:.1f}"
    else:
        digits = f"{time:.2g}"
    return f"{digits} {unit}" if unit else digits


def with_times_rounded(sentences: Iterable[str], times: Iterable[float]) -> list[str]:
    """Only these times are rounded, since a label may look like a number too."""
    short = {format_time(time): rounded(time) for time in times}
    return [_DECIMAL.sub(lambda found: short.get(found[0], found[0]), sentence) for sentence in sentences]
