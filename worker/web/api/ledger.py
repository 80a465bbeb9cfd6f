"""The routes that read the ledger. Their docstrings are published in the OpenAPI document."""

from collections.abc import AsyncIterator
from typing import Annotated

import anyio
import orjson
from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.responses import PlainTextResponse, StreamingResponse

from worker.errors import ConflictError, ServiceError, UnavailableError
from worker.jobs.schema import Name
from worker.store import ledger
from worker.web.api.openapi import failures
from worker.web.api.tail import RewoundError, Tail
from worker.web.context import TheService, TheThreads
from worker.webhooks.endpoint import as_event

router = APIRouter(prefix="/v1", responses=failures(401, 403, 409, 422, 503))

_STREAM = "text/event-stream"
_RETRY_SECONDS = 2


@router.get("/checkpoint", response_class=PlainTextResponse)
def get_checkpoint(service: TheService) -> Response:
    """The three lines that `tcap checkpoint` prints: the ledger's origin, its size and its root."""
    return PlainTextResponse(str(ledger.checkpoint(service.database)))


@router.get("/events", response_class=Response, responses={200: {"content": {_STREAM: {}}}})
async def follow_events(
    request: Request,
    service: TheService,
    threads: TheThreads,
    batch: Name | None = None,
    after: Annotated[int | None, Query(ge=0, description="An event's id. By default: from now on.")] = None,
    last_event_id: Annotated[int | None, Header(ge=0, description="It overrides `after`.")] = None,
) -> Response:
    """The ledger's entries as server-sent events, without end. An event's id is its entry's number."""
    after = after if last_event_id is None else last_event_id
    try:
        size = await threads.read(ledger.size, service.database)
    except UnavailableError:
        if _STREAM not in request.headers.get("accept", ""):
            raise
        # A browser would stop for good at any other status.
        return Response(
            f"retry: {_RETRY_SECONDS * 1000}\n: the database is unavailable\n\n", media_type=_STREAM
        )
    if after is not None and after > size:
        raise ConflictError(f"there is no event {after:,}: the ledger has {size:,}. Was a backup restored?")
    # An id alone is no event, but a browser that reconnects before the first one then misses none.
    opening = f"id: {size}\n\n" if after is None else ": resumed\n\n"
    events = _events(request, opening, size if after is None else after, batch)
    return StreamingResponse(events, media_type=_STREAM, headers={"X-Accel-Buffering": "no"})


async def _events(request: Request, opening: str, position: int, batch: str | None) -> AsyncIterator[str]:
    tail: Tail = request.app.state.tail
    yield opening
    while True:
        try:
            entries, reached = await tail.after(position, batch)
            if entries and await request.app.state.access.identify(request) is None:
                return  # Its token was revoked, or its session is over.
        except RewoundError as error:
            yield f"event: ledger.rewound\ndata: {orjson.dumps({'error': str(error)}).decode()}\n\n"
            return
        except ServiceError:
            await anyio.sleep(_RETRY_SECONDS)
            entries, reached = [], position
        position = reached
        lines = (
            f"id: {e.number}\nevent: {e.kind}\ndata: {orjson.dumps(as_event(e)).decode()}\n\n"
            for e in entries
        )
        yield "".join(lines) or ":\n\n"  # A comment keeps proxies from closing a quiet stream.
