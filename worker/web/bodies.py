"""Reading a request's body: never past its limit, and never a large one into memory."""

from tempfile import SpooledTemporaryFile
from typing import IO
from urllib.parse import parse_qsl

from fastapi import HTTPException, Request
from starlette.types import Message

LARGE_BODY_BYTES = 2**20
_MAX_FORM_BYTES = 8192


def limited(request: Request, limit: int) -> Request:
    """The same request, whose body is never read past the limit."""
    too_large = HTTPException(413, f"the body is past the limit of {limit:,} bytes")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    size = 0

    async def receive() -> Message:
        nonlocal size
        message = await request.receive()
        size += len(message.get("body", b""))
        if size > limit:  # A chunked body declares no length.
            raise too_large
        return message

    return Request(request.scope, receive)


class Body:
    """A body that has arrived whole. A large one waits on the disk."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.size = file.tell()

    @property
    def is_large(self) -> bool:
        return self.size > LARGE_BODY_BYTES

    def read(self) -> bytes:
        self.file.seek(0)
        return self.file.read()


async def receive_body(request: Request) -> Body:
    """It may be asked for again. `close_body` frees it."""
    if not hasattr(request.state, "body"):
        file = SpooledTemporaryFile(LARGE_BODY_BYTES)  # noqa: SIM115
        try:
            async for part in limited(request, request.app.state.service.settings.max_json_bytes).stream():
                file.write(part)
        except BaseException:
            file.close()
            raise
        request.state.body = Body(file)
    body: Body = request.state.body
    return body


def close_body(request: Request) -> None:
    if hasattr(request.state, "body"):
        request.state.body.file.close()


async def read_form(request: Request) -> dict[str, str]:
    """A short form without files."""
    text = await limited(request, _MAX_FORM_BYTES).body()
    return dict(parse_qsl(text.decode(errors="replace")))
