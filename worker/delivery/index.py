"""Keep the index true to the streams.

A Client's job gets its card as it is submitted. One from a bare XADD or from release 1's client gets it
from the first look-up that needs it, which reads the entry here, outside Redis, and so only once. Workers
run entries with or without cards.
"""

import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any

import orjson

from worker.delivery import keys
from worker.delivery.cards import STREAMS, Card, locate
from worker.delivery.connection import RedisConnection
from worker.delivery.reading import Fields, Span, read_after, read_spans

GLANCE = 2000
"""Entries to index for a caller that cannot wait for all."""
_AT_ONCE = 250


def reconcile(server: RedisConnection, most: int = sys.maxsize) -> None:
    """Index the entries that have no card, reading at most so many, and forget those that are gone."""
    for stream in STREAMS:
        if _catch_up(server, stream, most) < 0:
            _forget_deleted(server, stream)
            _catch_up(server, stream, most)  # Each that had gone hid an entry that is on no card.


def index_entry(server: RedisConnection, name: str, job_id: str) -> None:
    fields = dict(read_spans(server, [Span(name, name)])).get(name)
    facts = {"name": name, "id": job_id} if fields is None else _facts(server, name, fields)
    server.run("index", orjson.dumps([facts]))


def _catch_up(server: RedisConnection, stream: str, most: int) -> int:
    """Returns how many of the stream's entries are then on no card."""
    drift, indexed_to = _drift(server, stream)
    if drift <= 0:
        return drift
    with server.commands() as redis:
        most = min(most, redis.xlen(stream))  # Senders may be faster than this.
    unread = _unread(server, stream, indexed_to, most)
    while drift > 0 and (page := list(islice(unread, _AT_ONCE))):
        server.run("index", orjson.dumps(page), stream, locate(page[-1]["name"])[1])
        drift, _ = _drift(server, stream)
    return drift


def _drift(server: RedisConnection, stream: str) -> tuple[int, bytes]:
    drift, indexed_to = server.run("drift", stream)
    return drift, indexed_to


def _unread(server: RedisConnection, stream: str, indexed_to: bytes, most: int) -> Iterator[dict[str, Any]]:
    # If nothing follows that id, the stream was made anew with lower ids, or the index lost a key.
    for start in dict.fromkeys((indexed_to, b"0-0")):
        name = None
        for name, fields in islice(read_after(server, stream, start), most):
            yield _facts(server, name, fields)
        if name:
            return


def _facts(server: RedisConnection, name: str, fields: Fields) -> dict[str, Any]:
    from worker.delivery.messages import StreamMessage  # It loads NumPy, which most look-ups do without.

    entry = StreamMessage(name, fields)
    facts = {"name": name, "card": entry.new_card(server.settings).for_script()}
    return facts | ({"origin": entry.origin, "is_cancelled": True} if entry.is_cancelled else {})


def _forget_deleted(server: RedisConnection, stream: str) -> None:
    with server.commands() as redis:
        pattern = "[0-9]*" if stream == keys.JOBS else "high-*"
        cards = redis.hscan_iter(keys.CARDS, pattern, _AT_ONCE)
        names = (name for first, text in cards for name, _ in Card.from_json(text).entries(first.decode()))
        while server.run("drift", stream)[0] < 0 and (page := list(islice(names, _AT_ONCE))):
            server.run("index", orjson.dumps([{"name": name} for name in dict.fromkeys(page)]))
