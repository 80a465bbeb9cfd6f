"""A job's fields, declared once. Its checks, schema, flags, fingerprint and exports follow from here."""

import json
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import numpy as np

from tcap_solver import MAX_SIDE, TieBreak, quoted
from worker.errors import InvalidJobError
from worker.jobs.limits import MAX_METADATA_BYTES, MAX_METADATA_DEPTH, MAX_NAME_LENGTH
from worker.jobs.rules import WITHOUT_NUL, Rule, checked

_as_canonical_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), sort_keys=True).encode


class Flag(NamedTuple):
    """How a field is given on the command line. Without a `metavar` it is a switch or a choice."""

    metavar: str | None = None
    parse: Callable[[Any], Any] = lambda given: given
    repeated_as: str | None = None
    """The flag's name, if it may be repeated. `parse` then gets all its values."""


class Field(NamedTuple):
    description: str
    rule: Rule
    flag: Flag | None = None
    default: Any = None
    """What it is when it is absent or null."""

    @property
    def choices(self) -> list[str]:
        """The words that it may be, if they are few."""
        return list(self.rule.get("expected", ()))


def _is_name(text: str) -> bool:
    """Ids and batch names go into URLs, Redis keys and logs."""
    return (
        0 < len(text) <= MAX_NAME_LENGTH
        and "/" not in text
        and text not in (".", "..")
        and text == text.strip()
        and text.isprintable()
    )


def _check_name(name: str) -> str:
    if not _is_name(name):
        raise ValueError("may not hold '/' or control characters, have outer spaces, or be '.' or '..'")
    return name


def canonical_metadata(metadata: dict[str, Any]) -> str:
    return _as_canonical_json(_plain(metadata, MAX_METADATA_DEPTH))


def _check_metadata(metadata: dict[str, Any]) -> Any:
    plain = _plain(metadata, MAX_METADATA_DEPTH)
    if (size := len(_as_canonical_json(plain).encode())) > MAX_METADATA_BYTES:
        raise ValueError(f"it takes {size:,} bytes, past the limit of {MAX_METADATA_BYTES:,}")
    return plain


def _plain(value: Any, depth: int) -> Any:
    """The value as any JSON library would keep it. 1.0 becomes 1, since many do not tell them apart."""
    if depth < 0:
        raise ValueError(f"it is nested more than {MAX_METADATA_DEPTH} deep")
    if type(value) is str or (type(value) is int and 0 <= value < 2**64):
        return value
    match value.item() if isinstance(value, np.generic) else value:
        case (str() | None) as text:
            return text
        case dict() if all(isinstance(key, str) for key in value):
            return {key: _plain(inner, depth - 1) for key, inner in value.items()}
        case list() | tuple():
            return [_plain(inner, depth - 1) for inner in value]
        case float(number) if math.isfinite(number):
            return int(number) if number.is_integer() and abs(number) < 2**53 else number
        case int(number) if -(2**63) <= number < 2**64:
            return number
    raise ValueError(f"{quoted(value)} has no place in JSON")


def _typed_start(text: str) -> str | list[int]:
    return [*map(int, re.findall(r"-?\d{1,9}", text))] if re.fullmatch(r"[-\d, ]+", text) else text


def _typed_pairs(texts: list[str]) -> list[list[str]]:
    """As lines of CSV, so that a label with a comma can be quoted."""
    import csv

    pairs = [[label.strip() for label in next(csv.reader([text], skipinitialspace=True))] for text in texts]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError('write SENDER,RECEIVER, with "quotes" around a label that holds a comma')
    return pairs


def _typed_metadata(texts: list[str]) -> dict[str, str]:
    if not all("=" in text[1:] for text in texts):
        raise ValueError("write KEY=VALUE")
    return dict(text.split("=", 1) for text in texts)


def _then(rule: Rule, check: Callable[[Any], Any]) -> Rule:
    return {"type": "function-after", "schema": rule, "function": {"type": "no-info", "function": check}}


def _one_of(*words: str) -> Rule:
    return {"type": "literal", "expected": list(words)}


LABEL: Rule = {"type": "str", "max_length": MAX_NAME_LENGTH, "pattern": WITHOUT_NUL}
NAME = _then({"type": "str", "min_length": 1, "max_length": MAX_NAME_LENGTH}, _check_name)
_LABELS: Rule = {"type": "list", "items_schema": LABEL, "max_length": MAX_SIDE, "fail_fast": True}
_METADATA = _then({"type": "dict", "keys_schema": {"type": "str"}}, _check_metadata)
_LEFT_TO_PROBLEM: Rule = {"type": "any"}  # What is right depends on the times.

FIELDS = {
    "id": Field("The job's id. The same job under the same id is stored once.", NAME, Flag("ID")),
    "senders": Field("A label for each sender.", _LABELS),
    "receivers": Field("A label for each receiver.", _LABELS),
    "start": Field(
        "auto, hungarian, or each sender's receiver from 0, as 2,0,1.",
        _LEFT_TO_PROBLEM,
        Flag("START", _typed_start),
        "auto",
    ),
    "start_from": Field("Re-plan from an earlier job's pairs, matched by label.", NAME, Flag("JOB")),
    "then": Field(
        "Of the quickest plans, take the one with the least total, the quickest other trips, "
        "or the fewest changes.",
        _one_of(*get_args(TieBreak)),
        Flag(),
    ),
    "partial": Field(
        "If not all can be paired, pair the most.", {"type": "bool", "strict": True}, Flag(), False
    ),
    # The flags of these three are the readers', since they bear on how a file is read.
    "unit": Field("The times' unit, such as min. It is shown with them.", {"type": "str"}),
    "sender_capacity": Field("How many pairs each sender may be in.", _LEFT_TO_PROBLEM),
    "receiver_capacity": Field("How many pairs each receiver may be in.", _LEFT_TO_PROBLEM),
    "fixed": Field(
        "Pairs that the plan must hold.", _LEFT_TO_PROBLEM, Flag("SENDER,RECEIVER", _typed_pairs, "fix")
    ),
    "max_pairs": Field("Make only this many pairs, the quickest possible.", _LEFT_TO_PROBLEM, Flag("N", int)),
    "batch": Field("A name to find jobs by.", NAME, Flag("NAME")),
    "priority": Field("High overtakes the backlog.", _one_of("normal", "high"), Flag(), "normal"),
    "metadata": Field(
        "Facts of your own, which are stored and come back in the result.",
        _METADATA,
        Flag("KEY=VALUE", _typed_metadata, "meta"),
        {},
    ),
}
"""Everything in a job's JSON but the times."""

DEFAULTS = {name: field.default for name, field in FIELDS.items()}


def checked_field(name: str, value: Any) -> Any:
    """In its one spelling. Raises InvalidJobError."""
    if name not in FIELDS:
        raise InvalidJobError(f"unknown field {quoted(name)}; a job has times, {', '.join(FIELDS)}")
    if type(value) is str and FIELDS[name].rule is NAME and _is_name(value):
        return value  # Most jobs have no other field.
    return None if value is None else checked(value, FIELDS[name].rule, name)
