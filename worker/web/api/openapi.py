"""What FastAPI cannot see for itself: bodies that are read by hand, files, failures, and the token."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from worker.web.api.schemas import Batch, Failure

Responses = dict[int | str, dict[str, Any]]

FILE_HEADERS = {"Content-Disposition": {"description": "The file's name.", "schema": {"type": "string"}}}

_REFERENCE = "#/components/schemas/{model}"
_FAILURES = {
    401: "The token is missing, wrong or expired",
    403: "The token's role or team forbids it, another site's page sent it, or it names a foreign host",
    404: "No such job or batch",
    409: "The id is used by other data, the job's status forbids the request, or its record is damaged",
    413: "The request, or what it would produce, is past a limit",
    422: "Bad input; the message names the field",
    503: "The service cannot serve now; try again after Retry-After seconds",
}


def failures(*codes: int) -> Responses:
    return {code: {"description": _FAILURES[code], "content": _json_of(Failure)} for code in codes}


def file_of_type(media_type: str) -> Responses:
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {200: {"description": "A file", "content": content, "headers": FILE_HEADERS}}


def request_body(model: type[BaseModel]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": _json_of(model)}}


def describe_api(app: FastAPI, root_path: str, needs_token: bool) -> dict[str, Any]:
    document = app.openapi()
    if root_path:
        document = document | {"servers": [{"url": root_path}]}
    _, bodies = models_json_schema([(Batch, "validation"), (Failure, "validation")], ref_template=_REFERENCE)
    components = {
        "schemas": document["components"]["schemas"] | bodies["$defs"],
        "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
    }
    return document | {"components": components, "security": [{"token": []}] if needs_token else []}


def _json_of(model: type[BaseModel]) -> dict[str, Any]:
    return {"application/json": {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}}
