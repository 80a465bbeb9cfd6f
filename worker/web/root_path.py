"""Serving under a prefix such as /tcap. Routes never see it: it comes off here, and `link` puts it back."""

from contextvars import ContextVar

from starlette.types import ASGIApp, Receive, Scope, Send

root_path: ContextVar[str] = ContextVar("root_path", default="")
"""That of the request in hand. It is empty, or begins with a slash and does not end with one."""


class RootPath:
    """An ASGI middleware. A proxy may pass the prefix on, or take it off itself."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        root_path.set(self._prefix)  # Each request is a task, which has a context of its own.
        if scope["type"] == "http" and f"{scope['path']}/".startswith(f"{self._prefix}/"):
            scope["path"] = scope["path"].removeprefix(self._prefix) or "/"
            scope["raw_path"] = scope["raw_path"].removeprefix(self._prefix.encode()) or b"/"
        await self._app(scope, receive, send)
