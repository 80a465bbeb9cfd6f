"""What the server shares between requests. A route asks for it by these annotations."""

from typing import Annotated

from fastapi import Depends, Request

from worker.service.service import Service
from worker.web.threads import Threads


# These are coroutines so that FastAPI spends no thread on them.
async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _threads(request: Request) -> Threads:
    threads: Threads = request.app.state.threads
    return threads


TheService = Annotated[Service, Depends(_service)]
TheThreads = Annotated[Threads, Depends(_threads)]
