"""The worker processes, as their heartbeats show them."""

from typing import NamedTuple

from worker.delivery.connection import RedisConnection


class Process(NamedTuple):
    worker: str
    """As "host:pid"."""
    trouble: str
    """Why it cannot finish jobs, or "" if it can."""


def alive(connection: RedisConnection) -> list[Process]:
    return [
        Process(consumer.decode().rpartition("/")[0], trouble.decode())
        for consumer, trouble in connection.run("inspect/workers")
    ]


def obstacle(connection: RedisConnection) -> str | None:
    """Why no job at all can be finished just now, if that is so.

    It reaches callers over HTTP, so it leaves out the trouble itself, which may name a server or a login.
    """
    processes = alive(connection)
    if not processes:
        return "no worker is alive. Start one with `tcap worker`, or see in its log why it does not start"
    if all(process.trouble for process in processes):
        return "no worker can finish jobs just now. `tcap status` and the workers' logs say why"
    return None
