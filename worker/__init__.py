"""The tcap service. `Client` submits jobs, and needs Redis alone."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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

# `app` is what `celery -A worker worker` looks for.
_HOMES = {"Client": "client", "Ticket": "client", "Result": "result", "app": "runner.app"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that each command loads only what it needs."""
        if name not in (*__all__, *_HOMES):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'errors')}"), name)
