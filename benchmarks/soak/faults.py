"""The soak's faults. Each ends with the victim running again."""

import time
from contextlib import ExitStack, suppress

import psutil
import redis

from tests.servers import PASSWORD, Process, Redis, Sentinel, Worker, eventually

_DOWN_SECONDS = 1
_SENTINEL_PATIENCE_SECONDS = 4  # So that a plain restart is no failover.


class ReplicatedRedis(ExitStack):
    """A primary and its replica, under a Sentinel. `client` talks to whichever is the primary now."""

    def __init__(self) -> None:
        super().__init__()
        first = self.enter_context(Redis())
        self._servers = [first, self.enter_context(Redis(f"--replicaof 127.0.0.1 {first.port}"))]
        self._sentinel = self.enter_context(Sentinel(first, down_after_ms=1000 * _SENTINEL_PATIENCE_SECONDS))
        self.client = self._sentinel.primary
        self.url = f"sentinel://:{PASSWORD}@127.0.0.1:{self._sentinel.port}/0?master_name={Sentinel.SERVICE}"

    def restart_primary(self) -> None:
        restart(self._roles()[0])
        self._settle()

    def fail_over(self) -> None:
        """The replica is cut off first, so the primary dies with writes that only it has."""
        primary, replica = self._roles()
        replica.client.config_set("masterauth", "wrong")
        replica.client.client_kill_filter(_type="master")
        time.sleep(_DOWN_SECONDS)
        primary.kill()
        replica.client.config_set("masterauth", PASSWORD)
        eventually(lambda: self._sentinel.primary_port() == replica.port)
        primary.start()  # It takes itself for the primary, until Sentinel tells it.
        self._settle()

    def _roles(self) -> list[Redis]:
        """The primary, then the replica."""
        port = self._sentinel.primary_port()
        return sorted(self._servers, key=lambda server: server.port != port)

    def _settle(self) -> None:
        eventually(lambda: _is_in_step(self._roles()[1]), errors=[redis.RedisError])
        self._roles()[0].options = ""  # Sentinel would have written that to a configuration file.


def _is_in_step(replica: Redis) -> bool:
    return bool(replica.client.info("replication").get("master_link_status") == "up")


def restart(victim: Process) -> None:
    victim.kill()
    time.sleep(_DOWN_SECONDS)
    victim.start()


def kill_worker(worker: Worker, child_only: bool) -> None:
    """While it is at work, if that moment comes within a few seconds: an idle one has nothing to lose."""
    child = eventually(lambda: worker.family()[1:])[-1]
    with suppress(TimeoutError, psutil.NoSuchProcess):
        eventually(worker.holds_jobs, seconds=3, errors=[redis.RedisError], pause=0.002)
    if child_only:
        child.kill()
        eventually(lambda: not child.is_running())
    else:
        worker.kill()
        worker.start(wait=False)
