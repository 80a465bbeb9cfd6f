"""What the service refuses, or cannot do just now. No message holds the token."""

from collections.abc import Sequence


class ServiceError(Exception):
    accepted: Sequence[str] = ()
    """When a submission stops early: the ids of the jobs that the service has."""
    in_doubt: Sequence[str] = ()
    """The ids of those that it may or may not have. Sending them again under these ids is harmless."""


class InvalidJobError(ServiceError, ValueError):
    """A job or a request is malformed, or past a limit."""


class TooLargeError(InvalidJobError):
    """A request has too many bytes, or a job too many cells."""


class AccessDeniedError(ServiceError):
    """The token is missing or wrong, or does not allow the request."""


class NotFoundError(ServiceError):
    """No such job or batch."""


class ConflictError(ServiceError):
    """The id is taken by other data, or the job's status does not allow the request."""


class UnavailableError(ServiceError):
    """The service stayed down or full for as long as the client would retry."""


_BY_STATUS: dict[int, type[ServiceError]] = {
    401: AccessDeniedError,
    403: AccessDeniedError,
    404: NotFoundError,
    409: ConflictError,
    413: TooLargeError,
    422: InvalidJobError,
    # A server that is stopped answers its open requests with 500; proxies add the others.
    **dict.fromkeys((408, 429, 500, 502, 503, 504), UnavailableError),
}


def of_status(status: int, message: str) -> ServiceError:
    return _BY_STATUS.get(status, ServiceError)(message)
