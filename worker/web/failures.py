"""The one place where errors become answers: JSON for programs, a page for people."""

from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from tcap_solver import VerificationError, quoted
from worker.errors import ConflictError, JobTooLargeError, NotFoundError, ServiceError, UnavailableError
from worker.web.responses import Json, is_page, page

_RETRY_SECONDS = 5

# The first that fits.
_CODES: dict[type[Exception], int] = {
    NotFoundError: 404,
    ConflictError: 409,
    VerificationError: 409,
    UnavailableError: 503,
    JobTooLargeError: 413,
    ServiceError: 422,
    RequestValidationError: 422,
    ClientDisconnect: 400,
}


def answer_errors(app: FastAPI) -> None:
    app.add_exception_handler(HTTPException, failure)
    for kind in _CODES:
        app.add_exception_handler(kind, failure)


async def failure(request: Request, error: Exception) -> Response:
    code, message = status_code(error), _message(error)
    if is_page(request):
        response = page(request, "error.html", code, title=HTTPStatus(code).phrase, message=message)
    else:
        response = Json({"error": message}, code)
    if isinstance(error, HTTPException):
        response.headers.update(error.headers or {})
    if code == 503:
        response.headers["Retry-After"] = str(_RETRY_SECONDS)
    return response


def status_code(error: Exception) -> int:
    if isinstance(error, HTTPException):
        return error.status_code
    return next(code for kind, code in _CODES.items() if isinstance(error, kind))


def _message(error: Exception) -> str:
    match error:
        case HTTPException():
            return error.detail
        case RequestValidationError():
            fault = error.errors()[0]
            reason = fault["msg"].removeprefix("Value error, ")
            return f"{fault['loc'][:2][-1]}: {reason} (got {quoted(fault['input'])})"
        case VerificationError():
            return f"the record is damaged: {error}"
    return str(error)
