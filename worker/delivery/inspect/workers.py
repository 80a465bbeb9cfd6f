"""The worker processes, as their heartbeats show them."""

from typing import NamedTuple

from worker.delivery.connection import RedisConnection


class Process(NamedTuple):
    worker: str
    """As "host:pid"."""
    trouble: str
    """Why it cannot finish jobs, or "" if it can."""


def alive(server: RedisConnection) -> list[Process]:
    return [
        Process(consumer.decode().rpartition("/")[0], trouble.decode())
        for consumer, trouble in server.run("workers")
    ]


def obstacle(server: RedisConnection) -> str | None:
    """Why no job at all can be finished just now, if that is so."""
    if not (processes := alive(server)):
        return "no worker is alive. Start one with `tcap worker`, or see in its log why it does not start"
    if all(process.trouble for process in processes):
        return f"no worker can finish jobs, since {processes[0].trouble}"
    return None
