"""Put the routes together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse

from worker.errors import UnavailableError
from worker.service import Service
from worker.web import health
from worker.web.threads import Threads


def create_app(service: Service) -> FastAPI:
    app = FastAPI(openapi_url=None, lifespan=_lifespan)
    app.state.service = service
    app.include_router(health.router)
    app.add_exception_handler(UnavailableError, _unavailable)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.threads = Threads()
    yield


async def _unavailable(request: Request, error: Exception) -> JSONResponse:
    return JSONResponse({"error": str(error)}, 503)
