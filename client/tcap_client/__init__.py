"""Submit assignment problems to a tcap service over HTTP, and get the plans back."""

from tcap_client.answers import Event, Iteration, Pair, Progress, Result, Verification
from tcap_client.asynchronous import AsyncClient, AsyncTicket
from tcap_client.blocking import Client, Ticket
from tcap_client.errors import (
    AccessDeniedError,
    ConflictError,
    InvalidJobError,
    NotFoundError,
    ServiceError,
    UnavailableError,
)
from tcap_client.places import Places

__all__ = [
    "AccessDeniedError",
    "AsyncClient",
    "AsyncTicket",
    "Client",
    "ConflictError",
    "Event",
    "InvalidJobError",
    "Iteration",
    "NotFoundError",
    "Pair",
    "Places",
    "Progress",
    "Result",
    "ServiceError",
    "Ticket",
    "UnavailableError",
    "Verification",
]
