"""The connection to Redis, its scripts, and its errors as the service's own."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.commands.core import Script
from redis.connection import parse_url
from redis.exceptions import NoPermissionError, OutOfMemoryError
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError, Sentinel, SentinelConnectionPool

from worker.delivery import keys
from worker.delivery.address import RedisAddress, address
from worker.errors import BacklogFullError, MisconfiguredError, UnavailableError
from worker.settings import Settings

Argument = bytes | str | float

SCRIPT_BYTES = 2 * 2**20
"""About the most that one script is given, since it copies its arguments several times."""
SCRIPT_JOBS = 500
"""The most that one script adds or finishes, so that even a slow Redis is never held for 50 ms."""
REDIS_IS_FULL = "Redis is full; try again when the backlog is shorter"

_TIMEOUT_SECONDS = 10
_ASK_SENTINELS_SECONDS = 0.25
_DURABLE_SETTINGS = {
    "appendonly": "yes",
    "appendfsync": "always",
    "no-appendfsync-on-rewrite": "no",
    "maxmemory-policy": "noeviction",
}


class ClusterError(MisconfiguredError):
    """Redis runs in cluster mode, where a script may not use keys of several slots."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"Redis at {name} runs as a cluster, which tcap does not support. "
            "Use one with `cluster-enabled no`; Sentinel gives it failover"
        )


class RedisConnection:
    """Connects on first use, and is safe to share between threads."""

    def __init__(self, settings: Settings) -> None:
        where = address(settings)
        self.name = where.name
        self.settings = settings
        self._pool = _connection_pool(where)
        self._redis = redis.Redis.from_pool(self._pool)
        self._scripts: dict[str, Script] = {}
        self._is_mode_checked = False
        self._ask_sentinels_at = 0.0

    @contextmanager
    def commands(self) -> Iterator[Any]:
        """redis-py's client, whose errors leave the block as UnavailableError.

        It is untyped, because redis-py declares each reply as bytes or text, and here all are bytes.
        """
        self._follow_failover()
        try:
            self._refuse_cluster()
            yield self._redis
        except redis.RedisError as error:
            if isinstance(error, redis.ReadOnlyError):  # After a failover, the name leads to another server.
                self._pool.disconnect(inuse_connections=False)
            raise self._translate_error(error) from None

    def script(self, name: str) -> Script:
        """The name "consume/take" stands for consume/lua/take.lua, and "index" for lua/index.lua."""
        if name not in self._scripts:
            self._scripts[name] = self._redis.register_script(_script_source(name))
        return self._scripts[name]

    def run(self, script: str, *arguments: Argument) -> Any:
        with self.commands():
            return self.script(script)(args=arguments)

    def run_without_reply(self, *command: Argument) -> None:
        """Run a command whose reply may be huge, so that Redis does not even build it. Errors go unheard.

        redis-py's pipelines cannot do this, since they wait for a reply to every command.
        """
        with self.commands():
            link: Any = self._pool.get_connection()
            try:
                silenced = [("CLIENT", "REPLY", "OFF"), command, ("CLIENT", "REPLY", "ON")]
                link.send_packed_command(link.pack_commands(silenced))
                link.read_response()
            except BaseException:
                link.disconnect()  # If Redis refused to be silent, more replies are coming.
                raise
            finally:
                self._pool.release(link)

    def hazards(self) -> list[str]:
        """How Redis is set up to lose accepted jobs. A hosted one refuses CONFIG, but INFO tells the most."""
        found: dict[str, str] = {}
        with suppress(UnavailableError, KeyError), self.commands() as client:
            info = client.info()
            found["appendonly"] = "yes" if info["aof_enabled"] else "no"
            found["maxmemory-policy"] = info["maxmemory_policy"]
        with suppress(UnavailableError), self.commands() as client:
            found |= client.config_get(*_DURABLE_SETTINGS)
        return [
            f"Redis at {self.name} can lose accepted jobs: {name} is {found[name]}, not {wanted}"
            for name, wanted in _DURABLE_SETTINGS.items()
            if found.get(name, wanted) != wanted
        ]

    def close(self) -> None:
        self._redis.close()
        if isinstance(self._pool, SentinelConnectionPool):
            for sentinel in self._pool.sentinel_manager.sentinels:
                sentinel.close()

    def _refuse_cluster(self) -> None:
        if self._is_mode_checked:
            return
        with suppress(NoPermissionError):  # A login need not be allowed INFO.
            if self._redis.info("cluster").get("cluster_enabled"):
                raise ClusterError(self.name)
        self._is_mode_checked = True

    def _follow_failover(self) -> None:
        """A deposed primary takes writes, which are lost, until Sentinel tells it some ten seconds later."""
        if not isinstance(self._pool, SentinelConnectionPool) or time.monotonic() < self._ask_sentinels_at:
            return
        self._ask_sentinels_at = math.inf  # One thread asks; the others go on.
        try:
            with suppress(redis.RedisError):  # Asking drops the connections to an earlier primary.
                self._pool.get_master_address()  # type: ignore[no-untyped-call]
        finally:
            self._ask_sentinels_at = time.monotonic() + _ASK_SENTINELS_SECONDS

    def _translate_error(self, error: redis.RedisError) -> UnavailableError:
        if isinstance(error, OutOfMemoryError):
            return BacklogFullError(REDIS_IS_FULL)
        if isinstance(error, redis.AuthenticationError | NoPermissionError):
            return MisconfiguredError(f"Redis at {self.name} refuses the login in TCAP_REDIS_URL: {error}")
        if isinstance(error, MasterNotFoundError):  # Its own text lists each connection's arguments.
            return UnavailableError(
                f"Redis at {self.name} is unavailable: no Sentinel names a primary. A failover may be under "
                "way; if this lasts, check the hosts, master_name and sentinel_password in TCAP_REDIS_URL"
            )
        if "not allowed in cluster mode" in str(error):  # The URL names another database than 0.
            return ClusterError(self.name)
        if "WRONGTYPE" in str(error):
            return MisconfiguredError(
                f"Redis at {self.name} has a key of the wrong type: "
                f"{keys.JOBS}, {keys.HIGH_JOBS} and {keys.EVENTS} must be streams, written with XADD"
            )
        return UnavailableError(f"Redis at {self.name} is unavailable: {error}")


def _connection_pool(where: RedisAddress) -> redis.ConnectionPool:
    # No command is sent twice behind our back: a second claim would take a lot that nobody runs.
    send_once = {"protocol": 2, "retry": Retry(NoBackoff(), 0)}
    options: dict[str, Any] = send_once | {
        "max_connections": 10_000,  # One for each thread that waits; by default the 101st would fail.
        "socket_timeout": _TIMEOUT_SECONDS,
        "socket_connect_timeout": 3,
    }
    if where.sentinels is None:
        return redis.ConnectionPool.from_url(where.for_redis, **options)
    sentinels = Sentinel(where.sentinels.nodes, sentinel_kwargs=where.sentinels.options | send_once)
    options |= parse_url(where.for_redis)  # type: ignore[no-untyped-call]
    name = where.sentinels.master_name
    return SentinelConnectionPool(name, sentinels, **options)  # type: ignore[no-untyped-call]


@cache
def _script_source(name: str) -> str:
    """Lua in Redis has no imports, so each script begins with the keys' names and the shared code."""
    constants = [f'local {key} = "{value}"' for key, value in vars(keys).items() if key.isupper()]
    *package, stem = name.split("/")
    paths = ["lua/prelude.lua", "lua/cards.lua", "/".join([*package, "lua", f"{stem}.lua"])]
    sources = [files(__package__).joinpath(path).read_text("utf-8") for path in paths]
    return "\n".join(constants + sources)
