"""The connection to Redis, its scripts, and its errors as the service's own."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any
from urllib.parse import urlsplit

import redis
from redis.backoff import NoBackoff
from redis.commands.core import Script
from redis.retry import Retry

from worker.delivery import keys
from worker.errors import BacklogFullError, SettingsError, UnavailableError
from worker.settings import Settings

TIMEOUT_SECONDS = 10


class Server:
    def __init__(self, settings: Settings) -> None:
        url = redis_url(settings)
        self.name = urlsplit(url).netloc.rpartition("@")[2] or urlsplit(url).path
        # No command is sent twice behind our back: a second `take` would claim a lot that nobody runs.
        self._redis = redis.Redis.from_url(
            url,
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
        except redis.exceptions.OutOfMemoryError:
            raise BacklogFullError(
                f"Redis at {self.name} is full; try again when the backlog is shorter"
            ) from None
        except redis.RedisError as error:
            raise UnavailableError(f"Redis at {self.name} is unavailable: {error}") from None

    def run(self, script: str, *arguments: Any) -> Any:
        if script not in self._scripts:
            self._scripts[script] = self._redis.register_script(_source(script))
        with self.commands():
            return self._scripts[script](args=arguments)

    def close(self) -> None:
        self._redis.close()


def redis_url(settings: Settings) -> str:
    if settings.redis_url is None:
        raise SettingsError("set TCAP_REDIS_URL, such as redis://:PASSWORD@127.0.0.1:6379/0")
    url = settings.redis_url.get_secret_value()
    try:
        parts = urlsplit(url)
        # A stray "@" means that part of the password was taken for something that messages show.
        if "@" not in parts.path + parts.query + parts.fragment and redis.connection.parse_url(url):  # type: ignore[no-untyped-call]
            return url
    except ValueError:
        pass
    raise SettingsError(
        "TCAP_REDIS_URL must be like redis://:PASSWORD@HOST:PORT/0, "
        "with special characters in the password percent-encoded"
    )


@cache
def _source(script: str) -> str:
    constants = "".join(f'local {name} = "{value}"\n' for name, value in vars(keys).items() if name.isupper())
    folder = files(__package__) / "lua"
    return constants + "".join((folder / f"{name}.lua").read_text("utf-8") for name in ("prelude", script))
