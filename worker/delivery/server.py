"""The connection to Redis, its scripts, and its errors as the service's own."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.commands.core import Script
from redis.retry import Retry

from worker.delivery import keys
from worker.delivery.address import address
from worker.errors import BacklogFullError, MisconfiguredError, UnavailableError
from worker.settings import Settings

TIMEOUT_SECONDS = 10
_DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


class Server:
    def __init__(self, settings: Settings) -> None:
        self.name, url, _ = address(settings)
        # No command is sent twice behind our back: a second `take` would claim a lot that nobody runs.
        self._redis = redis.Redis.from_url(
            url,
            max_connections=10_000,  # One for each thread that waits; by default the 101st would fail.
            protocol=2,
            retry=Retry(NoBackoff(), 0),
            socket_timeout=TIMEOUT_SECONDS,
            socket_connect_timeout=3,
        )
        self._scripts: dict[str, Script] = {}

    @contextmanager
    def commands(self) -> Iterator[Any]:
        try:
            yield self._redis
        except redis.RedisError as error:
            if isinstance(error, redis.ReadOnlyError):  # After a failover, the name leads to another server.
                self._redis.connection_pool.disconnect(inuse_connections=False)
            raise self._sorted(error) from None

    def run(self, script: str, *arguments: Any) -> Any:
        if script not in self._scripts:
            self._scripts[script] = self._redis.register_script(_source(script))
        with self.commands():
            return self._scripts[script](args=arguments)

    def hazards(self) -> list[str]:
        """How Redis is set up to lose accepted jobs, as far as it will say: a hosted one may not."""
        settings: dict[str, str] = {}
        with suppress(UnavailableError), self.commands() as commands:
            settings = commands.config_get(*_DURABLE)
        return [
            f"Redis at {self.name} can lose accepted jobs: {name} is {settings[name]}, not {wanted}"
            for name, wanted in _DURABLE.items()
            if settings.get(name, wanted) != wanted
        ]

    def close(self) -> None:
        self._redis.close()

    def _sorted(self, error: redis.RedisError) -> UnavailableError:
        if isinstance(error, redis.exceptions.OutOfMemoryError):
            return BacklogFullError(f"Redis at {self.name} is full; try again when the backlog is shorter")
        if isinstance(error, redis.AuthenticationError | redis.exceptions.NoPermissionError):
            return MisconfiguredError(f"Redis at {self.name} refuses the login in TCAP_REDIS_URL: {error}")
        if "WRONGTYPE" in str(error):
            return MisconfiguredError(
                f"Redis at {self.name} has a key of the wrong type: "
                f"{keys.JOBS}, {keys.HIGH_JOBS} and {keys.EVENTS} must be streams, written with XADD"
            )
        return UnavailableError(f"Redis at {self.name} is unavailable: {error}")


@cache
def _source(script: str) -> str:
    constants = "".join(f'local {name} = "{value}"\n' for name, value in vars(keys).items() if name.isupper())
    folder = files(__package__) / "lua"
    return constants + "".join((folder / f"{name}.lua").read_text("utf-8") for name in ("prelude", script))
