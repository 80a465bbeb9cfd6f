"""Times, counts and lists of lines as people read them."""

import math
from collections.abc import Sequence

from tcap_solver.problem.plans import Indices
from tcap_solver.problem.side import Side

MOST_NAMES = 6


def number(time: float | None) -> int | float | None:
    """For JSON: 8 rather than 8.0, and null for inf."""
    if time is None or time == math.inf:
        return None
    return int(time) if time.is_integer() and time < 2**53 else time


def format_time(time: float | None, unit: str | None = None) -> str:
    """12 digits, which hide the noise of adding floats."""
    return "-" if time is None or time == math.inf else f"{time:.12g}" + (f" {unit}" if unit else "")


def pluralize(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(side: Side, lines: Indices, joint: str = "and") -> str:
    """By name or, if they are many, by number."""
    if len(lines) > MOST_NAMES:
        some = ", ".join(names(side, lines[:3]))
        return f"{'one of ' if joint == 'or' else ''}{pluralize(len(lines), side.noun)} ({some}, …)"
    return series(names(side, lines), joint)


def names(side: Side, lines: Indices) -> list[str]:
    return [side.name(line) for line in lines.tolist()]


def series(items: Sequence[str], joint: str) -> str:
    *first, last = items
    return f"{', '.join(first)} {joint} {last}" if first else last
