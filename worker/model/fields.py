"""A job's fields, declared once. Its checks, schema, flags, fingerprint and exports follow from here."""

import json
import math
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, NonNegativeInt, SkipValidation, StrictBool

from tcap_solver import MAX_SIDE, TieBreak, quoted
from worker.model.limits import MAX_METADATA_BYTES, MAX_METADATA_DEPTH, MAX_NAME_LENGTH


class Flag(NamedTuple):
    """How a field is given on the command line. Without a `metavar` it is a switch or a choice."""

    metavar: str | None = None
    parse: Callable[[Any], Any] = lambda given: given
    repeated_as: str | None = None
    """The flag's name, if it may be repeated. `parse` then gets all its values."""


def _check_name(name: str) -> str:
    """Ids and batch names go into URLs, Redis keys and logs."""
    if "/" in name or name in (".", "..") or name != name.strip() or not name.isprintable():
        raise ValueError("may not hold '/' or control characters, have outer spaces, or be '.' or '..'")
    return name


def canonical_metadata(metadata: dict[str, Any]) -> str:
    plain = _plain(metadata, MAX_METADATA_DEPTH)
    return json.dumps(plain, ensure_ascii=False, separators=(",", ":"), sort_keys=True)


def _check_metadata(metadata: dict[str, Any]) -> Any:
    if (size := len(canonical_metadata(metadata).encode())) > MAX_METADATA_BYTES:
        raise ValueError(f"it takes {size:,} bytes, past the limit of {MAX_METADATA_BYTES:,}")
    return _plain(metadata, MAX_METADATA_DEPTH)


def _plain(value: Any, depth: int) -> Any:
    """The value as any JSON library would keep it. 1.0 becomes 1, since many do not tell them apart."""
    if depth < 0:
        raise ValueError(f"it is nested more than {MAX_METADATA_DEPTH} deep")
    match value.item() if isinstance(value, np.generic) else value:
        case dict() if all(isinstance(key, str) for key in value):
            return {key: _plain(inner, depth - 1) for key, inner in value.items()}
        case list() | tuple():
            return [_plain(inner, depth - 1) for inner in value]
        case float(number) if math.isfinite(number):
            return int(number) if number.is_integer() and abs(number) < 2**53 else number
        case int(number) if -(2**63) <= number < 2**64:
            return number
        case (str() | None) as text:
            return text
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


Label = Annotated[str, Field(max_length=MAX_NAME_LENGTH, pattern=r"^[^\x00]*$")]
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH), AfterValidator(_check_name)]
Labels = Annotated[list[Label], Field(max_length=MAX_SIDE, fail_fast=True)]

# `Problem` checks what depends on the times. These types only describe it, in the JSON schema.
_Line = str | NonNegativeInt
_Held = Annotated[int, Field(ge=-1)] | list[NonNegativeInt]
_Start = SkipValidation[Literal["auto", "hungarian"] | list[_Held] | dict[str, _Line | list[_Line]] | None]
_Capacity = SkipValidation[NonNegativeInt | list[NonNegativeInt] | dict[str, NonNegativeInt] | None]
_Pairs = SkipValidation[list[Annotated[list[_Line], Field(min_length=2, max_length=2)]] | None]


class JobFields(BaseModel):
    """Everything in a job's JSON but the times, which pydantic would be slow to check."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    id: Annotated[Name | None, Flag("ID")] = Field(
        None, description="The job's id. The same job under the same id is stored once."
    )
    senders: Labels | None = Field(None, description="A label for each sender.")
    receivers: Labels | None = Field(None, description="A label for each receiver.")
    start: Annotated[_Start, Flag("START", _typed_start)] = Field(
        "auto", description="auto, hungarian, or each sender's receiver from 0, as 2,0,1."
    )
    start_from: Annotated[Name | None, Flag("JOB")] = Field(
        None, description="Re-plan from an earlier job's pairs, matched by label."
    )
    then: Annotated[TieBreak | None, Flag()] = Field(
        None,
        description="Of the quickest plans, take the one with the least total, the quickest other trips, "
        "or the fewest changes.",
    )
    partial: Annotated[StrictBool | None, Flag()] = Field(
        False, description="If not all can be paired, pair the most."
    )
    # The flags of these three are the readers', since they bear on how a file is read.
    unit: str | None = Field(None, description="The times' unit, such as min. It is shown with them.")
    sender_capacity: _Capacity = Field(None, description="How many pairs each sender may be in.")
    receiver_capacity: _Capacity = Field(None, description="How many pairs each receiver may be in.")
    fixed: Annotated[_Pairs, Flag("SENDER,RECEIVER", _typed_pairs, "fix")] = Field(
        None, description="Pairs that the plan must hold."
    )
    max_pairs: Annotated[SkipValidation[NonNegativeInt | None], Flag("N", int)] = Field(
        None, description="Make only this many pairs, the quickest possible."
    )
    batch: Annotated[Name | None, Flag("NAME")] = Field(None, description="A name to find jobs by.")
    priority: Annotated[Literal["normal", "high"] | None, Flag()] = Field(
        "normal", description="High overtakes the backlog."
    )
    metadata: Annotated[
        Annotated[dict[str, Any], AfterValidator(_check_metadata)] | None,
        Flag("KEY=VALUE", _typed_metadata, "meta"),
    ] = Field(None, description="Facts of your own, which are stored and come back in the result.")


DEFAULTS: dict[str, Any] = JobFields(metadata={}).model_dump()
"""What each field is when it is absent or null."""
