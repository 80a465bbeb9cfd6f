"""The tcap service. `Client` submits jobs, and needs Redis alone."""

from worker.client import Client, Ticket
from worker.errors import (
    BacklogFullError,
    ConflictError,
    InvalidJobError,
    NotFoundError,
    ServiceError,
    UnavailableError,
)
from worker.result import Result

__all__ = [
    "BacklogFullError",
    "Client",
    "ConflictError",
    "InvalidJobError",
    "NotFoundError",
    "Result",
    "ServiceError",
    "Ticket",
    "UnavailableError",
]


def __getattr__(name: str) -> object:
    """`celery -A worker worker` looks for `app`. It loads Celery and Numba, which no submitter needs."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from worker.runner.app import app

    return app
