"""The tcap service. `Client` submits jobs, and needs Redis alone."""

from typing import TYPE_CHECKING

from worker.errors import (
    BacklogFullError,
    ConflictError,
    InvalidJobError,
    NotFoundError,
    ServiceError,
    UnavailableError,
)
from worker.result import Result

if TYPE_CHECKING:
    from worker.client import Client, Ticket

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
    """Every command imports this package, so what needs a heavy library is loaded on first use."""
    if name in ("Client", "Ticket"):
        from worker import client  # Loads redis-py and pydantic.

        return getattr(client, name)
    if name == "app":  # `celery -A worker worker` looks for it.
        from worker.runner.app import app  # Loads Celery and Numba.

        return app
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
