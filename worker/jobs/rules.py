"""Hold a value to a rule.

A rule is written as a schema of pydantic's, so that the HTTP API can describe itself by it. It is applied
here, with pydantic's conversions and words, because loading pydantic would slow every `tcap submit`.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from operator import countOf
from typing import Any

from tcap_solver import quoted
from worker.errors import InvalidJobError

Rule = dict[str, Any]

WITHOUT_NUL = r"^[^\x00]*$"
"""The only pattern that a rule may have."""
_NO_LISTS = str, bytes, bytearray, Mapping
_NOT_UNICODE = "Input should be a valid string, unable to parse raw data as a unicode string"


def checked(value: Any, rule: Rule, place: str) -> Any:
    """The value in its one spelling. Raises InvalidJobError, which names the place."""
    try:
        return _CHECKS[rule["type"]](value, rule, place)
    except InvalidJobError:
        raise
    except ValueError as error:
        raise InvalidJobError(f"{place}: {error} (got {quoted(value)})") from None


def _text(value: Any, rule: Rule, _: str) -> str:
    text = value if type(value) is str else _as_text(value)
    if len(text) < rule.get("min_length", 0):
        raise ValueError(f"String should have at least {rule['min_length']} character")
    if "max_length" in rule:
        if not (text.isascii() or _is_unicode(text)):
            raise ValueError(_NOT_UNICODE)
        if len(text) > rule["max_length"]:
            raise ValueError(f"String should have at most {rule['max_length']} characters")
    if "pattern" in rule and "\0" in text:
        raise ValueError("may not hold a NUL")
    return text


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, bytes | bytearray):
        with suppress(UnicodeError):
            return value.decode()
        raise ValueError(_NOT_UNICODE)
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        raise ValueError("Input should be a valid string")
    return str(value)


def _is_unicode(text: str) -> bool:
    with suppress(UnicodeError):
        return bool(text.encode())
    return False


def _texts(value: Any, rule: Rule, place: str) -> list[str]:
    if type(value) is not list and (isinstance(value, _NO_LISTS) or not isinstance(value, Iterable)):
        raise ValueError("Input should be a valid list")
    items, each = list(islice(value, rule["max_length"] + 1)), rule["items_schema"]
    if len(items) > rule["max_length"]:
        raise ValueError(f"List should have at most {rule['max_length']} items")
    # There may be millions, and one look at them all is quicker than one at each.
    if countOf(map(type, items), str) == len(items) and "\0" not in (whole := "".join(items)):
        are_short = len(whole) <= each["max_length"] or max(map(len, items)) <= each["max_length"]
        if are_short and (whole.isascii() or _is_unicode(whole)):
            return items
    return [checked(item, each, f"{place}[{index}]") for index, item in enumerate(items)]


def _object(value: Any, rule: Rule, place: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError("Input should be a valid dictionary")
    return {checked(key, rule["keys_schema"], f"a key of {place}"): inner for key, inner in value.items()}


def _word(value: Any, rule: Rule, _: str) -> str:
    if not (isinstance(value, str) and value in rule["expected"]):
        *others, last = map(repr, rule["expected"])
        raise ValueError(f"Input should be {', '.join(others)} or {last}")
    return str.__str__(value)


def _switch(value: Any, *_: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("Input should be a valid boolean")
    return value


_CHECKS: dict[str, Callable[[Any, Rule, str], Any]] = {
    "any": lambda value, *_: value,
    "bool": _switch,
    "dict": _object,
    "function-after": lambda value, rule, place: rule["function"]["function"](
        checked(value, rule["schema"], place)
    ),
    "list": _texts,
    "literal": _word,
    "str": _text,
}
