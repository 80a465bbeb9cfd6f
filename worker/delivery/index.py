"""Keep the index true to the streams.

A Client's job gets its card as it is submitted. One from a bare XADD, a Celery task or version 0.1's client
gets it from the first look-up that needs it. That look-up reads the message here, outside Redis, and only
once. Workers run messages with or without cards.
"""

import sys
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple, NotRequired, TypedDict

import orjson

from worker.delivery import keys
from worker.delivery.cards import STREAMS, Card, locate
from worker.delivery.connection import RedisConnection
from worker.delivery.messages import StreamMessage
from worker.delivery.reading import Fields, MessageRange, read_after, read_ranges

QUICK_LOOK = 2000
"""How many messages to index for a caller that cannot wait for all."""
_PAGE_MESSAGES = 250


class _Update(TypedDict):
    """What index.lua is told of a message. Without a card, the message is forgotten if it has gone."""

    name: str
    id: NotRequired[str]
    card: NotRequired[dict[str, object]]
    origin: NotRequired[str]
    is_cancelled: NotRequired[bool]


class _Coverage(NamedTuple):
    uncarded: int
    """How many of a stream's messages are on no card. It is negative if some were deleted by hand."""
    indexed_to: bytes


def reconcile(connection: RedisConnection, most: int = sys.maxsize) -> None:
    """Index the messages that have no card, reading at most so many, and forget those that are gone."""
    for stream in STREAMS:
        if _catch_up(connection, stream, most) < 0:
            _forget_deleted(connection, stream)
            _catch_up(connection, stream, most)  # Each that had gone hid a message that is on no card.


def index_message(connection: RedisConnection, name: str, job_id: str) -> None:
    fields = dict(read_ranges(connection, [MessageRange(name, name)])).get(name)
    update = _Update(name=name, id=job_id) if fields is None else _with_card(connection, name, fields)
    connection.run("index", orjson.dumps([update]))


def _coverage(connection: RedisConnection, stream: str) -> _Coverage:
    return _Coverage(*connection.run("uncarded", stream))


def _catch_up(connection: RedisConnection, stream: str, most: int) -> int:
    """Returns how many of the stream's messages are then on no card."""
    uncarded, indexed_to = _coverage(connection, stream)
    if uncarded <= 0:
        return uncarded
    with connection.commands() as redis:
        most = min(most, redis.xlen(stream))  # Senders may be faster than this.
    updates = _unindexed(connection, stream, indexed_to, most)
    while uncarded > 0 and (page := list(islice(updates, _PAGE_MESSAGES))):
        _, last_id = locate(page[-1]["name"])
        connection.run("index", orjson.dumps(page), stream, last_id)
        uncarded = _coverage(connection, stream).uncarded
    return uncarded


def _unindexed(connection: RedisConnection, stream: str, after: bytes, most: int) -> Iterator[_Update]:
    found_any = False
    for name, fields in islice(read_after(connection, stream, after), most):
        found_any = True
        yield _with_card(connection, name, fields)
    if not found_any and after != b"0-0":  # The stream was made anew with lower ids, or the index lost a key.
        yield from _unindexed(connection, stream, b"0-0", most)


def _with_card(connection: RedisConnection, name: str, fields: Fields) -> _Update:
    message = StreamMessage(name, fields)
    update = _Update(name=name, card=message.new_card(connection.settings).for_script())
    if message.is_cancelled:
        update["origin"] = message.origin
        update["is_cancelled"] = True
    return update


def _forget_deleted(connection: RedisConnection, stream: str) -> None:
    names = _carded_names(connection, stream)
    while _coverage(connection, stream).uncarded < 0 and (page := set(islice(names, _PAGE_MESSAGES))):
        connection.run("index", orjson.dumps([_Update(name=name) for name in page]))


def _carded_names(connection: RedisConnection, stream: str) -> Iterator[str]:
    pattern = "[0-9]*" if stream == keys.JOBS else "high-*"
    with connection.commands() as redis:
        for first, text in redis.hscan_iter(keys.CARDS, pattern, _PAGE_MESSAGES):
            for name, _ in Card.from_json(text).messages(first.decode()):
                yield name
