"""`/healthz`"""

from fastapi import APIRouter

from worker.errors import ServiceError, UnavailableError
from worker.service.service import Service
from worker.web.api.openapi import failures
from worker.web.context import TheService, TheThreads

router = APIRouter()


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", responses=failures(403, 503), openapi_extra={"security": []})
async def check_health(service: TheService, threads: TheThreads) -> dict[str, str]:
    """Whether the database and Redis answer, and a SQLite file has room to grow. It needs no token."""
    await threads.check_health(_check, service)
    return {"status": "ok"}


def _check(service: Service) -> None:
    try:
        service.database.ping()
        service.database.check_space()
        service.queue.check()
    except ServiceError as error:
        raise UnavailableError(f"the health check failed: {error}") from None
