"""What the service refuses, or cannot do just now. No message holds a password."""

from collections.abc import Sequence
from typing import Any

from tcap_solver import InvalidProblemError


class ServiceError(Exception):
    tickets: Sequence[Any] = ()
    """When `Client.submit_many` stops early: the tickets of the jobs known to be accepted."""
    hint: str | None = None
    """More for the operator's terminal. It may name hosts and users, so HTTP leaves it out."""


class InvalidJobError(ServiceError, InvalidProblemError):
    """A job is malformed, or past a limit."""


class JobTooLargeError(InvalidJobError):
    """A job has too many cells or bytes, or its result would."""


class ConflictError(ServiceError):
    """The id is taken by other data, or the job's status does not allow the request."""

    @classmethod
    def of_id(cls, job_id: str) -> "ConflictError":
        return cls(f"id {job_id!r} is already used by a job with other data; choose another id")


class NotFoundError(ServiceError):
    """No such job."""


class SettingsError(ServiceError):
    """A setting is missing or malformed."""


class UnavailableError(ServiceError):
    """Redis or the database cannot serve now. The same request may succeed later."""


class BacklogFullError(UnavailableError):
    """Redis is full, or the backlog is at its limit. The job was not accepted."""


class MisconfiguredError(UnavailableError):
    """Redis answers, but will not serve until a person steps in."""


class SchemaError(UnavailableError):
    """The database and the program are of different versions."""


class RefusedByDatabaseError(ServiceError):
    """The database is up, and will never take this data."""
