"""What can go wrong, and how a user's values are shown in a message. An infeasible problem is a result."""

import re
from collections.abc import Collection
from itertools import islice

# Characters that can drive a terminal, break a line, reorder the text after them, or not be encoded at all.
# The joiners, direction marks and wide spaces of Persian, Hebrew and Japanese are not among them.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u206f\ud800-\udfff\ufeff\ufff9-\uffff]")
_ESCAPE = re.compile(r"\\\\|\\x[0-9a-f]{2}|\\u[0-9a-f]{4}|\\U00(?:0[0-9a-f]|10)[0-9a-f]{4}")
_LONGEST_ESCAPE = 10


class InvalidProblemError(ValueError):
    """The input is malformed. The message names the cause and the place."""


class TooLargeError(InvalidProblemError):
    """The input is past a limit on its size."""


class VerificationError(Exception):
    """A solution does not hold. The message names what is wrong."""


def is_printable(text: str) -> bool:
    """Whether it has no control characters. `str.isprintable` also refuses parts of ordinary writing."""
    return _CONTROL.search(text) is None


def printable(text: str) -> str:
    """With control characters spelt out, so that it cannot drive a terminal or forge a line of a log."""
    return _CONTROL.sub(lambda control: ascii(control[0])[1:-1], text)


def quoted(value: object, width: int = 60) -> str:
    """A user's value, short and with control characters escaped, fit for a message."""
    text = _ESCAPE.sub(_unescape_if_printable, repr(value)[: _LONGEST_ESCAPE * (width + 1)])
    return text if len(text) <= width else text[: width - 1] + "…"


def quoted_list(values: Collection[object], most: int = 8) -> str:
    """A user's values as a sentence lists them: 'a', 'b' and 3 more."""
    shown = [quoted(value) for value in islice(values, most)]
    if len(values) > most:
        shown.append(f"{len(values) - most:,} more")
    if len(shown) > 1:
        return f"{', '.join(shown[:-1])} and {shown[-1]}"
    return shown[0] if shown else "nothing"


def _unescape_if_printable(match: re.Match[str]) -> str:
    escape = match[0]
    if escape == "\\\\":
        return escape
    return printable(chr(int(escape[2:], 16)))
