"""What can go wrong. An infeasible problem is not here: it is a result."""

from collections.abc import Collection


class InvalidProblemError(ValueError):
    """The input is malformed. The message names the cause and the place."""


class TooLargeError(InvalidProblemError):
    """The input is past a limit on its size."""


class VerificationError(Exception):
    """A solution does not hold. The message names what is wrong."""


def quoted(value: object, width: int = 60) -> str:
    """A user's value, short and with control characters escaped, fit for a message."""
    text = repr(value)
    return text if len(text) <= width else text[: width - 1] + "…"


def quoted_list(values: Collection[object], most: int = 8) -> str:
    """A user's values as a sentence lists them: 'a', 'b' and 3 more."""
    shown = [quoted(value) for value, _ in zip(values, range(most), strict=False)]
    *others, last = shown + [f"{len(values) - most:,} more"] * (len(values) > most) or ["nothing"]
    return f"{', '.join(others)} and {last}" if others else last
