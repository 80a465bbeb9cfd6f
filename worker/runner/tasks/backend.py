"""Celery's store of results, made to work on a Redis that is full or has failed over."""

import logging
from typing import Any

import redis
from celery.backends.redis import RedisBackend, SentinelBackend
from kombu.exceptions import OperationalError

from worker.errors import ServiceError

OUTAGES = (ServiceError, redis.RedisError, OperationalError)
"""What tcap, Celery's backend and Celery's broker raise when Redis cannot serve."""

# A full Redis lets a script go on writing once it has begun, and refuses no deletion.
_STORE = """
redis.call("DEL", KEYS[1])
redis.call("SET", KEYS[1], ARGV[1], "EX", ARGV[2])
redis.call("PUBLISH", KEYS[1], ARGV[1])
"""

_log = logging.getLogger("tcap")


class Backend(RedisBackend):
    def fail_if_possible(self: Any, request: Any, error: Exception) -> None:
        """Only an outage is raised. A malformed chord, say, would otherwise be tried for ever."""
        try:
            self.mark_as_failure(request.id, error, request=request)
        except OUTAGES:
            raise
        except Exception:
            _log.exception("task %s could not be marked as failed", request.id)

    def fail_with_and_without_prefix(self: Any, task_id: str, error: Exception, prefix: str) -> None:
        """A sender may have given its backend the same `global_keyprefix` as its broker, or none."""
        self.mark_as_failure(task_id, error)
        key = self.get_key_for_task(task_id)
        separator = "" if prefix[-1] in ":_-." else "_"  # As Celery joins them.
        self.set(f"{prefix}{separator}".encode() + key, self.get(key))

    def _create_client(self, **options: Any) -> Any:
        # After a failover, an open connection may lead to a replica, and a new one to the new primary.
        options["retry_on_error"] = [redis.ReadOnlyError]
        return super()._create_client(**options)  # type: ignore[misc]

    def _set(self: Any, key: bytes, value: str, expires: int | None = None) -> None:
        self.client.eval(_STORE, 1, key, value, expires or self.expires)


class BackendBehindSentinel(Backend, SentinelBackend):
    pass


BY_SCHEME = {
    "redis": f"{__name__}:Backend",
    "rediss": f"{__name__}:Backend",
    "sentinel": f"{__name__}:BackendBehindSentinel",
}
