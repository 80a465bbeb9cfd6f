"""Log and count each request, under an id that its answer and its other log lines carry too."""

import logging
import re
import secrets
import time
from contextvars import ContextVar
from http import HTTPMethod

from fastapi import Request
from prometheus_client import CollectorRegistry, Counter, Histogram
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

ID_HEADER = "X-Request-ID"

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
_client: ContextVar[str | None] = ContextVar("client", default=None)
"""Its address. Behind a proxy that uvicorn believes, that is the one in X-Forwarded-For."""

_USABLE_ID = re.compile(r"[A-Za-z0-9_.-]{1,64}")
_ROUTINE_PATHS = ("/healthz", "/metrics", "/static/")
"""They are logged only when they fail."""
_BUCKETS = (0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)

_log = logging.getLogger("tcap")


class RequestMetrics:
    """Of this server alone, since it started."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self.answered = Counter(
            "tcap_http_requests", "Requests.", ["method", "route", "code"], registry=self.registry
        )
        self.seconds = Histogram(
            "tcap_http_request_duration_seconds",
            "From a request's arrival to the start of its answer.",
            ["method", "route"],
            registry=self.registry,
            buckets=_BUCKETS,
        )


class RequestLog:
    """An ASGI middleware. A request is logged as its answer starts, since a stream of events has no end."""

    def __init__(self, app: ASGIApp, metrics: RequestMetrics) -> None:
        self._app = app
        self._metrics = metrics
        _log.addFilter(_name_the_request)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request = Request(scope)
        given_id = request.headers.get(ID_HEADER, "")
        own_id = given_id if _USABLE_ID.fullmatch(given_id) else secrets.token_hex(8)
        request_id.set(own_id)
        _client.set(request.client.host if request.client else None)
        began, is_answered = time.perf_counter(), False

        async def send_and_log(message: Message) -> None:
            nonlocal is_answered
            if message["type"] == "http.response.start":
                is_answered = True
                MutableHeaders(scope=message)[ID_HEADER] = own_id
                self._record(request, message["status"], time.perf_counter() - began)
            await send(message)

        try:
            await self._app(scope, receive, send_and_log)
        except Exception:
            if not is_answered:  # Starlette answers it, outside all middleware.
                self._record(request, 500, time.perf_counter() - began)
            raise

    def _record(self, request: Request, code: int, seconds: float) -> None:
        # A stranger chooses the method and the path, and must not be able to make up new series.
        method = request.method if request.method in HTTPMethod.__members__ else "other"
        route = getattr(request.scope.get("route"), "path", "other")
        self._metrics.answered.labels(method, route, code).inc()
        self._metrics.seconds.labels(method, route).observe(seconds)

        path = request.scope["path"]  # Without the query, which may hold people's names.
        if code < 400 and path.startswith(_ROUTINE_PATHS):
            return
        caller = getattr(request.state, "caller", None)
        fields = {
            "status": code,
            "seconds": round(seconds, 4),
            "token_name": caller.name if caller else None,
            "team": caller.team.name if caller else None,
        }
        known = {name: value for name, value in fields.items() if value is not None}
        _log.info("%s %s", request.method, path, extra=known)


def _name_the_request(record: logging.LogRecord) -> bool:
    if current := request_id.get():
        record.request_id = current
        record.client = _client.get()
    return True
