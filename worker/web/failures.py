"""The one place where errors become answers: JSON for programs, a page for people."""

import logging
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from tcap_solver import VerificationError, quoted
from worker.errors import (
    BacklogFullError,
    ConflictError,
    JobTooLargeError,
    NotFoundError,
    ServiceError,
    UnavailableError,
)
from worker.web.request_log import ID_HEADER, request_id
from worker.web.responses import Json, is_page, page

_RETRY_SECONDS = 5

# The first that fits. Any other error is a bug, and gets 500.
_STATUS_CODES: dict[type[Exception], int] = {
    NotFoundError: 404,
    ConflictError: 409,
    VerificationError: 409,
    UnavailableError: 503,
    JobTooLargeError: 413,
    ServiceError: 422,
    RequestValidationError: 422,
    ClientDisconnect: 400,
}

_log = logging.getLogger("tcap")


def answer_errors(app: FastAPI) -> None:
    kinds: list[type[Exception]] = [HTTPException, *_STATUS_CODES, Exception]
    for kind in kinds:
        app.add_exception_handler(kind, answer_error)


async def answer_error(request: Request, error: Exception) -> Response:
    code = status_code(error)
    log_if_withheld(error)
    if is_page(request):
        title = HTTPStatus(code).phrase
        response = page(request, "error.html", code, title=title, message=public_message(error))
    else:
        response = Json({"error": public_message(error)}, code)
    if isinstance(error, HTTPException):
        response.headers.update(error.headers or {})
    if code == 500 and (current := request_id.get()):  # This answer passes no middleware.
        response.headers[ID_HEADER] = current
    if code == 503:
        response.headers["Retry-After"] = str(_RETRY_SECONDS)
    return response


def status_code(error: Exception) -> int:
    if isinstance(error, HTTPException):
        return error.status_code
    return next((code for kind, code in _STATUS_CODES.items() if isinstance(error, kind)), 500)


def public_message(error: Exception) -> str:
    """What the caller is told."""
    if _is_withheld(error):
        return "the database, Redis or the workers cannot serve just now; the server's log says why"
    match error:
        case HTTPException():
            return error.detail
        case RequestValidationError():
            fault = error.errors()[0]
            parameter = fault["loc"][:2][-1]  # Its place is like ("query", "status", 0), or just ("body",).
            reason = fault["msg"].removeprefix("Value error, ")
            return f"{parameter}: {reason} (got {quoted(fault['input'])})"
        case VerificationError():
            return f"the record is damaged: {error}"
        case ServiceError():
            return str(error)
    return "tcap failed unexpectedly; the server's log says where"


def log_if_withheld(error: Exception) -> None:
    if _is_withheld(error):
        _log.warning("a request could not be served: %s", error)


def _is_withheld(error: Exception) -> bool:
    """The message of an outage names users, hosts and databases, which are not the caller's business."""
    return isinstance(error, UnavailableError) and not isinstance(error, BacklogFullError)
