"""What FastAPI cannot see for itself: bodies that are read by hand, failures, and the token."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from worker.web.api.schemas import Batch, Failure

_REFERENCE = "#/components/schemas/{model}"
_FAILURES = {
    401: "The token is missing or wrong",
    403: "The token's role is too low, another site's page sent the request, or it names a foreign host",
    404: "No such job or batch",
    409: "The id is used by other data, the job's status forbids the request, or its record is damaged",
    413: "The body or the matrix is past its limit",
    422: "Bad input; the message names the field",
    503: "Redis or the database cannot serve now; try again after Retry-After seconds",
}


def failures(*codes: int) -> dict[int | str, dict[str, Any]]:
    return {code: {"model": Failure, "description": _FAILURES[code]} for code in codes}


def body(model: type[BaseModel]) -> dict[str, Any]:
    schema = {"$ref": _REFERENCE.format(model=model.__name__)}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def describe_api(app: FastAPI, needs_token: bool) -> dict[str, Any]:
    document = app.openapi()
    _, bodies = models_json_schema([(Batch, "validation")], ref_template=_REFERENCE)
    components = document["components"] | {"schemas": document["components"]["schemas"] | bodies["$defs"]}
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return document | {"components": components, "security": [{"token": []}] if needs_token else []}
