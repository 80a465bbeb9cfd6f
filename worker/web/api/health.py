"""`/healthz`"""

import logging

from fastapi import APIRouter

from worker.errors import ServiceError, UnavailableError
from worker.service.service import Service
from worker.web.api.openapi import failures
from worker.web.context import TheService, TheThreads

router = APIRouter()

_log = logging.getLogger("tcap")


@router.get("/healthz", responses=failures(403, 503), openapi_extra={"security": []})
async def check_health(service: TheService, threads: TheThreads) -> dict[str, str]:
    """Whether the database and Redis answer. It needs no token."""
    await threads.check_health(_ping, service)
    return {"status": "ok"}


def _ping(service: Service) -> None:
    try:
        service.database.ping()
        if not service.embedded:
            with service.server.commands() as redis:
                redis.ping()
    except ServiceError as error:
        _log.warning("unhealthy: %s", error)
        # Anyone may ask, so the names of hosts and users stay in the log.
        raise UnavailableError("the database or Redis is unavailable; the server's log says why") from None
