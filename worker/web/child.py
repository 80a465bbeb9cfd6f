"""A child process of the server, which answers the requests that `process_pool` passes on."""

import asyncio
import logging
import os
import sys
from logging.handlers import QueueHandler
from queue import SimpleQueue
from typing import BinaryIO

from fastapi import FastAPI
from starlette.types import Message

from worker.service.service import Service
from worker.settings import Settings
from worker.web.app import create_child_app
from worker.web.process_pool import READY, RequestHead, ResponseHead
from worker.web.root_path import root_path

_log = logging.getLogger("tcap")


async def serve(requests: BinaryIO, responses: BinaryIO) -> None:
    """Until the server closes the pipe."""
    records: SimpleQueue[logging.LogRecord] = SimpleQueue()
    logging.basicConfig(handlers=[QueueHandler(records)], format="%(message)s")
    app = create_child_app(Service(Settings()))
    responses.write(READY)
    responses.flush()
    while line := requests.readline():
        request = RequestHead.model_validate_json(line)
        start, parts = await _call(app, request, requests.read(request.body_size))
        logged = [records.get() for _ in range(records.qsize())]
        response = ResponseHead(
            status=start["status"],
            headers=start["headers"],
            body_size=sum(len(part) for part in parts),
            log=[(record.levelno, record.getMessage()) for record in logged],
        )
        responses.write(response.as_line())
        responses.writelines(parts)
        responses.flush()
        parts.clear()  # An idle child need not hold a large download.


async def _call(app: FastAPI, request: RequestHead, body: bytes) -> tuple[Message, list[bytes]]:
    """Calls the app as an ASGI server would. Returns the response's first message, and its body in parts."""
    incoming: asyncio.Queue[Message] = asyncio.Queue()
    incoming.put_nowait({"type": "http.request", "body": body})
    outgoing: asyncio.Queue[Message] = asyncio.Queue()
    scope = request.model_dump(include={"method", "path", "query_string", "headers"})
    scope |= {"type": "http", "state": {"caller": request.caller}}
    root_path.set(request.root_path)
    try:
        await app(scope, incoming.get, outgoing.put)
    except Exception:  # The app has answered 500 by now.
        _log.exception("%s %s failed", request.method, request.path)
    start = outgoing.get_nowait()
    return start, [outgoing.get_nowait().get("body", b"") for _ in range(outgoing.qsize())]


if __name__ == "__main__":
    # Responses get the pipe to themselves: whatever a library prints goes to standard error.
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as pipe:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        asyncio.run(serve(sys.stdin.buffer, pipe))
