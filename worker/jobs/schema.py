"""A job's fields as pydantic types, for the HTTP API's parameters and its OpenAPI description."""

import copy
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, GetPydanticSchema, NonNegativeInt, create_model

from worker.jobs.fields import FIELDS, LABEL, NAME
from worker.jobs.rules import Rule


def _held_to(rule: Rule) -> GetPydanticSchema:
    return GetPydanticSchema(lambda *_: copy.deepcopy(rule))


Label = Annotated[str, _held_to(LABEL)]
Name = Annotated[str, _held_to(NAME)]

_Line = str | NonNegativeInt
_Held = Annotated[int, Field(ge=-1)] | list[NonNegativeInt]
_Capacity = NonNegativeInt | list[NonNegativeInt] | dict[str, NonNegativeInt]
# `Problem` checks these fields, so their rules say nothing of them.
_DESCRIBED_AS: dict[str, Any] = {
    "start": Literal["auto", "hungarian"] | list[_Held] | dict[str, _Line | list[_Line]],
    "sender_capacity": _Capacity,
    "receiver_capacity": _Capacity,
    "fixed": list[Annotated[list[_Line], Field(min_length=2, max_length=2)]],
    "max_pairs": NonNegativeInt,
}


def _declaration(name: str) -> Any:
    field = FIELDS[name]
    kind: Any = _DESCRIBED_AS.get(name) or Annotated[object, _held_to(field.rule)]
    return kind | None, Field(None if field.default == {} else field.default, description=field.description)


JobFields: Any = create_model(
    "JobFields", __config__=ConfigDict(extra="forbid"), **{name: _declaration(name) for name in FIELDS}
)
