"""Celery's store of results, made to work on a Redis that is full or has failed over."""

from typing import Any

import redis
from celery.backends.redis import RedisBackend, SentinelBackend

# A full Redis lets a script go on writing once it has begun, and refuses no deletion.
_STORE = """
redis.call("DEL", KEYS[1])
redis.call("SET", KEYS[1], ARGV[1], "EX", ARGV[2])
redis.call("PUBLISH", KEYS[1], ARGV[1])
"""


class Backend(RedisBackend):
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
