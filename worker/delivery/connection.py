"""The connection to Redis, its scripts, and its errors as the service's own."""

import hashlib
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.resources import files
from typing import Any, cast

import redis
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.exceptions import NoScriptError, OutOfMemoryError
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError, Sentinel, SentinelConnectionPool

from worker.delivery import keys
from worker.delivery.address import RedisAddress, address
from worker.errors import BacklogFullError, MisconfiguredError, UnavailableError
from worker.settings import Settings

Command = Sequence[Any]

TIMEOUT_SECONDS = 10
SCRIPT_BYTES = 2 * 2**20
"""About the most that one script is given, since it copies its arguments several times."""
SCRIPT_JOBS = 500
"""The most that one script adds or finishes, so that even a slow server is never held for 50 ms."""
_ASK_SENTINELS_SECONDS = 0.25
_FEW_BYTES = 2**16
_SILENCE, _END_OF_SILENCE = ("CLIENT", "REPLY", "OFF"), ("CLIENT", "REPLY", "ON")
_SHARED = "prelude", "cards"
_DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


class NoReply(tuple[Any, ...]):
    """A command whose reply may be huge, and which Redis is not even to build. It always answers OK."""


class RedisConnection:
    def __init__(self, settings: Settings) -> None:
        where = address(settings)
        self.name, self.settings = where.name, settings
        self._redis = redis.Redis.from_pool(_pool(where))
        self._ask_sentinels_at = 0.0 if where.sentinels else math.inf

    @contextmanager
    def commands(self) -> Iterator[Any]:
        if time.monotonic() >= self._ask_sentinels_at:
            self._follow_failover()
        try:
            yield self._redis
        except redis.RedisError as error:
            if isinstance(error, redis.ReadOnlyError):  # After a failover, the name leads to another server.
                self._redis.connection_pool.disconnect(inuse_connections=False)
            raise self._sorted(error) from None

    def run(self, script: str, *arguments: Any) -> Any:
        return self.run_between((), script, arguments, ())[0]

    def run_between(
        self, before: Sequence[Command], script: str, arguments: Sequence[Any], after: Sequence[Command]
    ) -> list[Any]:
        """In one round trip, and so with one sync to disk. Returns the replies from the script's on.

        The script runs even if Redis had no memory for what came before it.
        """
        with self.commands() as client:
            own = -1 - len(after)
            replies = _exchange(client, [*before, ("EVALSHA", _digest(script), 0, *arguments), *after])
            if isinstance(replies[own], NoScriptError):
                replies[own:] = _exchange(client, [("EVAL", _source(script), 0, *arguments), *after])
            _checked([each for each in replies[:own] if not isinstance(each, OutOfMemoryError)])
            return _checked(replies[own:])

    def run_after(self, before: Sequence[Command], script: str, arguments: Sequence[Any]) -> None:
        """In one transaction. A full Redis refuses it whole, unless nothing comes before the script."""
        if not before:
            self.run(script, *arguments)
            return
        # Not by its digest: if Redis had forgotten that, the rest of the transaction would run without it.
        commands = [("MULTI",), *before, ("EVAL", _source(script), 0, *arguments), ("EXEC",)]
        with self.commands():
            _checked(self.exchange(commands)[-1])

    def exchange(self, commands: Sequence[Command]) -> list[Any]:
        """Send commands together, and return their replies unparsed. It costs far less than a pipeline."""
        with self.commands() as client:
            return _checked(_exchange(client, commands))

    def full(self) -> BacklogFullError:
        return BacklogFullError(f"Redis at {self.name} is full; try again when the backlog is shorter")

    def hazards(self) -> list[str]:
        """How Redis is set up to lose accepted jobs. A hosted one refuses CONFIG, but INFO tells the most."""
        settings: dict[str, str] = {}
        with suppress(UnavailableError, KeyError), self.commands() as client:
            info = client.info()
            settings["appendonly"] = "yes" if info["aof_enabled"] else "no"
            settings["maxmemory-policy"] = info["maxmemory_policy"]
        with suppress(UnavailableError), self.commands() as client:
            settings |= client.config_get(*_DURABLE)
        return [
            f"Redis at {self.name} can lose accepted jobs: {name} is {settings[name]}, not {wanted}"
            for name, wanted in _DURABLE.items()
            if settings.get(name, wanted) != wanted
        ]

    def close(self) -> None:
        self._redis.close()
        if isinstance(pool := self._redis.connection_pool, SentinelConnectionPool):
            for sentinel in pool.sentinel_manager.sentinels:
                sentinel.close()

    def _follow_failover(self) -> None:
        """A deposed primary takes writes, which are lost, until Sentinel tells it some ten seconds later."""
        self._ask_sentinels_at = math.inf  # One thread asks; the others go on.
        try:
            with suppress(redis.RedisError):
                cast(Any, self._redis.connection_pool).get_master_address()  # It drops outdated connections.
        finally:
            self._ask_sentinels_at = time.monotonic() + _ASK_SENTINELS_SECONDS

    def _sorted(self, error: redis.RedisError) -> UnavailableError:
        if isinstance(error, OutOfMemoryError):
            return self.full()
        if isinstance(error, redis.AuthenticationError | redis.exceptions.NoPermissionError):
            return MisconfiguredError(f"Redis at {self.name} refuses the login in TCAP_REDIS_URL: {error}")
        if isinstance(error, MasterNotFoundError):  # Its own text lists each connection's arguments.
            return UnavailableError(
                f"Redis at {self.name} is unavailable: no Sentinel names a primary. A failover may be under "
                "way; if this lasts, check the hosts, master_name and sentinel_password in TCAP_REDIS_URL"
            )
        if "WRONGTYPE" in str(error):
            return MisconfiguredError(
                f"Redis at {self.name} has a key of the wrong type: "
                f"{keys.JOBS}, {keys.HIGH_JOBS} and {keys.EVENTS} must be streams, written with XADD"
            )
        return UnavailableError(f"Redis at {self.name} is unavailable: {error}")


def _exchange(client: Any, commands: Sequence[Command]) -> list[Any]:
    """A reply for each, which may be an error."""
    connection, replies, sent = client.connection_pool.get_connection(), [], list[Command]()
    for command in commands:
        sent += (_SILENCE, command, _END_OF_SILENCE) if isinstance(command, NoReply) else (command,)
    try:
        pieces = connection.pack_commands(sent)
        # Each piece would wake Redis.
        connection.send_packed_command([b"".join(pieces)] if sum(map(len, pieces)) < _FEW_BYTES else pieces)
        for command in commands:
            try:
                replies.append(connection.read_response())
            except redis.ResponseError as error:
                if isinstance(command, NoReply):
                    raise  # It refused to be silent, so more replies are coming.
                replies.append(error)
    except BaseException:
        connection.disconnect()
        raise
    finally:
        client.connection_pool.release(connection)
    return replies


def _checked(replies: list[Any]) -> list[Any]:
    for reply in replies:
        if isinstance(reply, redis.ResponseError):
            raise reply
    return replies


def _pool(where: RedisAddress) -> redis.ConnectionPool:
    # No command is sent twice behind our back: a second claim would take a lot that nobody runs.
    once = {"protocol": 2, "retry": Retry(NoBackoff(), 0)}
    options: dict[str, Any] = once | {
        "max_connections": 10_000,  # One for each thread that waits; by default the 101st would fail.
        "socket_timeout": TIMEOUT_SECONDS,
        "socket_connect_timeout": 3,
    }
    if hasattr(redis, "DriverInfo"):  # Each connection would look up redis-py's version, to tell Redis.
        options["driver_info"] = None
    if where.sentinels is None:
        return redis.ConnectionPool.from_url(where.for_redis, **options)
    nodes, master_name, sentinel_options = where.sentinels
    sentinels = Sentinel(nodes, sentinel_kwargs=sentinel_options | once)
    options |= parse_url(where.for_redis)  # type: ignore[no-untyped-call]
    return SentinelConnectionPool(master_name, sentinels, **options)  # type: ignore[no-untyped-call]


@cache
def _digest(script: str) -> str:
    return hashlib.sha1(_source(script).encode(), usedforsecurity=False).hexdigest()


@cache
def _source(script: str) -> str:
    constants = "".join(f'local {name} = "{value}"\n' for name, value in vars(keys).items() if name.isupper())
    folder = files(__package__) / "lua"
    return constants + "".join((folder / f"{name}.lua").read_text("utf-8") for name in (*_SHARED, script))
